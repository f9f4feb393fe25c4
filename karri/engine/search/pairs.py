"""The exact step: for one vehicle and one (i, j), the cheapest pair of a pickup and a dropoff.

The pickup with the least bound is tried with every dropoff, which usually rules out most other pickups.
If not, a dropoff that loses even with the best times of all remaining pickups loses with each of them.
"""

from karri.compiler import inlined, kernel, swap
from karri.engine.cost import INFEASIBLE, Dropoff, Pickup, price
from karri.engine.fleet.state import Vehicle
from karri.engine.search import drives
from karri.engine.search.bounds import cost_after_last_stop, is_promising, least_dropoff
from karri.engine.search.options import dropoff_times, may_stay_apart, pickup_times, time_dropoffs
from karri.engine.search.preparation import ride_from
from karri.engine.search.promises import worst_breach
from karri.engine.search.state import Best, DropoffOption, PickupOption, Search
from karri.model.codes import NONE
from karri.routing import spread
from karri.routing.network import FAR

_FEW = 3  # pickups, which are tried one by one. Only speed depends on it


@kernel
def try_together(search: Search, vehicle: Vehicle, i: int, onward: int) -> None:
    """i = j. `onward` is the least drive from a dropoff to the next stop."""
    request, stops, options = search.request, search.fleet.stops, search.pickup_options
    free = max(stops[i].departure, request.now)
    for k in range(search.pickup_count):
        pickup, ride = pickup_times(options[k]), ride_from(search, options[k].point)
        if i == vehicle.last:
            options[k].bound = cost_after_last_stop(search, free, pickup, ride)
        else:
            options[k].bound = price(request, stops, vehicle, i, i, pickup, least_dropoff(ride, onward)).cost
    if not _put_best_first(search):
        return
    if i < vehicle.last:
        drives.query_from(search.dropoffs, stops[i + 1].place)
    time_dropoffs(search, vehicle, i, i, options[0].place, True)
    _try_dropoffs(search, vehicle, i, i, options[0])

    count, ideal = _list_remaining(search)
    if count > _FEW:
        _try_together_by_dropoff(search, vehicle, i, count, ideal)
        return
    for k in range(count):
        option = options[search.remaining[k]]
        if is_promising(search, option.bound):
            time_dropoffs(search, vehicle, i, i, option.place, True)
            _try_dropoffs(search, vehicle, i, i, option)


@kernel
def _try_together_by_dropoff(search: Search, vehicle: Vehicle, i: int, count: int, ideal: Pickup) -> None:
    """One query from all remaining pickups gives the earliest arrival at each dropoff."""
    pickups, options, rate = search.pickups, search.pickup_options, search.request.rules.least_drive_rate
    drives.unseed_exits(pickups)
    for k in range(count):
        option = options[search.remaining[k]]
        node = spread.node_of(pickups.exits, pickups.points[option.point].exit)
        node.reach = min(node.reach, int(rate * (option.departure - ideal.departure)))
    spread.ascend(pickups.exits)
    spread.query_set(search.dropoffs.entries, pickups.exits)
    drives.unseed_exits(pickups)
    time_dropoffs(search, vehicle, i, i, NONE, True)
    _keep_promising_dropoffs(search, vehicle, i, i, ideal)

    for d in range(search.dropoff_count):
        dropoff = search.dropoff_options[d]
        if is_promising(search, dropoff.bound):
            drives.query_from(pickups, dropoff.place)
            for k in range(count):
                option = options[search.remaining[k]]
                if is_promising(search, option.bound):
                    dropoff.drive = drives.time_from(pickups, pickups.points[option.point], dropoff.place)
                    _try_pair(search, vehicle, i, i, option, dropoff)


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

    count, ideal = _list_remaining(search)
    if count > 0:
        _keep_promising_dropoffs(search, vehicle, i, j, ideal)
    for k in range(count):
        if is_promising(search, options[search.remaining[k]].bound):
            _try_dropoffs(search, vehicle, i, j, options[search.remaining[k]])


@kernel
def _put_best_first(search: Search) -> bool:
    """Returns whether any pickup is promising."""
    options, best, least = search.pickup_options, 0, INFEASIBLE
    for k in range(search.pickup_count):
        if options[k].bound < least:
            best, least = k, options[k].bound
    swap(options, 0, best)
    return is_promising(search, least)


@kernel
def _list_remaining(search: Search) -> tuple[int, Pickup]:
    """The promising pickups after the first: how many there are, and the best times of any."""
    count, ideal = 0, Pickup(FAR, FAR, FAR, 0)
    for k in range(1, search.pickup_count):
        if is_promising(search, search.pickup_options[k].bound):
            search.remaining[count], count = k, count + 1
            departure, next_arrival, walk, idle = pickup_times(search.pickup_options[k])
            departure, next_arrival = min(ideal.departure, departure), min(ideal.next_arrival, next_arrival)
            ideal = Pickup(departure, next_arrival, min(ideal.walk, walk), max(ideal.idle, idle))
    return count, ideal


@kernel
def _keep_promising_dropoffs(search: Search, vehicle: Vehicle, i: int, j: int, ideal: Pickup) -> None:
    """The one with the least bound comes first."""
    options, count, best = search.dropoff_options, 0, 0
    for first in range(0, search.dropoff_count, search.group):
        end = min(first + search.group, search.dropoff_count)
        if _is_promising_group(search, vehicle, i, j, ideal, first, end):
            for k in range(first, end):
                times = dropoff_times(options[k])
                options[k].bound = price(search.request, search.fleet.stops, vehicle, i, j, ideal, times).cost
                if is_promising(search, options[k].bound):
                    options[count] = options[k]
                    best = count if options[count].bound < options[best].bound else best
                    count += 1
    search.dropoff_count = count
    swap(options, 0, best)


@kernel
def _try_dropoffs(search: Search, vehicle: Vehicle, i: int, j: int, pickup: PickupOption) -> None:
    for first in range(0, search.dropoff_count, search.group):
        end = min(first + search.group, search.dropoff_count)
        if first == 0 or _is_promising_group(search, vehicle, i, j, pickup_times(pickup), first, end):
            for k in range(first, end):
                _try_pair(search, vehicle, i, j, pickup, search.dropoff_options[k])


@inlined
def _is_promising_group(
    search: Search, vehicle: Vehicle, i: int, j: int, pickup: Pickup, first: int, end: int
) -> bool:
    """Dropoffs that were found together have like walks, so their least times make a close bound."""
    drive = door = onward = walk = FAR
    joins, rate = False, int(search.request.rules.least_drive_rate * 1024)
    for k in range(first, end):
        option = search.dropoff_options[k]
        drive, door = min(drive, option.drive), min(door, option.drive + (rate * option.walk >> 10))
        onward, walk, joins = min(onward, option.onward), min(walk, option.walk), joins | option.joins
    least = Dropoff(drive, door, onward, walk, joins)
    return is_promising(search, price(search.request, search.fleet.stops, vehicle, i, j, pickup, least).cost)


@inlined
def _try_pair(
    search: Search, vehicle: Vehicle, i: int, j: int, pickup: PickupOption, dropoff: DropoffOption
) -> None:
    request, stops, best = search.request, search.fleet.stops, search.best
    terms = price(request, stops, vehicle, i, j, pickup_times(pickup), dropoff_times(dropoff))
    if not is_promising(search, terms.cost) or dropoff.place == pickup.place:
        return
    number, new_stops = stops[i].vehicle, _new_stops(pickup.joins, dropoff.joins)
    if (
        terms.cost,
        number,
        i,
        j,
        pickup.walk,
        dropoff.walk,
        pickup.place,
        dropoff.place,
        new_stops,
    ) >= _order(best):
        return
    # The stops' limits hold every promise but these: a ride's length, and the wait at a stop that is joined.
    needs_check = request.rules.limits_rides or (request.rules.hard_limits and pickup.joins)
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
    walk_to, walk_from = best.pickup_walk, best.dropoff_walk
    return best.cost, best.vehicle, best.i, best.j, walk_to, walk_from, best.pickup, best.dropoff, stops
