"""The search for the cheapest insertion: legs by rising lower bound, each tightened until it is exact."""

from karri.compiler import inlined, kernel
from karri.engine.cost import INFEASIBLE, Dropoff, price
from karri.engine.fleet.motion import locate
from karri.engine.fleet.state import Fleet, can_join, leg_start
from karri.engine.search import drives, pairs
from karri.engine.search.bounds import cost_after_last_stop, least_dropoff, least_pickup, least_ride
from karri.engine.search.candidates import (
    cell_dropoff,
    collect_legs,
    is_promising,
    last_dropoff_index,
    leg_bound,
)
from karri.engine.search.last_stops import collect_last_stops
from karri.engine.search.state import Search
from karri.model.codes import NONE
from karri.routing import spread
from karri.routing.heap import pop
from karri.routing.network import FAR, fetch_label

_FIRST_RING = 300  # tenths of a second; each further ring is about twice as wide


@kernel
def find_best(search: Search) -> None:
    """Both sides must be prepared."""
    request = search.request
    least = spread.nearest_by_lane(search.pickups.exits, search.dropoffs.entries, search.rides)
    request.least_drive, request.least_door, request.least_blend = least

    # A first cost to prune with, from the vehicles that can be there soonest after their last stop.
    soonest, latest = 0, _FIRST_RING
    while search.best.cost == INFEASIBLE and soonest <= 255 * search.fleet.roads.cell_unit:
        collect_last_stops(search, soonest, latest)
        _search_candidates(search)
        soonest, latest = latest + 1, 2 * latest + _FIRST_RING
    collect_legs(search)
    _search_candidates(search)
    collect_last_stops(search, soonest, FAR)
    _search_candidates(search)


@kernel
def _search_candidates(search: Search) -> None:
    candidates = search.candidates
    while candidates.size > 0 and candidates.items[0].key <= search.best.cost:
        _, i = pop(candidates)
        if candidates.size > 0:
            _fetch_leg(search.fleet, candidates.items[0].value)
        _search_leg(search, i)
    candidates.size = 0


@inlined
def _fetch_leg(fleet: Fleet, i: int) -> None:
    """Start loading the labels of the leg that is next, while this one is searched."""
    roads, vehicle = fleet.roads, fleet.vehicles[fleet.stops[i].vehicle]
    start = roads.places[leg_start(vehicle, fleet.stops[i], i, 0)[0]]
    fetch_label(roads.labels, start.outbound, start.outbound_end)
    if i < vehicle.last:
        end = roads.places[fleet.stops[i + 1].place]
        fetch_label(roads.labels, end.inbound, end.inbound_end)


@kernel
def _search_leg(search: Search, i: int) -> None:
    """Try every insertion with its pickup after stop `i`."""
    request, fleet, pickups = search.request, search.fleet, search.pickups
    stops, stop = fleet.stops, fleet.stops[i]
    vehicle = fleet.vehicles[stop.vehicle]
    if i == vehicle.first < vehicle.last and vehicle.position_time < request.now:
        locate(fleet, stop.vehicle, request.now)
        if not is_promising(search, leg_bound(search, i)):
            return

    place, cell, time = leg_start(vehicle, stop, i, request.now)
    at_pickup = drives.is_point(pickups, place, cell)
    arrival = time + drives.nearest_drive_to(pickups, place)
    onward = drives.nearest_drive_from(pickups, stops[i + 1].place) if i < vehicle.last else 0
    pickup = least_pickup(
        request, stop, arrival, onward, at_pickup and can_join(vehicle, stop, i, request.now)
    )
    if (
        i == vehicle.last
        and cost_after_last_stop(request, time, pickup, least_ride(request)) > search.best.cost
    ):
        return

    search.pickup_count = NONE  # not timed yet
    for j in range(i, last_dropoff_index(search, vehicle, i) + 1):
        dropoff = cell_dropoff(search, vehicle, i, j)
        if not is_promising(search, price(request, stops, vehicle, i, j, pickup, dropoff).cost):
            continue
        onward = drives.nearest_drive_from(search.dropoffs, stops[j + 1].place) if j < vehicle.last else 0
        if not dropoff.joins:
            dropoff = _nearest_dropoff(search, i, j, onward)
            if not is_promising(search, price(request, stops, vehicle, i, j, pickup, dropoff).cost):
                continue
        if search.pickup_count == NONE:
            pairs.time_pickups(search, vehicle, i)
        if i == j:
            pairs.try_together(search, vehicle, i, onward)
        else:
            pairs.try_apart(search, vehicle, i, j, dropoff)


@kernel
def _nearest_dropoff(search: Search, i: int, j: int, onward: int) -> Dropoff:
    request, stop = search.request, search.fleet.stops[j]
    if i == j:
        return least_dropoff(request, least_ride(request), onward, 0)
    return least_dropoff(request, drives.nearest_to(search.dropoffs, stop.place), onward, stop.drive)
