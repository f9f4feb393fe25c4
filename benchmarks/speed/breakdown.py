"""Where a request's time goes, from passes over all requests that each leave out more of the work."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.speed.bench import Bench, medians, print_table
from benchmarks.speed.side_by_side import CASES
from karri.compiler import clock, entry
from karri.engine.dispatch import APPLY
from karri.engine.scout import Block
from karri.engine.search.preparation import focus_on_all, prepare_search
from karri.engine.search.state import Search


def measure(bench: Bench) -> None:
    header = ("Instance", "Scouting", "Tables", "Search", "Fleet", "Total")
    print_table(header, (_row(bench, instance, radius) for instance, radius in CASES))


def _row(bench: Bench, instance: str, radius: int) -> Iterator[str]:
    bench.prepare(instance)
    us = medians([_passes(bench, instance, radius) for _ in range(bench.repetitions)])
    yield f"`{instance}`, radius {radius}"
    search = us["total"] - us["scouting"] - us["tables"] - us["fleet"]
    for part in (us["scouting"], us["tables"], search, us["fleet"], us["total"]):
        yield f"{part:.0f}"


def _passes(bench: Bench, instance: str, radius: int) -> dict[str, Any]:
    simulation, requests = bench.simulation(instance, radius=radius)
    decisions = simulation.serve(requests)
    spent = {"total": simulation.engine_ns, "scouting": 0, "tables": 0}
    for block, first, end in simulation.scouting.blocks(requests, threads=1):
        spent["scouting"] += np.asarray(block.findings)["nanoseconds"][: end - first].sum()
        spent["tables"] += _build_tables(simulation.search, block, end - first)
    replay, _ = bench.simulation(instance, radius=radius)
    replay.take_steps(requests, decisions, APPLY)
    spent["fleet"] = replay.engine_ns
    return {name: float(nanoseconds) / 1000 / len(requests) for name, nanoseconds in spent.items()}


@entry
def _build_tables(search: Search, block: Block, count: int) -> int:
    started = clock()
    for k in range(count):
        prepare_search(search, block.sites, block.findings[k])
        focus_on_all(search)
    return clock() - started
