"""Finds the vehicles that could beat the best insertion by serving the request after their last stop."""

from karri.compiler import inlined, kernel, prefetch
from karri.engine.cost import Pickup
from karri.engine.fleet.leg_index import AFTER_LAST_STOP, Leg, list_of, next_slots, select
from karri.engine.request import SCALE
from karri.engine.search.bounds import cost_after_last_stop, least_ride, longest_wait
from karri.engine.search.drives import cell_time_to, nearest_drive_to, region_time_to
from karri.engine.search.state import Search
from karri.routing.heap import push
from karri.routing.network import fetch_label

_AHEAD = 4  # labels that are loading while one is read


@kernel
def collect_last_stops(search: Search, soonest: int, latest: int) -> None:
    """Queue those that, by cell times, need from `soonest` to `latest` to be at a pickup."""
    request, pickups, shortlist = search.request, search.pickups, search.shortlist
    roads, legs, best = search.fleet.roads, search.fleet.legs.legs, search.best.cost
    # The detour holds the whole ride, and the approach counts in both the detour and the wait.
    budget = best - SCALE * (request.least_drive + request.rules.stop_time)
    latest = min(latest, longest_wait(request, budget, 0))
    reach = min(latest, longest_wait(request, budget, SCALE))
    for region in range(roads.regions):
        if region_time_to(pickups, region) <= reach:
            select(search.fleet.legs, list_of(region, AFTER_LAST_STOP))
    count, kept = _shortlist(search, soonest, latest), 0
    for k in range(count):
        leg = legs[shortlist[k]]
        shortlist[kept] = shortlist[k]
        kept += _bound(search, leg, cell_time_to(pickups, leg.start_cell)) <= best
    for k in range(kept):
        prefetch(roads.places, legs[shortlist[k]].place)
    for k in range(-_AHEAD, kept):
        if k + _AHEAD < kept:
            place = roads.places[legs[shortlist[k + _AHEAD]].place]
            fetch_label(roads.labels, place.outbound, place.outbound_end)
        if k >= 0:
            leg = legs[shortlist[k]]
            bound = _bound(search, leg, nearest_drive_to(pickups, leg.place))
            if bound <= best:
                push(search.candidates, bound, leg.stop)
                prefetch(search.fleet.stops, leg.stop)


@inlined
def _shortlist(search: Search, soonest: int, latest: int) -> int:
    index, request, count = search.fleet.legs, search.request, 0
    now, service = request.now, request.least_drive + request.rules.stop_time
    while index.selected_count > 0:
        first, end = next_slots(index)
        for slot in range(first, end):
            leg = index.legs[slot]
            arrival = max(leg.departure, now) + cell_time_to(search.pickups, leg.start_cell)
            search.shortlist[count] = slot
            count += (now + soonest <= arrival) & (arrival <= min(now + latest, leg.limit - service))
    return count


@inlined
def _bound(search: Search, leg: Leg, approach: int) -> int:
    request = search.request
    leave = max(leg.departure, request.now)
    departure = leave + approach + (request.rules.stop_time if approach > 0 else 0)  # at 0 it might join
    return cost_after_last_stop(request, leave, Pickup(departure, 0, 0), least_ride(request))
