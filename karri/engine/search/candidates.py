"""Finds the legs on which a pickup could beat the best insertion, from cell times alone."""

from karri.compiler import inlined, kernel, prefetch
from karri.engine.cost import INFEASIBLE, Dropoff, price, rider_cost
from karri.engine.fleet.leg_index import WITH_LEEWAY, WITHOUT_LEEWAY, Leg, list_of, next_slots, select
from karri.engine.fleet.motion import POSITION_AGE
from karri.engine.fleet.state import Vehicle, can_join, leg_start
from karri.engine.request import SCALE
from karri.engine.search.bounds import least_dropoff, least_pickup, least_ride, longest_wait
from karri.engine.search.drives import cell_time_from, cell_time_to, is_point, region_time_to
from karri.engine.search.state import Search
from karri.model.codes import NONE
from karri.routing.heap import push
from karri.routing.spread import Nearest


@kernel
def collect_legs(search: Search) -> None:
    """Queue the legs between two stops."""
    fleet, pickups, request, shortlist = search.fleet, search.pickups, search.request, search.shortlist
    reach = longest_wait(request, search.best.cost, 0)
    for region in range(fleet.roads.regions):
        time = region_time_to(pickups, region)
        if time - POSITION_AGE <= reach:  # no leg in the index starts longer ago
            select(fleet.legs, list_of(region, WITH_LEEWAY))
        if time == 0:
            select(fleet.legs, list_of(region, WITHOUT_LEEWAY))
    count, kept = _shortlist(search, request.now + reach), 0
    for k in range(count):
        leg = fleet.legs.legs[shortlist[k]]
        shortlist[kept] = leg.stop
        kept += _index_bound(search, leg) <= search.best.cost
    for k in range(kept):
        prefetch(fleet.stops, shortlist[k])
        prefetch(fleet.stops, shortlist[k] + 1)
    for k in range(kept):
        prefetch(fleet.vehicles, fleet.stops[shortlist[k]].vehicle)
        prefetch(fleet.stops, shortlist[k] + 2)
    for k in range(kept):
        bound = leg_bound(search, shortlist[k])
        if is_promising(search, bound):
            push(search.candidates, bound, shortlist[k])


@inlined
def _index_bound(search: Search, leg: Leg) -> int:
    """A weaker `leg_bound`, which reads nothing but the leg's entry in the index."""
    request, pickups, dropoffs = search.request, search.pickups, search.dropoffs
    now, stop_time = request.now, request.rules.stop_time
    approach, beyond = cell_time_to(pickups, leg.start_cell), cell_time_to(dropoffs, leg.end_cell)
    dwell = stop_time if approach > 0 else 0  # at 0 it might join
    departure = max(leg.departure + approach, now) + dwell
    wait, trip = departure - now, departure - now + request.least_door
    # The arrival at the leg's end with the dropoff before it, and with the dropoff after it.
    together = departure + request.least_drive + stop_time + cell_time_from(dropoffs, leg.end_cell)
    apart = max(departure + cell_time_from(pickups, leg.end_cell), leg.final_arrival + dwell)
    onward = beyond + (stop_time if beyond > 0 else 0)
    cost_together = rider_cost(request, wait, trip, 0)
    cost_apart = rider_cost(request, wait, max(trip, apart + onward - now), 0)
    # A last stop drops someone off and waits for nobody, so its delay is both detour and added trip.
    is_final, weight = leg.final_arrival != NONE, SCALE + request.rules.trip_weight
    cost_together += is_final * weight * (together - leg.final_arrival)
    cost_apart += is_final * (weight * (apart - leg.final_arrival) + SCALE * onward)
    return min(cost_together if together <= leg.limit else INFEASIBLE, cost_apart)


@inlined
def _shortlist(search: Search, latest_pickup: int) -> int:
    """Elliptic pruning: keep the legs that can pass a pickup in time and still meet the next stop's limit."""
    index, pickups, stop_time = search.fleet.legs, search.pickups, search.request.rules.stop_time
    count = 0
    while index.selected_count > 0:
        first, end = next_slots(index)
        for slot in range(first, end):
            leg = index.legs[slot]
            approach = cell_time_to(pickups, leg.start_cell)
            departure = leg.departure + approach + (stop_time if approach > 0 else 0)
            search.shortlist[count] = slot
            in_time = departure + cell_time_from(pickups, leg.end_cell) <= leg.limit
            count += in_time & (departure <= latest_pickup)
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
