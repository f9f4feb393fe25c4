"""Builds the route that an insertion leads to, prices it, and says which rules it breaks."""

from collections.abc import Iterator
from typing import NamedTuple

from karri.verify.clock import Numbers
from karri.verify.replay.route import Plan, Rider, Stop, latest_arrivals, operation, schedule
from karri.verify.rules import NEVER, Request, Rules, Terms, larger


class Insertion(NamedTuple):
    """The drives are in the network's own times."""

    i: int
    j: int
    pickup_joins: bool
    dropoff_joins: bool
    pickup: Numbers
    dropoff: Numbers
    pickup_walk: Numbers
    dropoff_walk: Numbers
    to_pickup: Numbers
    from_pickup: Numbers  # used if i < j
    to_dropoff: Numbers
    from_dropoff: Numbers  # used if an old stop follows


class Outcome(NamedTuple):
    stops: list[Stop]
    pickup: int  # its index in `stops`
    dropoff: int
    terms: Terms
    broken: dict[str, Numbers]  # for each rule, whether it is
    long_rides: list[tuple[int, Numbers]]  # for each rider: where they board, and if they pass the ride limit


def can_board(stops: list[Stop], i: int, now: int) -> bool:
    """Whether a pickup at the place of a stop can join it."""
    return i > 0 or (stops[0].departure > now and stops[0].kind != "diversion")


def insert(plan: Plan, request: Request, new: Insertion, rules: Rules) -> Outcome:
    old, i, j = plan.stops, new.i, new.j
    kept = [stop.copy() for stop in old]
    pickup = kept[i] if new.pickup_joins else Stop(new.pickup, "service", request.number, new.to_pickup)
    dropoff = kept[j] if new.dropoff_joins else Stop(new.dropoff, "service", request.number, new.to_dropoff)
    stops = [*kept[: i + 1], *[pickup] * (not new.pickup_joins), *kept[i + 1 : j + 1]]
    stops += [*[dropoff] * (not new.dropoff_joins), *kept[j + 1 :]]
    delayed = [("pickup", pickup, i + 1, new.from_pickup)] * (i < j)
    delayed += [("dropoff", dropoff, j + 1, new.from_dropoff)] * (j + 1 < len(old))
    for _, _, index, drive in delayed:
        kept[index].drive = drive

    rider = Rider(request, new.pickup_walk, new.dropoff_walk, new.pickup_joins)
    pickup.boarding += (rider,)
    dropoff.alighting += (rider,)
    pickup.aboard += request.party
    pickup.start = max(pickup.start, request.time)
    pickup.ready = larger(pickup.ready, request.time + new.pickup_walk)
    schedule(stops, request.now, plan.begun, rules)

    broken = dict(_misplaced(old, request, new))
    broken["there are more riders than seats"] = any(stop.aboard > plan.vehicle.seats for stop in stops)
    broken["the route ends after the shift"] = stops[-1].departure > plan.vehicle.shift_end
    if delayed and not rules.hard:
        allowed = latest_arrivals(old[1:], rules)
        for side, before, index, drive in delayed:
            at_once = rules.clock.arrival(before.departure, drive)
            broken[f"the {side} delays a stop past its deadline"] = at_once > allowed[index - 1]
    for rule, is_broken in _promises(stops, rules):
        broken[rule] = broken.get(rule, False) | is_broken

    delays = zip(kept[1:], old[1:], strict=True)
    terms = rules.terms(
        request.max_trip,
        wait=pickup.departure - request.time,
        trip=dropoff.arrival + new.dropoff_walk - request.time,
        walk=new.pickup_walk + new.dropoff_walk,
        detour=larger(0, operation(stops) - plan.operation),
        added=sum(len(was.alighting) * (stop.arrival - was.arrival) for stop, was in delays if was.alighting),
    )
    boards = i + (not new.pickup_joins)
    long_rides = list(_long_rides(stops, plan.departures)) if rules.limits_rides else []
    return Outcome(stops, boards, boards + j - i + (not new.dropoff_joins), terms, broken, long_rides)


def _misplaced(stops: list[Stop], request: Request, new: Insertion) -> Iterator[tuple[str, Numbers]]:
    """The rules on joining, which is a choice only where somebody is booked ahead."""

    def must_join(stop: Stop) -> bool:
        return all(r.time == r.now for r in (request, *(rider.request for rider in stop.boarding)))

    i, j = new.i, new.j
    yield "the pickup is also the dropoff", new.pickup == new.dropoff
    for side, place, joins, index, can_join, followed in (
        ("pickup", new.pickup, new.pickup_joins, i, can_board(stops, i, request.now), i < j),
        ("dropoff", new.dropoff, new.dropoff_joins, j, i < j, j + 1 < len(stops)),
    ):
        if joins:
            yield f"the {side} joins a stop that it cannot", (place != stops[index].place) | (not can_join)
            continue
        if can_join and must_join(stops[index]):
            yield f"the {side} does not join the stop at its place", place == stops[index].place
        if followed and must_join(stops[index + 1]):
            yield f"the new {side} has the place of the next stop", place == stops[index + 1].place


def _promises(stops: list[Stop], rules: Rules) -> Iterator[tuple[str, Numbers]]:
    """The hard limits of everybody on the route, but for those on their rides."""
    for stop in stops:
        for request, *_ in stop.boarding:
            if rules.hard:
                yield "a wait is longer than its limit", stop.departure - request.time > rules.max_wait
        for request, _, walk, _ in stop.alighting if stop is not stops[0] else ():
            if rules.hard:
                yield "a trip is longer than its limit", stop.arrival + walk - request.time > request.max_trip
            if request.arrive_by < NEVER:
                yield "a rider arrives after their arrive_by", stop.arrival + walk > request.arrive_by


def _long_rides(stops: list[Stop], departures: dict[int, int]) -> Iterator[tuple[int, Numbers]]:
    boards = {rider.request.number: index for index, stop in enumerate(stops) for rider in stop.boarding}
    for stop in stops[1:]:
        for request, *_ in stop.alighting:
            index = boards.get(request.number, -1)
            departure = departures[request.number] if index < 0 else stops[index].departure
            yield index, stop.arrival - departure > request.max_ride
