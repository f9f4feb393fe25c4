"""karri and C++ KaRRi in turns on the Porto instances: time per request, and the whole process."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from benchmarks.speed.bench import Bench, medians, print_table, with_range

CASES = (("1pct", 0), ("1pct", 300), ("1pct", 600), ("10pct", 300), ("scarce", 300))
_LONG_S = 120  # a run of the reference that takes longer is not repeated


def measure(bench: Bench) -> None:
    per_request = ("karri µs", "C++ µs", "Speed-up", "karri p99 µs", "karri worst µs", "C++ p99 µs")
    whole_process = ("karri s", "C++ s", "C++ engine s", "Speed-up over that", "karri MB", "C++ MB")
    print_table(("Instance", *per_request, *whole_process), (_row(bench, *case) for case in CASES))


def _row(bench: Bench, instance: str, radius: int) -> Iterator[str]:
    bench.prepare(instance)
    ours, theirs, tail = [], [], _tail(bench, instance, radius)
    for turn in range(bench.repetitions):
        ours.append(bench.dispatch(instance, "--radius", radius) | tail)
        if bench.reference and (turn == 0 or theirs[0]["seconds"] < _LONG_S):
            theirs.append(_reference(bench, instance, radius))
    yield f"`{instance}`, radius {radius}"
    yield from _per_request(ours, theirs)
    yield from _whole_process(ours, theirs if bench.hierarchies else [])


def _tail(bench: Bench, instance: str, radius: int) -> dict[str, float]:
    """The log holds no times of single requests, so these come from a pass of the engine alone."""
    simulation, requests = bench.simulation(instance, radius=radius)
    micros = simulation.serve(requests)["nanoseconds"] / 1000
    return {"p99": float(np.percentile(micros, 99)), "worst": float(micros.max())}


def _reference(bench: Bench, instance: str, radius: int) -> dict[str, float]:
    files = bench.files(instance)
    flags = {
        "-veh-g": files["network"],
        "-psg-g": files["walk_network"],
        "-r": files["requests"],
        "-v": files["vehicles"],
        "-p-radius": radius,
        "-d-radius": radius,
        "-o": "reference",
        **dict(zip(("-veh-h", "-psg-h"), bench.hierarchies or (), strict=False)),
    }
    usage = bench.run(
        bench.reference, *(word for flag in flags.items() for word in flag), OMP_NUM_THREADS="1"
    )
    log = pl.read_csv(bench.folder / "reference.perf_overall.csv", infer_schema=False).rename(str.strip)
    micros = log["total_time"].str.strip_chars().cast(pl.Int64).to_numpy() / 1000
    return usage._asdict() | {"us": float(micros.mean()), "p99": float(np.percentile(micros, 99))}


def _per_request(ours: list[dict[str, Any]], theirs: list[dict[str, Any]]) -> Iterator[str]:
    our, their = medians(ours), medians(theirs) if theirs else None
    yield with_range(ours, "us")
    yield from (with_range(theirs, "us"), f"{their['us'] / our['us']:.1f}") if their else "--"
    yield from (f"{our['p99']:,.0f}", f"{our['worst']:,.0f}", f"{their['p99']:,.0f}" if their else "-")


def _whole_process(ours: list[dict[str, Any]], theirs: list[dict[str, Any]]) -> Iterator[str]:
    our, their = medians(ours), medians(theirs) if theirs else None
    yield f"{our['seconds']:.2f}"
    engine = their["us"] * our["requests"] / 1e6 if their else 0
    yield from (f"{s:.1f}" for s in (their["seconds"], engine, engine / our["seconds"])) if their else "---"
    yield from (f"{our['megabytes']:,.0f}", f"{their['megabytes']:,.0f}" if their else "-")
