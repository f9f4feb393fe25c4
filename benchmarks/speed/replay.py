"""The replay of 20,000 requests on Porto's streets: its size, and with a Chromium, how it plays."""

import shutil

from playwright.sync_api import sync_playwright

from benchmarks.speed.bench import Bench, print_table

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_FRAMES_A_SECOND = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  player.seek(8 * HOUR);
  player.play(true);
  const start = await frame();
  for (let k = 1; k < 200; k++) await frame();
  return 200_000 / (await frame() - start);
}"""


def measure(bench: Bench) -> None:
    network, page = bench.porto / "porto.osm.pbf", bench.folder / "replay.html"
    bench.karri("generate", "--network", network, "--requests", 20_000, "--vehicles", 600, "-o", "replay")
    files = {role: bench.folder / "replay" / f"{role}.csv" for role in ("requests", "vehicles")}
    bench.prepare("replay", network=network, **files)
    bench.karri("dispatch", "replay", "--name", "replay", "--rebalance", "demand")
    usage = bench.karri("replay", "replay", "--html", page)
    rows = [("Size (MB)", page.stat().st_size / 1e6), ("`karri replay` (s)", usage.seconds)]
    if chromium := shutil.which("chromium"):
        with sync_playwright() as playwright:
            tab = playwright.chromium.launch(executable_path=chromium, args=_FLAGS).new_page()
            tab.goto(page.as_uri())
            tab.wait_for_function("() => player?.states")
            rows.append(("Opening it (s)", tab.evaluate("performance.now()") / 1000))
            rows.append(("Frames a second at 8:00, with no GPU", tab.evaluate(_FRAMES_A_SECOND)))
    print_table(("Replay", ""), ((label, f"{value:.1f}") for label, value in rows))
