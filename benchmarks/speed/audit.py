"""`karri verify` on Porto's OpenStreetMap extract, with synthetic demand of the size of `1pct`."""

from benchmarks.speed.bench import Bench, medians, print_table


def measure(bench: Bench) -> None:
    network = bench.porto / "porto.osm.pbf"
    bench.karri("generate", "--network", network, "--requests", 16_569, "--vehicles", 1000, "-o", "audit")
    files = {role: bench.folder / "audit" / f"{role}.csv" for role in ("requests", "vehicles")}
    bench.prepare("osm", network=network, **files)
    bench.karri("dispatch", "osm", "--name", "audited")
    runs = [bench.karri("verify", "audited", "--optimal", 20)._asdict() for _ in range(bench.repetitions)]
    usage = medians(runs)
    print_table(
        ("Command", "s", "MB"),
        [("`verify --optimal 20`", f"{usage['seconds']:.1f}", f"{usage['megabytes']:,.0f}")],
    )
    bench.db.delete_run("audited")
