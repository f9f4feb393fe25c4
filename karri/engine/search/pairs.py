"""The exact step: for one vehicle and one (i, j), the cheapest pair of a pickup and a dropoff.

The pickup with the least bound goes first, which usually rules out most of the others.
"""

from karri.compiler import inlined, kernel
from karri.engine.cost import INFEASIBLE, Dropoff, Pickup, price
from karri.engine.fleet.state import Vehicle, can_join, leg_start
from karri.engine.search import drives
from karri.engine.search.bounds import cost_after_last_stop, least_dropoff
from karri.engine.search.candidates import is_promising
from karri.engine.search.state import Best, PickupOption, Search
from karri.model.codes import NONE
from karri.routing.network import FAR
from karri.routing.points import Point
from karri.routing.spread import Nearest


@kernel
def time_pickups(search: Search, vehicle: Vehicle, i: int) -> None:
    """List the pickups that fit into the leg after stop `i`, with their exact times."""
    request, pickups, stops = search.request, search.pickups, search.fleet.stops
    start, _, time = leg_start(vehicle, stops[i], i, request.now)
    joinable = start if can_join(vehicle, stops[i], i, request.now) else NONE
    end, limit = (stops[i + 1].place, stops[i + 1].limit) if i < vehicle.last else (NONE, FAR)
    drives.query_to(pickups, start)
    if end != NONE:
        drives.query_from(pickups, end)
    count = 0
    for k in range(pickups.points.count):
        point, option = pickups.points.items[k], search.pickup_options[count]
        dwell = 0 if point.place == joinable else request.rules.stop_time
        departure = max(time + drives.time_to(pickups, start, point) + dwell, request.now + point.walk)
        next_arrival = departure + (drives.time_from(pickups, point, end) if end != NONE else 0)
        option.point, option.departure = k, departure
        option.next_arrival, option.walk = next_arrival, point.walk
        count += next_arrival <= limit
    search.pickup_count = count


@kernel
def try_together(search: Search, vehicle: Vehicle, i: int, onward: int) -> None:
    """i = j. `onward` is the least drive from a dropoff to the next stop."""
    request, stops, options = search.request, search.fleet.stops, search.pickup_options
    leave = max(stops[i].departure, request.now)
    for k in range(search.pickup_count):
        pickup, ride = _times(options[k]), _ride_from(search, search.pickups.points.items[options[k].point])
        if i == vehicle.last:
            options[k].bound = cost_after_last_stop(request, leave, pickup, ride)
        else:
            dropoff = least_dropoff(request, ride, onward, 0)
            options[k].bound = price(request, stops, vehicle, i, i, pickup, dropoff).cost
    if not _put_best_first(search):
        return
    if i < vehicle.last:
        drives.query_from(search.dropoffs, stops[i + 1].place)
    for k in range(search.pickup_count):
        if is_promising(search, options[k].bound):
            _time_dropoffs(search, vehicle, i, i, search.pickups.points.items[options[k].point].place)
            _try_dropoffs(search, vehicle, i, i, options[k])


@kernel
def try_apart(search: Search, vehicle: Vehicle, i: int, j: int, least: Dropoff) -> None:
    """i < j. `least` bounds all dropoffs."""
    request, stops, options = search.request, search.fleet.stops, search.pickup_options
    joins = can_join(vehicle, stops[i], i, request.now) and stops[i].place == stops[i + 1].place
    for k in range(search.pickup_count):
        options[k].bound = price(request, stops, vehicle, i, j, _times(options[k]), least).cost
        if search.pickups.points.items[options[k].point].place == stops[i + 1].place and not joins:
            options[k].bound = INFEASIBLE  # that is the join at the next index
    if not _put_best_first(search):
        return
    if j < vehicle.last:
        drives.query_from(search.dropoffs, stops[j + 1].place)
    _time_dropoffs(search, vehicle, i, j, stops[j].place)
    _try_dropoffs(search, vehicle, i, j, options[0])

    # A dropoff that loses even with the best times of all remaining pickups loses with each of them.
    ideal = Pickup(FAR, FAR, FAR)
    for k in range(1, search.pickup_count):
        if is_promising(search, options[k].bound):
            departure, next_arrival, walk = _times(options[k])
            ideal = Pickup(
                min(ideal.departure, departure), min(ideal.next_arrival, next_arrival), min(ideal.walk, walk)
            )
    if ideal.departure == FAR:
        return
    count = 0
    for k in range(search.dropoff_count):
        option = search.dropoff_options[k]
        dropoff = Dropoff(option.door, option.onward, option.walk, option.joins)
        search.dropoff_options[count] = option
        count += is_promising(search, price(request, stops, vehicle, i, j, ideal, dropoff).cost)
    search.dropoff_count = count
    for k in range(1, search.pickup_count):
        if is_promising(search, options[k].bound):
            _try_dropoffs(search, vehicle, i, j, options[k])


@inlined
def _times(option: PickupOption) -> Pickup:
    return Pickup(option.departure, option.next_arrival, option.walk)


@inlined
def _ride_from(search: Search, point: Point) -> Nearest:
    rides, lane = search.rides, point.exit_lane
    return Nearest(rides.drive[lane], rides.door[lane], rides.blend[lane])


@kernel
def _put_best_first(search: Search) -> bool:
    """Returns whether any pickup is promising."""
    options, count, best = search.pickup_options, search.pickup_count, 0
    for k in range(count):
        if options[k].bound < options[best].bound:
            best = k
    if count == 0 or not is_promising(search, options[best].bound):
        return False
    options[count] = options[0]
    options[0] = options[best]
    options[best] = options[count]
    return True


@kernel
def _time_dropoffs(search: Search, vehicle: Vehicle, i: int, j: int, start: int) -> None:
    """List the dropoffs that the rules allow after stop `j`, coming from the place `start`."""
    request, dropoffs, stop = search.request, search.dropoffs, search.fleet.stops[j]
    end = search.fleet.stops[j + 1].place if j < vehicle.last else NONE
    has_seats, count = stop.aboard + request.party <= vehicle.seats, 0
    drives.query_to(dropoffs, start)
    for k in range(dropoffs.points.count):
        point, option = dropoffs.points.items[k], search.dropoff_options[count]
        there = drives.time_to(dropoffs, start, point)
        option.place, option.door, option.walk = point.place, there + point.walk, point.walk
        option.joins = i < j and point.place == start
        if option.joins:
            option.onward = stop.drive
        else:
            onward = drives.time_from(dropoffs, point, end) if end != NONE else 0
            option.onward = there + request.rules.stop_time + onward
        count += option.joins or (has_seats and point.place != end)
    search.dropoff_count = count


@kernel
def _try_dropoffs(search: Search, vehicle: Vehicle, i: int, j: int, pickup: PickupOption) -> None:
    request, stops, best = search.request, search.fleet.stops, search.best
    place, times = search.pickups.points.items[pickup.point].place, _times(pickup)
    for k in range(search.dropoff_count):
        option = search.dropoff_options[k]
        dropoff = Dropoff(option.door, option.onward, option.walk, option.joins)
        terms = price(request, stops, vehicle, i, j, times, dropoff)
        if not is_promising(search, terms.cost) or option.place == place:
            continue
        vehicle_number = stops[i].vehicle
        if (terms.cost, vehicle_number, i, j, pickup.walk, option.walk, place, option.place) < _order(best):
            best.cost, best.detour, best.added, best.wait, best.trip = terms
            best.vehicle, best.i, best.j = vehicle_number, i, j
            best.pickup, best.pickup_walk = place, pickup.walk
            best.dropoff, best.dropoff_walk = option.place, option.walk


@inlined
def _order(best: Best) -> tuple[int, ...]:
    """The cost, and then what breaks a tie."""
    pickup_walk, dropoff_walk = best.pickup_walk, best.dropoff_walk
    return best.cost, best.vehicle, best.i, best.j, pickup_walk, dropoff_walk, best.pickup, best.dropoff
