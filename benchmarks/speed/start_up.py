"""A whole `karri dispatch` of a few requests, of which nearly all is starting and logging."""

from benchmarks.speed.bench import Bench, medians, print_table

_RUNS = 5  # for each repetition, since they are short


def measure(bench: Bench) -> None:
    example = bench.porto.parent / "fleetpy"
    bench.prepare(
        "fleetpy", network=example, requests=example / "example_400.csv", vehicles=example / "vehicles_10.csv"
    )
    run = medians([bench.dispatch("fleetpy") for _ in range(_RUNS * bench.repetitions)])
    figures = (f"{run['requests']:,.0f}", f"{run['seconds']:.2f}", f"{run['megabytes']:.0f}")
    print_table(("Requests", "Whole process, s", "Peak memory, MB"), [figures])
