"""Compares a replayed route with the rows of `stops`."""

from collections.abc import Iterable
from itertools import zip_longest

from karri.verify.findings import Finding, seconds
from karri.verify.replay.route import Stop, seats_of
from karri.verify.rules import Row

Numbering = dict[int, tuple[int, int]]  # what each request's decision calls its two stops


def first_difference(
    stops: list[Stop], rows: Iterable[Row], named: Numbering, vehicle: str
) -> Finding | None:
    for sequence, (stop, row) in enumerate(zip_longest(stops, rows)):
        if finding := _difference(stop, row, sequence, named):
            return Finding(finding.request, f"stop {sequence} of vehicle {vehicle} {finding.problem}", True)
    return None


def _difference(stop: Stop | None, row: Row | None, sequence: int, named: Numbering) -> Finding | None:
    if stop is None:
        return Finding(None, "comes from no decision")
    if row is None or row["sequence"] != sequence:
        return Finding(stop.request, "is missing")
    if row["place"] == stop.place and row["departure_ds"] < stop.ready:
        return Finding(stop.request, f"is left before {seconds(stop.ready)}, when its riders have walked up")
    replayed = {
        "kind": stop.kind,
        "place": stop.place,
        "boarding": seats_of(stop.boarding),
        "alighting": seats_of(stop.alighting),
        "aboard": stop.aboard,
        "arrival_ds": stop.arrival,
        "departure_ds": stop.leave,
        "idle_ds": stop.leave - stop.departure,
        "relocating": int(stop.relocating),
    }
    for name, value in replayed.items():
        if row[name] != value:
            return Finding(stop.request, f"has {name} {row[name]}, but the decisions lead to {value}")
    for side, riders in enumerate((stop.boarding, stop.alighting)):
        for request, *_ in riders:
            if (number := named[request.number][side]) != row["stop"]:
                return Finding(
                    request.number, f"has the number {row['stop']}, but the decision names {number}"
                )
    return None
