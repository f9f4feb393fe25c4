"""Carries out the logged decisions and events, and checks each against the rules."""

from collections import defaultdict, deque
from collections.abc import Iterator
from math import isclose

import polars as pl

from karri.storage import RunData
from karri.verify.findings import Finding, seconds
from karri.verify.replay.insertion import Insertion, Outcome, can_board, insert
from karri.verify.replay.route import Plan, Route, Stop, Vehicle, schedule
from karri.verify.replay.stops import Numbering, first_difference
from karri.verify.rules import COST_PER_SECOND, Request, Row, Rules, Terms, request_of
from karri.verify.streets import Streets


class _Senseless(Exception):
    """A step that cannot be carried out, and so leaves its vehicle's route without meaning."""


class Replay:
    def __init__(self, run: RunData, streets: Streets, rules: Rules) -> None:
        fleet = run.vehicles.select("place", "seats", "shift_start_ds", "shift_end_ds")
        self.routes = [Route(Vehicle(*row)) for row in fleet.iter_rows()]
        self.legs = self.diversions = 0
        self.rounded: set[int] = set()  # requests that a cancellation delayed, by the rounding of traffic
        self._streets, self._rules = streets, rules
        self._vehicle_ids = run.vehicles["source_id"].to_list()
        self._stored, self._named = run.stops, Numbering()
        self._abandoned: set[int] = set()
        self._diversion_points: dict[int, deque[tuple[int, int]]] = defaultdict(deque)
        points = self._stored.filter(pl.col("kind") == "diversion").select("vehicle", "place", "arrival_ds")
        for vehicle, place, arrival in points.iter_rows():
            self._diversion_points[vehicle].append((place, arrival))

    def apply(self, row: Row) -> Iterator[Finding]:
        """`row` is a request's, of `paths.log_of`, or one of `events`."""
        kind, vehicle = row.get("kind") or row["outcome"], row["vehicle"]
        if kind == "walk":
            terms = self._rules.walking(row["max_trip_ds"], row["promised_trip_ds"])
            yield from _compare(row, _columns(terms) | {"pickup_walk_ds": 0, "dropoff_walk_ds": 0})
        elif kind != "rejected" and vehicle not in self._abandoned:
            try:
                if kind == "ride":
                    yield from self._ride(row, self.routes[vehicle])
                else:
                    (self._cancel if kind == "cancellation" else self._relocate)(row, self.routes[vehicle])
            except _Senseless as problem:
                self._abandoned.add(vehicle)
                yield Finding(row["request"], f"vehicle {self._vehicle_ids[vehicle]} {problem}")

    def compare_routes(self) -> Iterator[Finding]:
        """The first difference, for each vehicle, between its stored stops and the replayed ones."""
        stored = self._stored.partition_by("vehicle", as_dict=True)
        for vehicle, route in enumerate(self.routes):
            if vehicle not in self._abandoned:
                rows = stored[vehicle,].iter_rows(named=True) if (vehicle,) in stored else ()
                stops, name = route.past + route.stops, self._vehicle_ids[vehicle]
                if finding := first_difference(stops, rows, self._named, name):
                    yield finding

    def _turned(self, row: Row, route: Route, now: int) -> Plan:
        if not route.is_driving(now):
            return route.turned(now, None)
        if not self._diversion_points[row["vehicle"]]:
            raise _Senseless("was diverted, but has no diversion point")
        place, time = point = self._diversion_points[row["vehicle"]].popleft()
        first, following, clock = route.stops[0], route.stops[1], self._rules.clock
        if not any(
            clock.arrival(first.leave, entered) < now <= clock.arrival(first.leave, finished) == time
            for entered, finished in self._streets.edges_to(place, first.place, following.place)
        ):
            raise _Senseless(
                f"was diverted at place {place} at {seconds(time)}, not at the end of the edge it was on"
            )
        self.diversions += 1
        return route.turned(now, point, row["request"])

    def _ride(self, row: Row, route: Route) -> Iterator[Finding]:
        request, i, j = request_of(row), row["pickup_index"], row["dropoff_index"]
        route.reach(request.now)
        count, diverted = 1 + len(route.work()), i == 0 and route.is_driving(request.now)
        if not 0 <= i <= j < count:
            raise _Senseless(f"has no insertion at indices {i} and {j} of its route")
        if row["stops_before"] != count:
            raise _Senseless(f"has a route of {count} stops, but stops_before is {row['stops_before']}")
        plan = self._turned(row, route, request.now) if i == 0 else route.plan(request.now)
        new = self._insertion_of(row, request, plan.stops)
        outcome = insert(plan, request, new, self._rules)
        yield from self._check_legs(row, new, outcome)
        too_long = any(is_long for _, is_long in outcome.long_rides)
        for rule, is_broken in (outcome.broken | {"a ride is longer than its limit": too_long}).items():
            if is_broken:
                yield Finding(request.number, f"in vehicle {self._vehicle_ids[row['vehicle']]}, {rule}")
        found = {
            "departure_before_pickup_ds": max(plan.stops[i].departure, request.now),
            "departure_before_dropoff_ds": max(plan.stops[j].departure, request.now),
        }
        yield from _compare(row, _columns(outcome.terms) | found)
        route.take(outcome.stops, diverted)
        self._named[request.number] = row["pickup_stop"], row["dropoff_stop"]

    def _insertion_of(self, row: Row, request: Request, stops: list[Stop]) -> Insertion:
        i, j, pickup, dropoff = (row[name] for name in ("pickup_index", "dropoff_index", "pickup", "dropoff"))
        pickup_joins, dropoff_joins, drive = row["pickup_joins"], row["dropoff_joins"], self._streets.drive
        if pickup_joins is None:  # runs of format 1 joined wherever they could
            pickup_joins = pickup == stops[i].place and can_board(stops, i, request.now)
            dropoff_joins = dropoff == stops[j].place and i < j
        if dropoff_joins and i == j:
            raise _Senseless("cannot set a rider down at a stop before their pickup")
        return Insertion(
            *(i, j, bool(pickup_joins), bool(dropoff_joins)),
            *(pickup, dropoff, row["pickup_walk_ds"], row["dropoff_walk_ds"]),
            to_pickup=drive(stops[i].place, pickup),
            from_pickup=drive(pickup, stops[i + 1].place) if i < j else 0,
            to_dropoff=drive(stops[j].place if i < j else pickup, dropoff),
            from_dropoff=drive(dropoff, stops[j + 1].place) if j + 1 < len(stops) else 0,
        )

    def _check_legs(self, row: Row, new: Insertion, outcome: Outcome) -> Iterator[Finding]:
        stops = outcome.stops
        for name, end, exists in (
            ("to_pickup_ds", outcome.pickup, not new.pickup_joins),
            ("from_pickup_ds", outcome.pickup + 1, new.i < new.j),
            ("to_dropoff_ds", outcome.dropoff, not new.dropoff_joins),
            ("from_dropoff_ds", outcome.dropoff + 1, outcome.dropoff + 1 < len(stops)),
        ):
            self.legs += exists
            time = stops[end].arrival - stops[end - 1].leave if exists else 0
            if row[name] != time:
                leg = f"from place {stops[end - 1].place} to {stops[end].place}" if exists else f"of {name}"
                yield Finding(
                    row["request"], f"the leg {leg} takes {seconds(time)}, not {seconds(row[name])}"
                )

    def _cancel(self, row: Row, route: Route) -> None:
        now, number = row["time_ds"], row["request"]
        route.reach(now)
        old, work, boarded = route.work(), [], False
        for was in old:
            stop = was.copy()
            stop.boarding = tuple(rider for rider in was.boarding if rider.request.number != number)
            stop.alighting = tuple(rider for rider in was.alighting if rider.request.number != number)
            boarded |= len(stop.boarding) < len(was.boarding)
            if boarded:
                stop.start = stop.ready = was.departure if stop.boarding else 0
            if stop.boarding or stop.alighting:
                work.append((stop, was))
        if not boarded:
            raise _Senseless(f"had reached the pickup by {seconds(now)}, so the cancellation cannot count")
        same_leg, driving = bool(work) and work[0][1] is old[0], route.is_driving(now)
        stops = [route.stops[0] if same_leg else self._turned(row, route, now).stops[0]]
        for stop, _ in work:
            if not (same_leg and len(stops) == 1):
                stop.drive = self._streets.drive(stops[-1].place, stop.place)
            stops.append(stop)
        schedule(stops, now, driving and same_leg, self._rules)
        route.take(stops, diverted=driving and not same_leg)
        for stop, was in work:
            late = stop.boarding * (stop.departure > was.departure)
            late += stop.alighting * (stop.arrival > was.arrival)
            self.rounded.update(rider.request.number for rider in late)

    def _relocate(self, row: Row, route: Route) -> None:
        now, place = row["time_ds"], row["place"]
        route.reach(now)
        sent, driving = f"was sent to place {place} at {seconds(now)}", route.is_driving(now)
        if route.work() or route.vehicle.shift_start > now:
            raise _Senseless(f"{sent}, when it had work or its shift had not begun")
        if place == route.stops[-1].place or (place == route.stops[0].place and not driving):
            raise _Senseless(f"{sent}, when it was there or on its way")
        first = self._turned(row, route, now).stops[0]
        first.leave, first.relocating = max(first.departure, now), True
        drive = self._streets.drive(first.place, place)
        arrival = self._rules.clock.arrival(first.leave, drive)
        if arrival > route.vehicle.shift_end:
            raise _Senseless(f"{sent}, to arrive after its shift")
        route.take([first, Stop(place, "relocation", None, drive, arrival, arrival, arrival)], driving)
        self.legs += 1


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
