"""The whole cost model (docs/model.md), but for the max ride, which `search/promises.py` checks.

No cost falls when a time that it is given rises or the idling falls, and nothing infeasible turns feasible.
So `price` both prices an insertion and, given bounds on its times, bounds it from below.
"""

from typing import NamedTuple

from karri.compiler import Array, inlined
from karri.engine.fleet.state import Stop, Vehicle, idle_ahead, idle_before
from karri.engine.request import SCALE, Request, Rules
from karri.routing.traffic import arrival

INFEASIBLE = (1 << 63) - 1
_MOST_ADDED = 1 << 31  # seven years; the cap keeps the largest weights within 64 bits


class Pickup(NamedTuple):
    departure: int
    next_arrival: int  # at s[i+1], if the vehicle drove straight there
    walk: int
    idle: int  # that an empty vehicle gains by leaving late for a booking


class Dropoff(NamedTuple):
    """Drives are in the network's own times."""

    drive: int  # from the stop before, which is the pickup if i = j
    door: int  # in a bound: a drive that lasts no longer than that one and the walk together
    onward: int  # to s[j+1]
    walk: int
    joins: bool


class Price(NamedTuple):
    cost: int
    detour: int
    added: int
    wait: int
    trip: int


@inlined
def wait_penalty(request: Request, wait: int) -> int:
    return request.rules.wait_penalty * max(0, wait - request.rules.max_wait)


@inlined
def trip_penalty(request: Request, trip: int) -> int:
    return request.rules.trip_penalty * max(0, trip - request.max_trip)


@inlined
def rider_cost(request: Request, wait: int, trip: int, walk: int) -> int:
    """The new rider's own part of a ride's cost, and all of a walk's (wait 0, trip = walk)."""
    rules = request.rules
    return (
        rules.trip_weight * trip
        + rules.walk_weight * walk
        + wait_penalty(request, wait)
        + trip_penalty(request, trip)
    )


@inlined
def _carry(rules: Rules, stops: Array[Stop], i: int, j: int, arrives: int) -> tuple[int, int, int, int]:
    """Follow the new rider from arriving at stop `i + 1` to stop `j`. With a rider aboard, nobody idles.

    Returns the delay summed over all dropoffs, the idling lost, and the arrival at and departure from `j`.
    """
    added = lost = leaves = 0
    for index in range(i + 1, j + 1):
        stop = stops[index]
        if index > i + 1:
            arrives = arrival(rules.traffic, leaves, stops[index - 1].drive)
        added, lost = added + max(0, arrives - stop.arrival) * stop.dropoffs, lost + stop.idle
        leaves = max(arrives + rules.stop_time, stop.departure)  # waiting for a rider absorbs a delay
    return added, lost, arrives, leaves


@inlined
def _pass_on(rules: Rules, stops: Array[Stop], first: int, last: int, arrives: int) -> tuple[int, int, int]:
    """Follow a late arrival at stop `first` until it is absorbed.

    Returns the delay summed over all dropoffs, the idling lost, and the departure from the `last` stop.
    """
    added = lost = 0
    for index in range(first, last + 1):
        stop = stops[index]
        added += max(0, arrives - stop.arrival) * stop.dropoffs
        delay = max(0, arrives + rules.stop_time - stop.departure)
        lost += min(delay, stop.idle)
        if delay <= stop.idle:
            return added, lost, stops[last].departure
        arrives = arrival(rules.traffic, stop.departure + delay, stop.drive)  # the last has no drive
    return added, lost, arrives


@inlined
def price(
    request: Request, stops: Array[Stop], vehicle: Vehicle, i: int, j: int, pickup: Pickup, dropoff: Dropoff
) -> Price:
    """The pickup after `stops[i]` and the dropoff after `stops[j]`. The caller has checked the seats."""
    rules, traffic, last = request.rules, request.rules.traffic, vehicle.last
    added, lost = 0, idle_ahead(stops[i], request.now) - pickup.idle
    feasible = pickup.departure <= request.latest_departure
    alights, home, leaves, passing = 0, 0, pickup.departure, pickup.next_arrival
    if i < j:
        feasible = feasible and pickup.next_arrival <= stops[i + 1].limit
        added, carrying, alights, leaves = _carry(rules, stops, i, j, pickup.next_arrival)
        lost, passing = lost + carrying, arrival(traffic, leaves, stops[j].drive)
        home = arrival(traffic, pickup.departure, request.least_door)  # this only ever raises a bound

    if not dropoff.joins:
        home = max(home, arrival(traffic, leaves, dropoff.door))
        alights = arrival(traffic, leaves, dropoff.drive)
        leaves, passing = alights + rules.stop_time, passing + rules.least_delay
    home = max(home, alights + dropoff.walk)

    finish = leaves
    if j < last:
        if stops[j].aboard == 0:
            lost -= idle_before(rules, leaves, dropoff.onward, stops[j + 1].start)
        arrives = max(arrival(traffic, leaves, dropoff.onward), passing)  # likewise: no way round is faster
        feasible = feasible and arrives <= stops[j + 1].limit
        later, absorbed, finish = _pass_on(rules, stops, j + 1, last, arrives)
        added, lost = added + later, lost + absorbed
    if not feasible or home > request.latest_home or finish > vehicle.shift_end:
        return Price(INFEASIBLE, 0, 0, 0, 0)

    wait, trip = pickup.departure - request.time, home - request.time
    detour = max(0, finish - max(stops[last].departure, request.now) + lost)
    cost = SCALE * int(detour) + rules.trip_weight * min(added, _MOST_ADDED)
    return Price(
        cost + rider_cost(request, wait, trip, pickup.walk + dropoff.walk), detour, added, wait, trip
    )
