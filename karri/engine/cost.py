"""The whole cost model (docs/model.md).

No cost falls when one of the times that it is given rises, and nothing infeasible turns feasible. So
`price` both prices an insertion and, given lower bounds on its times, bounds it from below.
"""

from typing import NamedTuple

from karri.compiler import Array, inlined
from karri.engine.fleet.state import Stop, Vehicle
from karri.engine.request import SCALE, Request

INFEASIBLE = (1 << 63) - 1
_MOST_ADDED = 1 << 31  # seven years; the cap keeps the largest weights within 64 bits


class Pickup(NamedTuple):
    departure: int
    next_arrival: int  # at s[i+1], if the vehicle drove straight there
    walk: int


class Dropoff(NamedTuple):
    """Times count from leaving the stop before, which is the pickup if i = j."""

    door: int  # until the rider is at the destination; if it joins s[j], counted from arriving there
    onward: int  # until the vehicle arrives at s[j+1], or without one, until it leaves its last stop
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
def _pass_on(stops: Array[Stop], first: int, last: int, delay: int, stop_time: int) -> tuple[int, int, int]:
    """Follow a delay in arriving at stop `first` to stop `last`.

    Returns the delay summed over all dropoffs on the way, and the delays in arriving at and leaving `last`.
    """
    added = on_arrival = 0
    for index in range(first, last + 1):
        if delay <= 0:
            return added, 0, 0
        stop = stops[index]
        added, on_arrival = added + delay * stop.dropoffs, delay
        delay = stop.arrival + delay + stop_time - stop.departure  # waiting for a walker absorbs some
    return added, on_arrival, max(delay, 0)


@inlined
def price(
    request: Request, stops: Array[Stop], vehicle: Vehicle, i: int, j: int, pickup: Pickup, dropoff: Dropoff
) -> Price:
    """The pickup after `stops[i]` and the dropoff after `stops[j]`. The caller has checked the seats."""
    stop_time, now, last = request.rules.stop_time, request.now, vehicle.last
    added, start, leave, feasible = 0, pickup.departure, pickup.departure, True
    if i < j:
        feasible = pickup.next_arrival <= stops[i + 1].limit
        added, arriving, leaving = _pass_on(
            stops, i + 1, j, pickup.next_arrival - stops[i + 1].arrival, stop_time
        )
        leave = stops[j].departure + leaving
        start = stops[j].arrival + arriving if dropoff.joins else leave

    finish = leave + dropoff.onward
    if j < last:
        if i == j:  # by the triangle inequality this only ever raises a bound
            finish = max(finish, pickup.next_arrival + stop_time)
        feasible = feasible and finish <= stops[j + 1].limit
        later, _, leaving = _pass_on(stops, j + 1, last, finish - stops[j + 1].arrival, stop_time)
        added, finish = added + later, stops[last].departure + leaving
    if not feasible or finish > vehicle.shift_end:
        return Price(INFEASIBLE, 0, 0, 0, 0)

    wait = pickup.departure - now
    trip = max(start + dropoff.door - now, wait + request.least_door)  # likewise
    detour = finish - max(stops[last].departure, now)
    cost = SCALE * detour + request.rules.trip_weight * min(added, _MOST_ADDED)
    return Price(
        cost + rider_cost(request, wait, trip, pickup.walk + dropoff.walk), detour, added, wait, trip
    )
