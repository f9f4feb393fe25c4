"""Lower bounds on the times that `cost.price` takes, and on costs.

A bound prunes only when it is strictly above the best cost, so that ties are decided by the model's rule.
"""

from karri.compiler import Array, inlined, kernel
from karri.engine.cost import INFEASIBLE, Dropoff, Pickup, rider_cost
from karri.engine.fleet.listing import POSITION_AGE
from karri.engine.fleet.state import Stop, Vehicle, has_left, idle_ahead, idle_before
from karri.engine.request import SCALE, Request
from karri.engine.search.state import Search
from karri.routing.network import FAR
from karri.routing.spread import Nearest
from karri.routing.traffic import arrival, factor_range


@inlined
def is_promising(search: Search, bound: int) -> bool:
    return bound <= search.best.cost and bound != INFEASIBLE


@inlined
def least_departure(request: Request, time: int, approach: int, may_join: bool) -> int:
    """From a pickup that is a drive of `approach` away at `time`."""
    there = max(arrival(request.rules.traffic, time, approach), request.now)  # a position may be old
    return max(there + (0 if may_join else request.rules.stop_time), request.time)


@inlined
def most_idle(request: Request, time: int, approach: int) -> int:
    """Of an empty vehicle, before it drives to the pickup."""
    if not request.is_booked:
        return 0
    rules = request.rules
    if time >= request.now:
        return idle_before(rules, time, approach, request.time)
    # From an old position, part of the approach has been driven already, in other traffic.
    return max(0, request.time - rules.stop_time - time - int(approach) * rules.traffic.least // SCALE)


@inlined
def idle_by_joining(request: Request, stops: Array[Stop], vehicle: Vehicle, i: int) -> int:
    """A booked rider who joins stop `i` lets a vehicle that comes there empty leave later."""
    if not request.is_booked or i == vehicle.first:
        return 0
    before = stops[i - 1]
    if before.aboard > 0 or has_left(vehicle, i - 1, request.now):
        return 0
    return idle_before(request.rules, before.departure + before.idle, before.drive, request.time)


@inlined
def least_pickup(
    search: Search, vehicle: Vehicle, i: int, time: int, approach: int, onward: int, may_join: bool
) -> Pickup:
    """Over all pickups after stop `i`, given the least drives to one, from `time` on, and onward."""
    request, rules, stops = search.request, search.request.rules, search.fleet.stops
    stop, departure = stops[i], least_departure(request, time, approach, may_join)
    idle = most_idle(request, time, approach) if stop.aboard == 0 else 0
    if may_join:
        idle = max(idle, idle_by_joining(request, stops, vehicle, i))
    if i == vehicle.last:
        return Pickup(departure, departure, 0, idle)
    # The leg is a shortest path, so a new stop on it delays its end.
    straight = stops[i + 1].arrival
    if idle_ahead(stop, request.now) > 0:
        straight = arrival(rules.traffic, time, stop.drive)
    straight += 0 if may_join else rules.least_delay
    return Pickup(departure, max(arrival(rules.traffic, departure, onward), straight), 0, idle)


@inlined
def least_dropoff(there: Nearest, onward: int) -> Dropoff:
    """Over all dropoffs that are new stops."""
    return Dropoff(there.drive, there.door, onward, 0, False)


@inlined
def least_ride(request: Request) -> Nearest:
    return Nearest(request.least_drive, request.least_door, request.least_blend)


@inlined
def ride_after(search: Search, time: int, approach: int, departure: int, whole: Nearest) -> Nearest:
    """Bounds the ride for a bound on the pickup: `departure`, after an `approach` from `time` on.

    The nearest pickup rarely has the shortest ride. `whole` has the least sums of the two drives. The ride
    is what remains of those, unless it could have been under way while the vehicle waited.
    """
    request, rules = search.request, search.request.rules
    waited = departure - arrival(rules.traffic, time, approach) - rules.stop_time
    if waited > 0 and not rules.traffic.is_free:
        waited = waited * SCALE // search.horizon.least_factor + 1
    driven = approach + max(waited, 0) + search.horizon.blur
    drive, door = max(request.least_drive, whole.drive - driven), max(request.least_door, whole.door - driven)
    return Nearest(drive, door, max(request.least_blend, whole.blend - driven))


@inlined
def cost_of_riding_alone(request: Request, wait: int, walk: int, ride: Nearest) -> int:
    """After a last stop, without the approach. The `ride` is in real time.

    The dropoff with the least drive is rarely the one that brings the rider home first. Their weighted
    sum, which is what the cost has, is at least `blend` times the weight of driving.
    """
    blend = int(ride.blend)
    surplus = max(0, SCALE * (blend - int(ride.drive)) + request.rules.trip_weight * (blend - ride.door))
    return (
        SCALE * (ride.drive + request.rules.stop_time)
        + rider_cost(request, wait, wait + ride.door, walk)
        + surplus
    )


@inlined
def cost_after_last_stop(search: Search, free: int, pickup: Pickup, ride: Nearest) -> int:
    """For pickup and dropoff both after the last stop, which the vehicle is `free` to leave at that time."""
    request, departure, real = search.request, pickup.departure, ride
    if not request.rules.traffic.is_free:
        drive = arrival(request.rules.traffic, departure, ride.drive) - departure
        factor = search.horizon.least_factor
        door, blend = factor * (ride.door - ride.drive), factor * (ride.blend - ride.drive)
        real = Nearest(drive, drive + door // SCALE, drive + blend // SCALE)
    if departure > request.latest_departure or departure + real.door > request.latest_home:
        return INFEASIBLE
    approach = int(departure - free - pickup.idle)
    return SCALE * approach + cost_of_riding_alone(request, departure - request.time, pickup.walk, real)


@inlined
def longest_drive(search: Search, time: int, is_last: bool) -> int:
    """To any pickup that could be the cheapest, from where a vehicle is at `time`."""
    horizon = search.horizon
    most = (horizon.latest_lone_pickup if is_last else horizon.latest_pickup) - time
    if is_last:
        most = min(most, horizon.longest_lone_approach + max(0, search.request.now - time))
    return most if search.request.rules.traffic.is_free else most * SCALE // horizon.least_factor


@kernel
def narrow_horizon(search: Search) -> None:
    """Bring `search.horizon` up to date with the best cost. Its `cell_unit` only ever rises."""
    request, horizon, traffic = search.request, search.horizon, search.request.rules.traffic
    unit, factor, most = search.fleet.roads.cell_unit, traffic.least, traffic.most
    if traffic.varies:
        home = request.time + longest_trip(request, search.best.cost, request.rules.trip_weight)
        end = min(home, request.latest_home) + 256 * unit * traffic.most // SCALE
        factor, most = factor_range(traffic, request.now - POSITION_AGE - 1, end)
    if not traffic.is_free:  # the stop lasts as long as more or less driving, and times are rounded up
        stop_time = request.rules.stop_time
        horizon.blur = (stop_time + 1) * SCALE // factor + 1 - stop_time * SCALE // most
    horizon.least_factor, horizon.cell_unit = factor, unit * factor // SCALE
    horizon.least_drive = min(request.least_drive * factor // SCALE, FAR)
    horizon.least_door = min(request.least_door * factor // SCALE, FAR)
    horizon.latest_pickup = request.now + _longest_approach(search, search.best.cost, 0)

    least = Nearest(horizon.least_drive, horizon.least_door, min(request.least_blend * factor // SCALE, FAR))
    horizon.least_rider_cost = rider_cost(request, 0, least.door, 0)
    detour = cost_of_riding_alone(request, 0, 0, least) - horizon.least_rider_cost
    horizon.latest_lone_pickup = request.now + _longest_approach(search, search.best.cost - detour, 0)
    horizon.longest_lone_approach = _longest_approach(search, search.best.cost - detour, SCALE)


@inlined
def _longest_approach(search: Search, budget: int, weight: int) -> int:
    """No longer time until the pickup is feasible, and costs within the budget at `weight` a second.

    The cost is convex in that time, so the line through each of its pieces stays below it.
    """
    request, rules, door = search.request, search.request.rules, search.horizon.least_door
    most, lead = (
        min(request.latest_departure, request.latest_home - door) - request.now,
        request.time - request.now,
    )
    if budget > INFEASIBLE // 2:
        return most
    for wait in (-lead, 0, rules.max_wait, max(0, request.max_trip - door)):
        slope = weight
        if wait >= 0:
            slope += rules.trip_weight + rules.wait_penalty * (wait >= rules.max_wait)
            slope += rules.trip_penalty * (wait + door >= request.max_trip)
        spent = weight * (lead + wait) + rider_cost(request, max(0, wait), max(0, wait) + door, 0)
        if slope > 0:
            most = min(most, lead + wait + (budget - spent) // slope)
    return most


@kernel
def longest_trip(request: Request, budget: int, weight: int) -> int:
    """No longer trip costs within the budget, at `weight` a second and with its penalty."""
    penalty, trip = request.rules.trip_penalty, FAR
    if weight > 0:
        trip = min(trip, budget // weight)
    if penalty > 0 and trip > request.max_trip:
        beyond = (budget - weight * request.max_trip) // (weight + penalty)
        trip = request.max_trip + min(beyond, trip - request.max_trip)
    return trip
