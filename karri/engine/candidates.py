"""Finds the legs on which a pickup could beat the best insertion, from cell times alone."""

from karri.engine.bounds import cost_after_last_stop, least_dropoff, least_pickup, least_ride, longest_wait
from karri.engine.codes import NONE
from karri.engine.compiler import inlined, kernel, prefetch
from karri.engine.cost import INFEASIBLE, Dropoff, Pickup, price, rider_cost
from karri.engine.drives import cell_time_from, cell_time_to, is_point, region_time_to
from karri.engine.fleet import Vehicle, can_join, leg_start
from karri.engine.leg_index import AFTER_LAST_STOP, CHUNK, WITH_LEEWAY, WITHOUT_LEEWAY, list_of
from karri.engine.motion import POSITION_AGE
from karri.engine.request import SCALE
from karri.engine.routing.heap import push
from karri.engine.routing.spread import Nearest
from karri.engine.search_state import Search


@kernel
def collect_last_stops(search: Search, nearest: int, farthest: int) -> None:
    """Queue the last stops in regions that lie from `nearest` to `farthest` before the pickups."""
    request, pickups, index, best = search.request, search.pickups, search.fleet.legs, search.best.cost
    now, stop_time, ride = request.now, request.rules.stop_time, least_ride(request)
    # The detour holds the whole ride, and the approach counts in both the detour and the wait.
    reach = min(farthest, longest_wait(request, best - SCALE * (ride.drive + stop_time), SCALE))
    for region in range(search.fleet.roads.regions):
        if not nearest <= region_time_to(pickups, region) <= reach:
            continue
        chunk = index.newest[list_of(region, AFTER_LAST_STOP)]
        while chunk != NONE:
            for slot in range(chunk * CHUNK, chunk * CHUNK + index.chunks[chunk].size):
                leg = index.legs[slot]
                leave, approach = max(leg.departure, now), cell_time_to(pickups, leg.start_cell)
                departure = leave + approach + (stop_time if approach > 0 else 0)  # at 0 it might join
                bound = cost_after_last_stop(request, leave, Pickup(departure, 0, 0), ride)
                if bound <= best and departure + ride.drive + stop_time <= leg.limit:
                    push(search.candidates, bound, leg.stop)
                    prefetch(search.fleet.stops, leg.stop)
            chunk = index.chunks[chunk].older


@kernel
def collect_legs(search: Search) -> None:
    """Queue the legs between two stops."""
    fleet, pickups, request = search.fleet, search.pickups, search.request
    reach, count = longest_wait(request, search.best.cost, 0), 0
    for region in range(fleet.roads.regions):
        time = region_time_to(pickups, region)
        if time - POSITION_AGE <= reach:  # no leg in the index starts longer ago
            count = _shortlist(search, list_of(region, WITH_LEEWAY), request.now + reach, count)
        if time == 0:
            count = _shortlist(search, list_of(region, WITHOUT_LEEWAY), request.now + reach, count)
    for k in range(count):
        prefetch(fleet.stops, search.shortlist[k])
        prefetch(fleet.stops, search.shortlist[k] + 1)
    for k in range(count):
        prefetch(fleet.vehicles, fleet.stops[search.shortlist[k]].vehicle)
        prefetch(fleet.stops, search.shortlist[k] + 2)
    for k in range(count):
        bound = leg_bound(search, search.shortlist[k])
        if is_promising(search, bound):
            push(search.candidates, bound, search.shortlist[k])


@inlined
def _shortlist(search: Search, owner: int, latest_pickup: int, count: int) -> int:
    """Elliptic pruning: keep the legs that can pass a pickup in time and still meet the next stop's limit."""
    index, pickups, stop_time = search.fleet.legs, search.pickups, search.request.rules.stop_time
    chunk = index.newest[owner]
    while chunk != NONE:
        for slot in range(chunk * CHUNK, chunk * CHUNK + index.chunks[chunk].size):
            leg = index.legs[slot]
            approach = cell_time_to(pickups, leg.start_cell)
            departure = leg.departure + approach + (stop_time if approach > 0 else 0)
            search.shortlist[count] = leg.stop
            in_time = departure + cell_time_from(pickups, leg.end_cell) <= leg.limit
            count += in_time & (departure <= latest_pickup)
        chunk = index.chunks[chunk].older
    return count


@inlined
def is_promising(search: Search, bound: int) -> bool:
    return bound <= search.best.cost and bound != INFEASIBLE


@kernel
def leg_bound(search: Search, i: int) -> int:
    """The least cost of any insertion with its pickup on the leg after stop `i`."""
    request, stops, pickups = search.request, search.fleet.stops, search.pickups
    stop = stops[i]
    vehicle = search.fleet.vehicles[stop.vehicle]
    place, cell, time = leg_start(vehicle, stop, i, request.now)
    may_join = is_point(pickups, place, cell) and can_join(vehicle, stop, i, request.now)
    arrival, onward = time + cell_time_to(pickups, cell), cell_time_from(pickups, stops[i + 1].cell)
    pickup, bound = least_pickup(request, stop, arrival, onward, may_join), INFEASIBLE
    if pickup.next_arrival <= stops[i + 1].limit:
        for j in range(i, last_dropoff_index(search, vehicle, i) + 1):
            bound = min(
                bound, price(request, stops, vehicle, i, j, pickup, cell_dropoff(search, vehicle, i, j)).cost
            )
    return bound


@inlined
def last_dropoff_index(search: Search, vehicle: Vehicle, i: int) -> int:
    """The last j that has seats on the way there, and that is not reached too late to be cheapest."""
    request, stops = search.request, search.fleet.stops
    if stops[i].aboard + request.party > vehicle.seats:
        return i - 1
    j = i
    while j < vehicle.last and stops[j].aboard + request.party <= vehicle.seats:
        if rider_cost(request, 0, stops[j + 1].arrival - request.now, 0) > search.best.cost:
            break
        j += 1
    return j


@inlined
def cell_dropoff(search: Search, vehicle: Vehicle, i: int, j: int) -> Dropoff:
    """Bounds all dropoffs after stop `j`."""
    request, dropoffs, stop = search.request, search.dropoffs, search.fleet.stops[j]
    onward = cell_time_from(dropoffs, search.fleet.stops[j + 1].cell) if j < vehicle.last else 0
    if i == j:
        return least_dropoff(request, least_ride(request), onward, 0)
    if is_point(dropoffs, stop.place, stop.cell):
        return Dropoff(0, stop.drive, 0, True)  # joining with no walk beats every new stop
    there = cell_time_to(dropoffs, stop.cell)
    return least_dropoff(request, Nearest(there, there, there), onward, stop.drive)
