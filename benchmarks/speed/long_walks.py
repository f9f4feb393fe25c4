"""Radii at which a request has thousands of meeting points: a 20-minute walk, and cycling."""

from collections.abc import Iterator

from benchmarks.speed.bench import Bench, medians, print_table


def measure(bench: Bench) -> None:
    bench.prepare("1pct")
    network = bench.porto / "porto.osm.pbf"
    bench.karri("generate", "--network", network, "--requests", 16_569, "--vehicles", 1000)
    files = {role: bench.folder / f"{role}.csv" for role in ("requests", "vehicles")}
    bench.prepare("cycling", network=network, rider_mode="bike", **files)
    cases = (("1pct", 1200), ("cycling", 600), ("cycling", 1200))
    print_table(
        ("Instance", "Filter", "Points kept", "µs", "Mean trip s", "MB"),
        (_row(bench, *case, spec) for case in cases for spec in ("all", "heading:1")),
    )


def _row(bench: Bench, instance: str, radius: int, spec: str) -> Iterator[str]:
    flags = ("--radius", radius, "--filter", spec)
    run = medians([bench.dispatch(instance, *flags) for _ in range(bench.repetitions)])
    yield from (f"`{instance}`, radius {radius:,}", f"`{spec}`")
    for figure in (
        run["mean_pickups"] + run["mean_dropoffs"],
        run["us"],
        run["mean_trip_s"],
        run["megabytes"],
    ):
        yield f"{figure:,.0f}"
