"""What a whole `karri dispatch` costs besides the engine: time to start and to log, and memory."""

from benchmarks.speed.bench import Bench, medians, print_table

_CASES = (("fleetpy", 300), ("1pct", 0), ("1pct", 300), ("10pct", 300))


def measure(bench: Bench) -> None:
    example = bench.porto.parent / "fleetpy"
    bench.prepare(
        "fleetpy", network=example, requests=example / "example_400.csv", vehicles=example / "vehicles_10.csv"
    )
    rows = []
    for instance, radius in _CASES:
        bench.prepare(instance)
        run = medians([bench.dispatch(instance, "--radius", radius) for _ in range(bench.repetitions)])
        engine = run["us"] * run["requests"] / 1e6
        figures = (
            f"{run['requests']:,.0f}",
            f"{run['seconds']:.2f}",
            f"{engine:.2f}",
            f"{run['megabytes']:.0f}",
        )
        rows.append((f"`{instance}`, radius {radius}", *figures))
    print_table(("Instance", "Requests", "Whole process, s", "Engine, s", "Peak memory, MB"), rows)
