"""Searches the vehicles that could beat the best insertion by serving the request after their last stop."""

from karri.compiler import (
    at_most,
    bytes_at,
    count_bits,
    inlined,
    kernel,
    lanes_of,
    least,
    least_lane,
    most,
    prefetch,
    put_lanes,
    records_at,
    where,
)
from karri.engine.cost import INFEASIBLE, Pickup
from karri.engine.fleet import leg_index
from karri.engine.fleet.listing import POSITION_AGE
from karri.engine.search import bounds
from karri.engine.search.drives import cell_time_to, nearest_to
from karri.engine.search.legs import search_candidates
from karri.engine.search.state import Search
from karri.routing.cell_times import time_from_region
from karri.routing.heap import push
from karri.routing.network import FAR
from karri.routing.spread import Nearest

_AHEAD = 6  # labels that are loading while one is read


@kernel
def search_last_stops(search: Search, inner: int, outer: int) -> int:
    """Those for which the longer of the approach and the wait, by cell times, is in this range.

    Returns the least such time of any vehicle that it saw.
    """
    bounds.narrow_horizon(search)
    now = search.request.now
    soonest = _search_kind(search, leg_index.AFTER_LAST_STOP, now, inner, outer)
    if search.fleet.has_relocated:
        soonest = min(
            soonest, _search_kind(search, leg_index.RELOCATING, now - POSITION_AGE - 1, inner, outer)
        )
    return soonest


@kernel
def _search_kind(search: Search, kind: int, earliest: int, inner: int, outer: int) -> int:
    """No leg of this kind starts before `earliest`."""
    pickups, horizon, index = search.pickups, search.horizon, search.fleet.legs
    reach = min(outer, horizon.longest_lone_approach + search.request.now - earliest)
    for region in range(search.fleet.roads.regions):
        if horizon.cell_unit * time_from_region(pickups.cells, region) <= reach:
            leg_index.select(index, region, kind, 1 << leg_index.ANY_TIME)
    leg_index.select_older(index)
    longest_wait = min(outer, horizon.latest_lone_pickup - search.request.time)
    count, soonest = _shortlist(search, earliest, inner, max(longest_wait, -1), max(reach, -1))
    if count > 1 and search.best.cost == INFEASIBLE:  # any cost at all spares most of the labels
        push(search.candidates, 0, _take_soonest(search, earliest, count))
        count -= 1
        search_candidates(search, 1)
        bounds.narrow_horizon(search)
    _queue(search, earliest, _keep_promising(search, earliest, count))
    search_candidates(search, FAR)
    return soonest


@inlined
def _shortlist(search: Search, earliest: int, inner: int, longest_wait: int, reach: int) -> tuple[int, int]:
    """Returns its length, and the least time of all legs seen."""
    index, request, cells, count = search.fleet.legs, search.request, search.pickups.cells, 0
    ends, soonest = request.time + search.horizon.least_drive + request.rules.stop_time, lanes_of(FAR)
    while index.selected_count > 0:
        first, counts = leg_index.next_chunk(index)
        legs = records_at(index.legs, first)
        # A far cell's time may be below its region's, which would put it in a ring that did not see it.
        region_time = time_from_region(cells, leg_index.region_of(index, first))
        approach = most(bytes_at(cells.to, legs.start_cell), region_time) * search.horizon.cell_unit
        wait = most(most(legs.departure, earliest) + approach - request.time, 0)
        counts &= at_most(wait + ends, legs.limit) & ~at_most(most(approach, wait), inner - 1)
        soonest = least(soonest, where(counts, most(approach, wait), FAR))
        kept = counts & at_most(approach, reach) & at_most(wait, longest_wait)
        put_lanes(search.shortlist, count, first, kept)
        count += count_bits(kept)
    return count, least_lane(soonest)


@inlined
def _take_soonest(search: Search, earliest: int, count: int) -> int:
    """Remove the leg from the shortlist that can be there first, and return its stop."""
    index, shortlist, soonest = search.fleet.legs, search.shortlist, INFEASIBLE
    for k in range(count):
        leg = index.legs[shortlist[k]]
        time = max(leg.departure, earliest, search.request.time) + cell_time_to(
            search.pickups, leg.start_cell
        )
        soonest = min(soonest, (int(time) << 32) + k)
    slot = shortlist[soonest & 0xFFFFFFFF]
    shortlist[soonest & 0xFFFFFFFF] = shortlist[count - 1]
    return index.details[slot].stop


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
    return bounds.cost_after_last_stop(search, max(time, request.now), pickup, ride)
