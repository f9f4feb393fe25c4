"""Finds the vehicles that could beat the best insertion by serving the request after their last stop."""

from karri.compiler import inlined, kernel, prefetch
from karri.engine.cost import Pickup
from karri.engine.fleet import leg_index
from karri.engine.fleet.listing import POSITION_AGE
from karri.engine.request import SCALE
from karri.engine.search import bounds
from karri.engine.search.drives import cell_of_region, cell_time_to, nearest_drive_to
from karri.engine.search.state import Search
from karri.routing.heap import push
from karri.routing.network import fetch_label

_AHEAD = 4  # labels that are loading while one is read


@kernel
def collect_last_stops(search: Search, least: int, most: int) -> None:
    """Queue those for which the longer of the approach and the wait, by cell times, is in this range."""
    request, horizon = search.request, search.horizon
    bounds.narrow_horizon(search)
    # The detour holds the approach and the whole ride.
    budget = search.best.cost - SCALE * (horizon.least_drive + request.rules.stop_time)
    latest = request.now + bounds.longest_approach(search, budget, 0)
    farthest = bounds.longest_approach(search, budget, SCALE)
    _collect(search, leg_index.AFTER_LAST_STOP, request.now, least, most, latest, farthest)
    _collect(search, leg_index.RELOCATING, request.now - POSITION_AGE - 1, least, most, latest, farthest)


@kernel
def _collect(
    search: Search, kind: int, soonest: int, least: int, most: int, latest: int, farthest: int
) -> None:
    """No such leg starts before `soonest`, and no pickup after `latest` or `farthest` away will do."""
    pickups, shortlist, roads, index = search.pickups, search.shortlist, search.fleet.roads, search.fleet.legs
    reach = min(most, farthest + search.request.now - soonest)
    for region in range(roads.regions):
        if search.horizon.cell_unit * pickups.times_to[cell_of_region(pickups, region)] <= reach:
            leg_index.select(index, region, kind, 1 << leg_index.ANY_TIME)
    count, kept = _shortlist(search, soonest, least, min(most, latest - search.request.time), reach), 0
    for k in range(count):
        leg = index.legs[shortlist[k]]
        shortlist[kept] = shortlist[k]
        bound = _bound(search, max(leg.departure, soonest), cell_time_to(pickups, leg.start_cell))
        kept += bounds.is_promising(search, bound)
    for k in range(kept):
        prefetch(index.details, shortlist[k])
    for k in range(kept):
        prefetch(roads.places, index.details[shortlist[k]].place)
    for k in range(-_AHEAD, kept):
        if k + _AHEAD < kept:
            place = roads.places[index.details[shortlist[k + _AHEAD]].place]
            fetch_label(roads.labels, place.outbound, place.outbound_end)
        if k >= 0:
            leg, detail = index.legs[shortlist[k]], index.details[shortlist[k]]
            bound = _bound(search, max(leg.departure, soonest), nearest_drive_to(pickups, detail.place))
            if bounds.is_promising(search, bound):
                push(search.candidates, bound, detail.stop)
                prefetch(search.fleet.stops, detail.stop)


@inlined
def _shortlist(search: Search, soonest: int, least: int, longest_wait: int, reach: int) -> int:
    index, request, shortlist, count = search.fleet.legs, search.request, search.shortlist, 0
    time, service = request.time, search.horizon.least_drive + request.rules.stop_time
    unit, times_to = search.horizon.cell_unit, search.pickups.times_to
    while index.selected_count > 0:
        first, end = leg_index.next_slots(index)
        for slot in range(first, end):
            leg = index.legs[slot]
            approach = unit * times_to[leg.start_cell]
            wait = max(max(leg.departure, soonest) + approach - time, 0)
            shortlist[count] = slot
            in_range = (max(approach, wait) >= least) & (approach <= reach) & (wait <= longest_wait)
            count += in_range & (time + wait + service <= leg.limit)
    return count


@inlined
def _bound(search: Search, time: int, approach: int) -> int:
    request = search.request
    departure = bounds.least_departure(request, time, approach, approach == 0)  # at 0 it might join
    pickup = Pickup(departure, 0, 0, bounds.most_idle(request, time, approach))
    return bounds.cost_after_last_stop(request, max(time, request.now), pickup, bounds.least_ride(request))
