"""Bounds the insertions into one leg from its route and the cell times alone."""

from karri.compiler import inlined, kernel
from karri.engine.cost import INFEASIBLE, Dropoff, price, rider_cost
from karri.engine.fleet.state import Vehicle, can_join, leg_start
from karri.engine.search.bounds import least_dropoff, least_pickup, least_ride
from karri.engine.search.drives import cell_time_from, cell_time_to, is_point
from karri.engine.search.state import Search
from karri.routing.spread import Nearest


@kernel
def leg_bound(search: Search, i: int) -> int:
    """The least cost of any insertion with its pickup on the leg after stop `i`."""
    request, stops, pickups = search.request, search.fleet.stops, search.pickups
    stop = stops[i]
    vehicle = search.fleet.vehicles[stop.vehicle]
    place, cell, time = leg_start(vehicle, stop, i, request.now)
    may_join = is_point(pickups, place, cell) and can_join(vehicle, stop, i, request.now)
    approach, onward = cell_time_to(pickups, cell), cell_time_from(pickups, stops[i + 1].cell)
    pickup, bound = least_pickup(search, vehicle, i, time, approach, onward, may_join), INFEASIBLE
    if pickup.next_arrival <= stops[i + 1].limit:
        for j in range(i, last_dropoff_index(search, vehicle, i) + 1):
            dropoff = cell_dropoff(search, vehicle, i, j)
            bound = min(bound, price(request, stops, vehicle, i, j, pickup, dropoff).cost)
    return bound


@inlined
def last_dropoff_index(search: Search, vehicle: Vehicle, i: int) -> int:
    """The last j that has seats on the way there, and is not reached too late or after too long a ride."""
    request, stops = search.request, search.fleet.stops
    if stops[i].aboard + request.party > vehicle.seats:
        return i - 1
    j, stopping = i, 0
    while j < vehicle.last and stops[j].aboard + request.party <= vehicle.seats:
        # With a rider aboard, the vehicle does not idle, and may arrive sooner than planned.
        arrives = stops[j + 1].arrival if stops[j].idle == 0 else stops[j].departure
        if arrives > request.latest_home or stopping > request.max_ride:
            break
        if rider_cost(request, 0, arrives - request.time, 0) > search.best.cost:
            break
        j, stopping = j + 1, stopping + request.rules.stop_time
    return j


@inlined
def cell_dropoff(search: Search, vehicle: Vehicle, i: int, j: int) -> Dropoff:
    """Bounds all dropoffs after stop `j`."""
    dropoffs, stop = search.dropoffs, search.fleet.stops[j]
    onward = cell_time_from(dropoffs, search.fleet.stops[j + 1].cell) if j < vehicle.last else 0
    if i == j:
        return least_dropoff(least_ride(search.request), onward)
    if is_point(dropoffs, stop.place, stop.cell):
        return Dropoff(0, 0, onward, 0, True)  # no new stop is sooner than joining with no walk
    there = cell_time_to(dropoffs, stop.cell)
    return least_dropoff(Nearest(there, there, there), onward)
