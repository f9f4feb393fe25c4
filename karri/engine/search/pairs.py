"""The exact step: for one vehicle and one (i, j), the cheapest pair of a pickup and a dropoff.

The pickup with the least bound goes first, which usually rules out most of the others.
"""

from karri.compiler import inlined, kernel
from karri.engine.cost import INFEASIBLE, Dropoff, Pickup, price
from karri.engine.fleet.state import Vehicle
from karri.engine.search import drives
from karri.engine.search.bounds import cost_after_last_stop, is_promising, least_dropoff
from karri.engine.search.options import dropoff_times, may_stay_apart, pickup_times, time_dropoffs
from karri.engine.search.promises import worst_breach
from karri.engine.search.state import Best, PickupOption, Search
from karri.routing.network import FAR
from karri.routing.spread import Nearest


@kernel
def try_together(search: Search, vehicle: Vehicle, i: int, onward: int) -> None:
    """i = j. `onward` is the least drive from a dropoff to the next stop."""
    request, stops, options = search.request, search.fleet.stops, search.pickup_options
    free = max(stops[i].departure, request.now)
    for k in range(search.pickup_count):
        pickup, ride = pickup_times(options[k]), _ride_from(search, options[k])
        if i == vehicle.last:
            options[k].bound = cost_after_last_stop(request, free, pickup, ride)
        else:
            options[k].bound = price(request, stops, vehicle, i, i, pickup, least_dropoff(ride, onward)).cost
    if not _put_best_first(search):
        return
    if i < vehicle.last:
        drives.query_from(search.dropoffs, stops[i + 1].place)
    for k in range(search.pickup_count):
        if is_promising(search, options[k].bound):
            time_dropoffs(search, vehicle, i, i, options[k].place, True)
            _try_dropoffs(search, vehicle, i, i, options[k])


@kernel
def try_apart(search: Search, vehicle: Vehicle, i: int, j: int, least: Dropoff) -> None:
    """i < j. `least` bounds all dropoffs."""
    request, stops, options = search.request, search.fleet.stops, search.pickup_options
    for k in range(search.pickup_count):
        bound = price(request, stops, vehicle, i, j, pickup_times(options[k]), least).cost
        options[k].bound = bound if may_stay_apart(search, i, options[k]) else INFEASIBLE
    if not _put_best_first(search):
        return
    if j < vehicle.last:
        drives.query_from(search.dropoffs, stops[j + 1].place)
    time_dropoffs(search, vehicle, i, j, stops[j].place, stops[j].aboard + request.party <= vehicle.seats)
    _try_dropoffs(search, vehicle, i, j, options[0])

    # A dropoff that loses even with the best times of all remaining pickups loses with each of them.
    ideal = Pickup(FAR, FAR, FAR, 0)
    for k in range(1, search.pickup_count):
        if is_promising(search, options[k].bound):
            departure, next_arrival, walk, idle = pickup_times(options[k])
            departure, next_arrival = min(ideal.departure, departure), min(ideal.next_arrival, next_arrival)
            ideal = Pickup(departure, next_arrival, min(ideal.walk, walk), max(ideal.idle, idle))
    if ideal.departure == FAR:
        return
    count = 0
    for k in range(search.dropoff_count):
        dropoff = dropoff_times(search.dropoff_options[k])
        search.dropoff_options[count] = search.dropoff_options[k]
        count += is_promising(search, price(request, stops, vehicle, i, j, ideal, dropoff).cost)
    search.dropoff_count = count
    for k in range(1, search.pickup_count):
        if is_promising(search, options[k].bound):
            _try_dropoffs(search, vehicle, i, j, options[k])


@inlined
def _ride_from(search: Search, option: PickupOption) -> Nearest:
    rides, lane = search.rides, search.pickups.points.items[option.point].exit_lane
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
def _try_dropoffs(search: Search, vehicle: Vehicle, i: int, j: int, pickup: PickupOption) -> None:
    request, stops, best = search.request, search.fleet.stops, search.best
    times, number = pickup_times(pickup), stops[i].vehicle
    # The stops' limits hold every promise but these: a ride's length, and the wait at a stop that is joined.
    needs_check = request.rules.limits_rides or (request.rules.hard_limits and pickup.joins)
    for k in range(search.dropoff_count):
        dropoff = search.dropoff_options[k]
        terms = price(request, stops, vehicle, i, j, times, dropoff_times(dropoff))
        if not is_promising(search, terms.cost) or dropoff.place == pickup.place:
            continue
        ties = pickup.walk, dropoff.walk, pickup.place, dropoff.place, _new_stops(pickup.joins, dropoff.joins)
        if (terms.cost, number, i, j) + ties >= _order(best):  # noqa: RUF005 (kernels cannot unpack)
            continue
        if not needs_check or worst_breach(search, vehicle, i, j, pickup, dropoff).excess <= 0:
            best.cost, best.detour, best.added, best.wait, best.trip = terms
            best.vehicle, best.i, best.j = number, i, j
            best.pickup, best.pickup_walk, best.pickup_joins = pickup.place, pickup.walk, pickup.joins
            best.dropoff, best.dropoff_walk, best.dropoff_joins = dropoff.place, dropoff.walk, dropoff.joins


@inlined
def _new_stops(pickup_joins: bool, dropoff_joins: bool) -> int:
    """A join wins a tie, the pickup's first."""
    return (0 if pickup_joins else 2) + (0 if dropoff_joins else 1)


@inlined
def _order(best: Best) -> tuple[int, ...]:
    """The cost, and then what breaks a tie."""
    stops = _new_stops(best.pickup_joins, best.dropoff_joins)
    pickup_walk, dropoff_walk = best.pickup_walk, best.dropoff_walk
    return (
        best.cost,
        best.vehicle,
        best.i,
        best.j,
        pickup_walk,
        dropoff_walk,
        best.pickup,
        best.dropoff,
        stops,
    )
