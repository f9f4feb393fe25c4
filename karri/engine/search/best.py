"""The search for the cheapest insertion: legs by rising lower bound, each tightened until it is exact."""

from karri.compiler import inlined, kernel
from karri.engine.cost import INFEASIBLE, price
from karri.engine.fleet.motion import locate
from karri.engine.fleet.state import Fleet, can_join, has_left, leg_start
from karri.engine.search import drives, options, pairs
from karri.engine.search.bounds import (
    cost_after_last_stop,
    is_promising,
    least_dropoff,
    least_pickup,
    least_ride,
)
from karri.engine.search.candidates import cell_dropoff, collect_legs, last_dropoff_index, leg_bound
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
    request, rules = search.request, search.request.rules
    least = spread.nearest_by_lane(search.pickups.exits, search.dropoffs.entries, search.rides)
    request.least_drive, request.least_door, request.least_blend = least

    # A first cost to prune with, from the vehicles that can be there soonest after their last stop.
    inner, outer = 0, _FIRST_RING
    widest = min(request.latest_departure - request.now, 255 * search.fleet.roads.cell_unit + rules.max_wait)
    while search.best.cost == INFEASIBLE and inner <= widest:
        collect_last_stops(search, inner, outer)
        _search_candidates(search)
        inner, outer = outer + 1, 2 * outer + _FIRST_RING
    collect_legs(search)
    _search_candidates(search)
    collect_last_stops(search, inner, FAR)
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
    start = roads.places[leg_start(vehicle, fleet.stops[i], i, fleet.now)[0]]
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
    if has_left(vehicle, i, request.now) and vehicle.position_time < request.now:
        locate(fleet, stop.vehicle)
        if i < vehicle.last and not is_promising(search, leg_bound(search, i)):
            return

    place, cell, time = leg_start(vehicle, stop, i, request.now)
    may_join = drives.is_point(pickups, place, cell) and can_join(vehicle, stop, i, request.now)
    approach = drives.nearest_drive_to(pickups, place)
    onward = drives.nearest_drive_from(pickups, stops[i + 1].place) if i < vehicle.last else 0
    pickup = least_pickup(search, vehicle, i, time, approach, onward, may_join)
    if i == vehicle.last:
        free = max(stop.departure, request.now)
        if not is_promising(search, cost_after_last_stop(request, free, pickup, least_ride(request))):
            return

    search.pickup_count = NONE  # not timed yet
    for j in range(i, last_dropoff_index(search, vehicle, i) + 1):
        dropoff = cell_dropoff(search, vehicle, i, j)
        if not is_promising(search, price(request, stops, vehicle, i, j, pickup, dropoff).cost):
            continue
        onward = drives.nearest_drive_from(search.dropoffs, stops[j + 1].place) if j < vehicle.last else 0
        if not dropoff.joins:
            there = least_ride(request) if i == j else drives.nearest_to(search.dropoffs, stops[j].place)
            dropoff = least_dropoff(there, onward)
            if not is_promising(search, price(request, stops, vehicle, i, j, pickup, dropoff).cost):
                continue
        if search.pickup_count == NONE:
            options.time_pickups(search, vehicle, i, stops[i + 1].limit if i < vehicle.last else FAR)
        if i == j:
            pairs.try_together(search, vehicle, i, onward)
        else:
            pairs.try_apart(search, vehicle, i, j, dropoff)
