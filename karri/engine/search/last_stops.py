"""Searches the vehicles that could beat the best insertion by serving the request after their last stop."""

from karri.compiler import inlined, kernel, prefetch
from karri.engine.cost import INFEASIBLE, Pickup
from karri.engine.fleet import leg_index
from karri.engine.fleet.listing import POSITION_AGE
from karri.engine.search import bounds
from karri.engine.search.drives import cell_time_to, nearest_to
from karri.engine.search.legs import search_candidates, search_leg
from karri.engine.search.state import Search
from karri.routing.cell_times import time_from_region
from karri.routing.heap import push
from karri.routing.network import FAR
from karri.routing.spread import Nearest

_AHEAD = 6  # labels that are loading while one is read


@kernel
def search_last_stops(search: Search, least: int, most: int) -> int:
    """Those for which the longer of the approach and the wait, by cell times, is in this range.

    Returns the least such time of any vehicle that it saw.
    """
    bounds.narrow_horizon(search)
    now = search.request.now
    soonest = _search_kind(search, leg_index.AFTER_LAST_STOP, now, least, most)
    if search.fleet.has_relocated:
        soonest = min(
            soonest, _search_kind(search, leg_index.RELOCATING, now - POSITION_AGE - 1, least, most)
        )
    return soonest


@kernel
def _search_kind(search: Search, kind: int, earliest: int, least: int, most: int) -> int:
    """No leg of this kind starts before `earliest`."""
    pickups, horizon, index = search.pickups, search.horizon, search.fleet.legs
    reach = min(most, horizon.longest_lone_approach + search.request.now - earliest)
    for region in range(search.fleet.roads.regions):
        if horizon.cell_unit * time_from_region(pickups.cells, region) <= reach:
            leg_index.select(index, region, kind, 1 << leg_index.ANY_TIME)
    longest_wait = min(most, horizon.latest_lone_pickup - search.request.time)
    count, soonest, first = _shortlist(search, earliest, least, longest_wait, reach)
    if count > 1 and search.best.cost == INFEASIBLE:  # any cost at all spares most of the labels
        search_leg(search, index.details[first].stop)
        bounds.narrow_horizon(search)
    _queue(search, earliest, _keep_promising(search, earliest, count))
    search_candidates(search)
    return soonest


@inlined
def _shortlist(
    search: Search, earliest: int, least: int, longest_wait: int, reach: int
) -> tuple[int, int, int]:
    """Returns its length, the least time of all legs seen, and that leg's slot."""
    index, request, shortlist, count = search.fleet.legs, search.request, search.shortlist, 0
    time, service = request.time, search.horizon.least_drive + request.rules.stop_time
    unit, times_to, soonest = search.horizon.cell_unit, search.pickups.cells.to, FAR << 32
    while index.selected_count > 0:
        first, end = leg_index.next_slots(index)
        # A far cell's time may be below its region's, which would put it in a ring that did not see it.
        region_time = time_from_region(search.pickups.cells, leg_index.region_of(index, first))
        for slot in range(first, end):
            leg = index.legs[slot]
            approach = unit * max(int(times_to[leg.start_cell]), region_time)
            wait = max(max(leg.departure, earliest) + approach - time, 0)
            counts = (max(approach, wait) >= least) & (time + wait + service <= leg.limit)
            soonest = min(soonest, (int(max(approach, wait, FAR * (not counts))) << 32) + int(slot))
            shortlist[count] = slot
            count += counts & (approach <= reach) & (wait <= longest_wait)
    return count, soonest >> 32, soonest & 0xFFFFFFFF


@inlined
def _keep_promising(search: Search, earliest: int, count: int) -> int:
    index, shortlist, kept = search.fleet.legs, search.shortlist, 0
    for k in range(count):
        leg = index.legs[shortlist[k]]
        shortlist[kept] = shortlist[k]
        approach = cell_time_to(search.pickups, leg.start_cell)
        kept += bounds.is_promising(
            search, _bound(search, max(leg.departure, earliest), approach, Nearest(0, 0, 0))
        )
    return kept


@inlined
def _queue(search: Search, earliest: int, count: int) -> None:
    """Bound each by its label, of which the end is all that a short approach needs."""
    roads, index, shortlist = search.fleet.roads, search.fleet.legs, search.shortlist
    for k in range(count):
        prefetch(index.details, shortlist[k])
    for k in range(count):
        prefetch(roads.places, index.details[shortlist[k]].place)
    for k in range(-_AHEAD, count):
        if k + _AHEAD < count:
            label_end = roads.places[index.details[shortlist[k + _AHEAD]].place].outbound_end
            for back in (1, 9, 17):
                prefetch(roads.labels, label_end - back)
        if k >= 0:
            time, detail = max(index.legs[shortlist[k]].departure, earliest), index.details[shortlist[k]]
            approach, whole = nearest_to(
                search.pickups, detail.place, bounds.longest_drive(search, time, True)
            )
            bound = _bound(search, time, approach, whole) if approach < FAR else INFEASIBLE
            if bounds.is_promising(search, bound):
                push(search.candidates, bound, detail.stop)
                prefetch(search.fleet.stops, detail.stop)


@inlined
def _bound(search: Search, time: int, approach: int, whole: Nearest) -> int:
    request = search.request
    departure = bounds.least_departure(request, time, approach, approach == 0)  # at 0 it might join
    pickup = Pickup(departure, 0, 0, bounds.most_idle(request, time, approach))
    ride = bounds.ride_after(search, time, approach, departure, whole)
    return bounds.cost_after_last_stop(request, max(time, request.now), pickup, ride)
