"""Replays the logged insertions, checks each against the rules, and compares the routes with `stops`.

The drive times that a decision states are taken at their word here and noted, so that `paths` can
check all of them in one go.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import zip_longest
from math import isclose
from typing import Any, NamedTuple

import polars as pl

from karri.storage import RunData
from karri.verify.findings import Finding, seconds
from karri.verify.route import Route, diverted, is_driving
from karri.verify.rules import COST_PER_SECOND, Insertion, Request, Rules, Stop, Terms, Vehicle

Row = dict[str, Any]


class Leg(NamedTuple):
    request: int
    start: int
    end: int
    logged_ds: int


class Diversion(NamedTuple):
    request: int
    start: int
    end: int
    departure_ds: int
    now_ds: int
    place: int
    arrival_ds: int


def request_of(row: Row) -> Request:
    return Request(*(row[n] for n in ("request", "time_ds", "origin", "destination", "party", "direct_ds")))


def _insertion_of(row: Row) -> Insertion:
    times = (row[f"{name}_ds"] for name in Insertion._fields[4:])
    return Insertion(row["pickup_index"], row["dropoff_index"], row["pickup"], row["dropoff"], *times)


class Replay:
    def __init__(self, run: RunData, rules: Rules) -> None:
        fleet = run.vehicles.select("place", "seats", "shift_start_ds", "shift_end_ds")
        self.routes = [Route(Vehicle(*row)) for row in fleet.iter_rows()]
        self.legs: list[Leg] = []
        self.diversions: list[Diversion] = []
        self._rules = rules
        self._vehicle_ids = run.vehicles["source_id"].to_list()
        self._stored = run.stops.sort("vehicle", "sequence")
        self._abandoned: set[int] = set()  # routes that a faulty decision left without meaning
        self._diversion_points: dict[int, deque[tuple[int, int]]] = defaultdict(deque)
        points = self._stored.filter(pl.col("kind") == "diversion").select("vehicle", "place", "arrival_ds")
        for vehicle, place, arrival in points.iter_rows():
            self._diversion_points[vehicle].append((place, arrival))

    def decide(self, row: Row) -> Iterator[Finding]:
        """Check a request's row of `decisions` and apply it."""
        request = request_of(row)
        if row["outcome"] == "walk":
            terms = self._rules.walking(request.direct, row["promised_trip_ds"])
            yield from _compare(row, _columns(terms) | {"pickup_walk_ds": 0, "dropoff_walk_ds": 0})
        elif row["outcome"] == "ride" and row["vehicle"] not in self._abandoned:
            yield from self._ride(row, request, _insertion_of(row))

    def _ride(self, row: Row, request: Request, new: Insertion) -> Iterator[Finding]:
        vehicle, now = row["vehicle"], request.time
        route = self.routes[vehicle]
        stops = route.ahead(now)
        if not 0 <= new.i <= new.j < len(stops):
            yield self._abandon(row, f"has no insertion at indices {new.i} and {new.j} of its route")
            return
        if new.i == 0 and is_driving(stops, now):
            if not self._diversion_points[vehicle]:
                yield self._abandon(row, "was diverted, but has no diversion point")
                return
            point = self._diversion_points[vehicle].popleft()
            leg = stops[0].place, stops[1].place, stops[0].departure
            self.diversions.append(Diversion(request.number, *leg, now, *point))
            stops = diverted(stops, request, *point)

        self._note_legs(stops, request, new)
        terms, broken = self._rules.riding(route.vehicle, stops, request, new)
        for rule, is_broken in broken.items():
            if is_broken:
                yield Finding(request.number, f"in vehicle {self._vehicle_ids[vehicle]}, {rule}")
        found = {
            "stops_before": len(stops),
            "departure_before_pickup_ds": stops[new.i].departure,
            "departure_before_dropoff_ds": stops[new.j].departure,
            "from_pickup_ds": new.from_pickup if new.i < new.j else 0,
            "from_dropoff_ds": new.from_dropoff if new.j + 1 < len(stops) else 0,
        }
        yield from _compare(row, _columns(terms) | found)
        pickup, dropoff = route.insert(stops, request, new, self._rules)
        pickup.numbers.append((request.number, row["pickup_stop"]))
        dropoff.numbers.append((request.number, row["dropoff_stop"]))

    def _abandon(self, row: Row, problem: str) -> Finding:
        self._abandoned.add(row["vehicle"])
        return Finding(row["request"], f"vehicle {self._vehicle_ids[row['vehicle']]} {problem}")

    def _note_legs(self, stops: list[Stop], request: Request, new: Insertion) -> None:
        i, j = new.i, new.j
        legs = [(stops[i].place, new.pickup, new.to_pickup)]
        if i < j:
            legs.append((new.pickup, stops[i + 1].place, new.from_pickup))
        legs.append((stops[j].place if i < j else new.pickup, new.dropoff, new.to_dropoff))
        if j + 1 < len(stops):
            legs.append((new.dropoff, stops[j + 1].place, new.from_dropoff))
        self.legs += [Leg(request.number, *leg) for leg in legs]

    def compare_routes(self) -> Iterator[Finding]:
        """The first difference, for each vehicle, between its stored stops and the replayed ones."""
        stored = self._stored.partition_by("vehicle", as_dict=True)
        for vehicle, route in enumerate(self.routes):
            if vehicle in self._abandoned:
                continue
            rows = stored[vehicle,].iter_rows(named=True) if (vehicle,) in stored else ()
            for sequence, (stop, row) in enumerate(zip_longest(route.stops, rows)):
                if finding := _difference(stop, row, sequence):
                    where = f"stop {sequence} of vehicle {self._vehicle_ids[vehicle]}"
                    yield Finding(finding.request, f"{where} {finding.problem}", of_route=True)
                    break


def _difference(stop: Stop | None, row: Row | None, sequence: int) -> Finding | None:
    if stop is None:
        return Finding(None, "comes from no decision")
    if row is None or row["sequence"] != sequence:
        return Finding(stop.request, "is missing")
    if row["place"] == stop.place and row["departure_ds"] < stop.ready:
        return Finding(stop.request, f"is left before {seconds(stop.ready)}, when its riders have walked up")
    replayed = {
        **{name: getattr(stop, name) for name in ("kind", "place", "boarding", "alighting", "aboard")},
        **{f"{name}_ds": getattr(stop, name) for name in ("arrival", "departure", "idle")},
    }
    for name, value in replayed.items():
        if row[name] != value:
            return Finding(stop.request, f"has {name} {row[name]}, but the decisions lead to {value}")
    for request, number in stop.numbers:
        if number != row["stop"]:
            return Finding(request, f"has the number {row['stop']}, but the decision names {number}")
    return None


def _columns(terms: Terms) -> Row:
    return {
        "promised_wait_ds": terms.wait,
        "promised_trip_ds": terms.trip,
        "detour_ds": terms.detour,
        "added_trip_ds": terms.added,
        "wait_penalty_s": terms.wait_penalty / COST_PER_SECOND,
        "trip_penalty_s": terms.trip_penalty / COST_PER_SECOND,
        "cost_s": terms.cost / COST_PER_SECOND,
    }


def _compare(row: Row, due: Row) -> Iterator[Finding]:
    """The first column that differs; the rest mostly follow from it."""
    for name, value in due.items():
        if not isclose(row[name], value, rel_tol=1e-12):
            yield Finding(row["request"], f"{name} is {row[name]}, but the rules give {value}")
            return
