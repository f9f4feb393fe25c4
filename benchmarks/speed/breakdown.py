"""Where a request's time goes, from passes over all requests that each leave out more of the work."""

from collections.abc import Iterator
from typing import Any

from benchmarks.speed.bench import Bench, medians, print_table
from benchmarks.speed.side_by_side import CASES
from karri.compiler import clock, entry, kernel
from karri.engine.dispatch import APPLY, Dispatch
from karri.engine.search.drives import Side, prepare
from karri.routing.network import fetch_label
from karri.routing.points import find_points

WALKS, LABELS, TABLES = range(3)


def measure(bench: Bench) -> None:
    header = ("Instance", "Walking searches", "Tables", "Search", "Fleet", "Total", "Floor", "Total ÷ floor")
    # At radius 0 there is no walking search, and so no floor to compare with.
    print_table(header, (_row(bench, instance, radius) for instance, radius in CASES if radius > 0))


def _row(bench: Bench, instance: str, radius: int) -> Iterator[str]:
    bench.prepare(instance)
    us = medians([_passes(bench, instance, radius) for _ in range(bench.repetitions)])
    yield f"`{instance}`, radius {radius}"
    search = us["total"] - us["tables"] - us["fleet"]
    for part in (us["walks"], us["tables"] - us["walks"], search, us["fleet"], us["total"], us["floor"]):
        yield f"{part:.0f}"
    yield f"{us['total'] / us['floor']:.1f}"


def _passes(bench: Bench, instance: str, radius: int) -> dict[str, Any]:
    simulation, requests = bench.simulation(instance, radius=radius)
    decisions = simulation.decide(requests, then=APPLY)
    spent = {"total": simulation.engine_ns}
    simulation.state.put(requests=requests)
    for name, depth in {"walks": WALKS, "floor": LABELS, "tables": TABLES}.items():
        spent[name] = _without_fleet(simulation.state, depth)[0]
    replay, _ = bench.simulation(instance, radius=radius)
    replay.take_steps(requests, decisions, APPLY)
    spent["fleet"] = replay.engine_ns
    return {name: nanoseconds / 1000 / len(requests) for name, nanoseconds in spent.items()}


@entry
def _without_fleet(dispatch: Dispatch, depth: int) -> tuple[int, int]:
    """The nanoseconds taken, and a sum that keeps the compiler from dropping the work."""
    search, total, started = dispatch.search, 0, clock()
    roads, rules = search.fleet.roads, search.request.rules
    for k in range(len(dispatch.requests)):
        row = dispatch.requests[k]
        find_points(search.pickups.points, roads, dispatch.walks, row.origin, rules.radius)
        find_points(search.dropoffs.points, roads, dispatch.walks, row.destination, rules.radius)
        if depth == LABELS:
            total += _read_labels(search.pickups) + _read_labels(search.dropoffs)
        if depth == TABLES:
            total += prepare(search.pickups, 0.0) + prepare(search.dropoffs, rules.walk_share)
    return clock() - started, total


@kernel
def _read_labels(side: Side) -> int:
    """Touch every cache line of the points' labels, and do nothing with them."""
    roads, total = side.roads, 0
    for k in range(side.points.count):
        place = roads.places[side.points.items[k].place]
        fetch_label(roads.labels, place.inbound, place.inbound_end)
        fetch_label(roads.labels, place.outbound, place.outbound_end)
    for k in range(side.points.count):
        place = roads.places[side.points.items[k].place]
        for at in range(place.inbound, place.inbound_end, 8):
            total += roads.labels[at].time
        for at in range(place.outbound, place.outbound_end, 8):
            total += roads.labels[at].time
    return total
