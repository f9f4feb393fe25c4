"""A whole `karri dispatch` of a few requests, in turns with a process that only loads its libraries."""

import sys

from benchmarks.speed.bench import Bench, medians, print_table, with_range

_RUNS = 10  # for each repetition, since they are short
_LIBRARIES = "import click, duckdb, numpy; duckdb.connect()"


def measure(bench: Bench) -> None:
    example = bench.porto.parent / "fleetpy"
    bench.prepare(
        "fleetpy", network=example, requests=example / "example_400.csv", vehicles=example / "vehicles_10.csv"
    )
    ours, floor = [], []
    for _ in range(_RUNS * bench.repetitions):
        ours.append(bench.dispatch("fleetpy"))
        floor.append(bench.run(sys.executable, "-c", _LIBRARIES, OPENBLAS_NUM_THREADS="1")._asdict())
    print_table(
        ("Process", "s", "MB"),
        (
            (label, with_range(runs, "seconds", ".2f"), f"{medians(runs)['megabytes']:.0f}")
            for label, runs in (("`karri dispatch`, 400 requests", ours), ("Its libraries alone", floor))
        ),
    )
