"""Searches legs by rising lower bound, and tightens each bound until it is exact."""

from karri.compiler import inlined, kernel, prefetch
from karri.engine.cost import price
from karri.engine.fleet.locating import enlist, locate_enlisted
from karri.engine.fleet.state import Fleet, can_join, has_left, leg_start
from karri.engine.search import drives, options, pairs
from karri.engine.search.bounds import (
    cost_after_last_stop,
    is_promising,
    least_dropoff,
    least_pickup,
    longest_drive,
    ride_after,
)
from karri.engine.search.cell_bounds import cell_dropoff, last_dropoff_index, leg_bound
from karri.engine.search.state import Search
from karri.model.codes import NONE
from karri.routing.heap import pop
from karri.routing.network import FAR, fetch_label


@kernel
def search_candidates(search: Search, batches: int) -> None:
    """A batch at a time, and no more than that many, so that what its legs need loads at once."""
    candidates, batch, fleet = search.candidates, search.batch, search.fleet
    while batches > 0 and candidates.size > 0 and candidates.items[0].key <= search.best.cost:
        count, batches = 0, batches - 1
        while count < len(batch) and candidates.size > 0 and candidates.items[0].key <= search.best.cost:
            batch[count].key, batch[count].value = pop(candidates)
            prefetch(fleet.stops, batch[count].value)
            prefetch(fleet.stops, batch[count].value + 1)
            count += 1
        for k in range(count):
            prefetch(fleet.vehicles, fleet.stops[batch[k].value].vehicle)
            prefetch(fleet.stops, batch[k].value + 2)
        count = _bound_and_locate(search, count)
        for k in range(count):
            _fetch_leg(fleet, batch[k].value)
        for k in range(count):
            if batch[k].key <= search.best.cost:
                _search_leg(search, batch[k].value)
    candidates.size = 0


@inlined
def _bound_and_locate(search: Search, count: int) -> int:
    """Keep the legs of the batch that their routes leave promising. Returns their number."""
    batch, fleet, kept = search.batch, search.fleet, 0
    for k in range(count):
        i, stop = batch[k].value, fleet.stops[batch[k].value]
        vehicle = fleet.vehicles[stop.vehicle]
        bound = leg_bound(search, i) if i < vehicle.last else batch[k].key
        if is_promising(search, bound):
            batch[kept].key, batch[kept].value, kept = bound, i, kept + 1
            if i < vehicle.last:
                prefetch(fleet.roads.places, fleet.stops[i + 1].place)
            if has_left(vehicle, i, fleet.now):
                enlist(fleet, stop.vehicle)
            else:
                prefetch(fleet.roads.places, stop.place)
    locate_enlisted(fleet, 0)
    return kept


@inlined
def _fetch_leg(fleet: Fleet, i: int) -> None:
    roads, vehicle = fleet.roads, fleet.vehicles[fleet.stops[i].vehicle]
    start = roads.places[leg_start(vehicle, fleet.stops[i], i, fleet.now)[0]]
    fetch_label(roads.labels, start.outbound, start.outbound_end)
    if i < vehicle.last:
        end = roads.places[fleet.stops[i + 1].place]
        fetch_label(roads.labels, end.inbound, end.inbound_end)


@kernel
def _search_leg(search: Search, i: int) -> None:
    """Try every insertion with its pickup after stop `i`. The vehicle must be located."""
    request, fleet, pickups = search.request, search.fleet, search.pickups
    stops, stop = fleet.stops, fleet.stops[i]
    vehicle = fleet.vehicles[stop.vehicle]
    place, cell, time = leg_start(vehicle, stop, i, request.now)
    may_join = drives.is_point(pickups, place, cell) and can_join(vehicle, stop, i, request.now)
    approach, whole = drives.nearest_to(pickups, place, longest_drive(search, time, i == vehicle.last))
    if approach >= FAR:
        return
    onward = drives.nearest_drive_from(pickups, stops[i + 1].place) if i < vehicle.last else 0
    pickup = least_pickup(search, vehicle, i, time, approach, onward, may_join)
    ride = ride_after(search, time, approach, pickup.departure, whole)
    if i == vehicle.last:
        free = max(stop.departure, request.now)
        if not is_promising(search, cost_after_last_stop(search, free, pickup, ride)):
            return

    search.pickup_count = NONE  # not timed yet
    for j in range(i, last_dropoff_index(search, vehicle, i) + 1):
        dropoff = cell_dropoff(search, vehicle, i, j)
        if not is_promising(search, price(request, stops, vehicle, i, j, pickup, dropoff).cost):
            continue
        onward = drives.nearest_drive_from(search.dropoffs, stops[j + 1].place) if j < vehicle.last else 0
        if not dropoff.joins:
            there = ride if i == j else drives.nearest_to(search.dropoffs, stops[j].place, FAR)[1]
            dropoff = least_dropoff(there, onward)
            if not is_promising(search, price(request, stops, vehicle, i, j, pickup, dropoff).cost):
                continue
        if search.pickup_count == NONE:
            options.time_pickups(search, vehicle, i, True)
        if i == j:
            pairs.try_together(search, vehicle, i, onward)
        else:
            pairs.try_apart(search, vehicle, i, j, dropoff)
