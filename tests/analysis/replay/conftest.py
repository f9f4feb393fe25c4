import shutil

import pytest

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="package")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("no Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        yield browser
        browser.close()


class Screen:
    """A replay in the browser. Times are seconds, and positions the network's own x and y."""

    def __init__(self, page, corner):
        self.page, (self._west, self._north) = page, corner

    def settle(self):
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def seek(self, seconds):
        self.page.locator("#time").fill(f"{seconds:g}")
        self.settle()

    def text(self, selector):
        self.settle()
        return self.page.locator(selector).inner_text()

    def counts(self):
        """The legend's figures that are not 0."""
        pairs = (
            "[...document.querySelectorAll('.legend li')].map((r) => [r.dataset.mark, r.lastChild.innerText])"
        )
        return {mark: int(count) for mark, count in self.page.evaluate(pairs) if count != "0"}

    def _metres(self):
        return self.page.evaluate("settings.metresPerStep")

    def where(self, kind, number):
        """Of a `vehicle` or `rider` in the last frame, to the metre."""
        state = self.page.evaluate(
            "([kind, number]) => player.states.find((state) => state[kind] === number)", [kind, number]
        )
        metres = self._metres()
        return round(self._west + state["x"] * metres), round(self._north - state["y"] * metres)

    def pixel(self, x, y):
        """On the map."""
        self.settle()
        steps = [(x - self._west) / self._metres(), (self._north - y) / self._metres()]
        return self.page.evaluate("([x, y]) => ({x: player.view.x(x), y: player.view.y(y)})", steps)

    def click(self, x, y):
        self.page.locator("#map").click(position=self.pixel(x, y))
        self.settle()

    def colour(self, x, y, canvas="map"):
        """Empty where nothing is drawn."""
        script = "([id, {x, y}]) => [...element(id).getContext('2d').getImageData(x, y, 1, 1).data]"
        *colour, alpha = self.page.evaluate(script, [canvas, self.pixel(x, y)])
        return f"#{bytes(colour).hex()}" if alpha else ""


@pytest.fixture
def play(browser, tmp_path):
    """Opens a run's replay, offline. The test fails if the page has an error, or asks for anything."""
    context, faults = browser.new_context(offline=True, viewport={"width": 1200, "height": 800}), []
    context.set_default_timeout(60_000)

    def open_replay(run, corner=(0, 0), **window):
        address = run.replay(tmp_path / "replay.html", **window).path.as_uri()
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type != "error" or faults.append(message))
        page.on("request", lambda request: request.url == address or faults.append(request))
        page.goto(address)
        page.wait_for_function(
            "() => element('message').hidden || element('message').innerText.includes('not start')"
        )
        assert page.locator("#message").is_hidden(), page.locator("#message").inner_text()
        screen = Screen(page, corner)
        screen.settle()
        return screen

    yield open_replay
    context.close()
    assert faults == []
