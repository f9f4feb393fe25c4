"""Lower bounds on the times that `cost.price` takes, and on costs.

A bound prunes only when it is strictly above the best cost, so that ties are decided by the model's rule.
"""

from karri.compiler import inlined, kernel
from karri.engine.cost import Dropoff, Pickup, rider_cost
from karri.engine.fleet.state import Stop
from karri.engine.request import SCALE, Request
from karri.model import limits
from karri.routing.spread import Nearest


@inlined
def least_pickup(request: Request, stop: Stop, arrival: int, onward: int, may_join: bool) -> Pickup:
    """Over all pickups after `stop`, given the earliest arrival at one and the least drive onward."""
    dwell = 0 if may_join else request.rules.stop_time
    departure = max(arrival, request.now) + dwell  # a position may be old, but no vehicle turns in the past
    # The leg is a shortest path, so a new stop delays the next one by the stop time at least.
    return Pickup(departure, max(departure + onward, stop.departure + stop.drive + dwell), 0)


@inlined
def least_dropoff(request: Request, there: Nearest, onward: int, leg: int) -> Dropoff:
    """Over all dropoffs that are new stops. No way past one is faster than the `leg` that it replaces."""
    return Dropoff(there.door, max(there.drive + onward, leg) + request.rules.stop_time, 0, False)


@inlined
def least_ride(request: Request) -> Nearest:
    return Nearest(request.least_drive, request.least_door, request.least_blend)


@inlined
def cost_after_last_stop(request: Request, leave: int, pickup: Pickup, ride: Nearest) -> int:
    """For pickup and dropoff both after the last stop, which the vehicle is free to `leave` at that time.

    The dropoff with the least drive is rarely the one that brings the rider home first. Their weighted
    sum, which is what the cost has, is at least `blend` times the weight of driving.
    """
    rules, wait = request.rules, pickup.departure - request.now
    apart = SCALE * ride.drive + rules.trip_weight * ride.door
    surplus = max(0, (SCALE + rules.trip_weight) * ride.blend - apart)
    detour = pickup.departure - leave + ride.drive + rules.stop_time
    return SCALE * detour + rider_cost(request, wait, wait + ride.door, pickup.walk) + surplus


@kernel
def longest_wait(request: Request, budget: int, extra_weight: int) -> int:
    """No longer wait keeps the rider's own cost, plus `extra_weight` times the wait, within the budget."""
    wait, step = 0, 1 << 27
    while step >= 16:
        longer = wait + step
        if extra_weight * longer + rider_cost(request, longer, longer + request.least_door, 0) <= budget:
            wait = longer
        step >>= 1
    return wait + 16


@kernel
def longest_walk(request: Request, budget: int) -> int:
    """No longer walk to the destination costs less than the budget."""
    rules = request.rules
    weight, walk = rules.trip_weight + rules.walk_weight, limits.MAX_PATH_DS
    if weight > 0:
        walk = min(walk, budget // weight)
    if rules.trip_penalty > 0 and walk > request.max_trip:
        beyond = (budget - weight * request.max_trip) // (weight + rules.trip_penalty)
        walk = request.max_trip + min(beyond, walk - request.max_trip)
    return walk
