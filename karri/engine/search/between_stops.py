"""Searches the legs between two stops on which a pickup could beat the best insertion."""

from karri.compiler import (
    at_most,
    bytes_at,
    count_bits,
    inlined,
    kernel,
    least,
    most,
    prefetch,
    put_lanes,
    records_at,
)
from karri.engine.cost import INFEASIBLE, rider_cost
from karri.engine.fleet import leg_index
from karri.engine.fleet.leg_index import Leg, LegDetail
from karri.engine.fleet.listing import POSITION_AGE
from karri.engine.request import SCALE
from karri.engine.search.bounds import is_promising, narrow_horizon
from karri.engine.search.legs import search_candidates
from karri.engine.search.state import Search
from karri.routing.cell_times import time_from_region
from karri.routing.heap import push
from karri.routing.network import FAR
from karri.routing.traffic import arrival


@kernel
def search_between_stops(search: Search) -> None:
    narrow_horizon(search)
    latest = search.horizon.latest_pickup
    _scan(search, latest - (search.request.now - POSITION_AGE - 1), latest)  # no position is older
    search_candidates(search, FAR)


@kernel
def try_legs_nearby(search: Search) -> None:
    """For a first cost where routes end late: the few most promising legs that can be there in good time."""
    request = search.request
    narrow_horizon(search)
    patience = request.rules.max_wait + request.rules.stop_time
    _scan(search, patience, min(request.time + patience, search.horizon.latest_pickup))
    search_candidates(search, 1)


@kernel
def _scan(search: Search, reach: int, latest: int) -> None:
    """Queue the stops at which promising legs start, within `reach`, for a pickup by `latest`."""
    index, shortlist, periods = (
        search.fleet.legs,
        search.shortlist,
        leg_index.periods_between(search.request.time, latest),
    )
    for region in range(search.fleet.roads.regions):
        cells_away = time_from_region(search.pickups.cells, region)
        if cells_away * search.horizon.cell_unit <= reach:
            leg_index.select(index, region, leg_index.WITH_LEEWAY, periods)
        if cells_away == 0:
            leg_index.select(index, region, leg_index.WITHOUT_LEEWAY, periods)
    leg_index.select_older(index)
    for k in range(_shortlist(search, latest)):
        detail = index.details[shortlist[k]]
        bound = _index_bound(search, index.legs[shortlist[k]], detail)
        if is_promising(search, bound):
            push(search.candidates, bound, detail.stop)


@inlined
def _shortlist(search: Search, latest: int) -> int:
    """Elliptic pruning: keep the legs that can pass a pickup in time and still meet the next stop's limit."""
    index, pickups, shortlist = search.fleet.legs, search.pickups, search.shortlist
    unit = search.horizon.cell_unit
    stop_time, earliest, count = search.request.rules.stop_time, search.request.time, 0
    latest = max(min(latest, 2 * FAR), -1)
    while index.selected_count > 0:
        first, kept = leg_index.next_chunk(index)
        legs = records_at(index.legs, first)
        approach = bytes_at(pickups.cells.to, legs.start_cell) * unit
        departure = most(legs.departure + approach + least(approach, 1) * stop_time, earliest)
        kept &= at_most(departure, latest)
        kept &= at_most(departure + bytes_at(pickups.cells.away, legs.end_cell) * unit, legs.limit)
        put_lanes(shortlist, count, first, kept)
        count += count_bits(kept)
    for k in range(count):
        prefetch(index.details, shortlist[k])
    return count


@inlined
def _index_bound(search: Search, leg: Leg, detail: LegDetail) -> int:
    """A weaker `leg_bound`, which reads nothing but the leg's entry in the index."""
    request, pickups, dropoffs, horizon = search.request, search.pickups, search.dropoffs, search.horizon
    rules, unit, time = request.rules, horizon.cell_unit, request.time
    approach = unit * pickups.cells.to[leg.start_cell]
    dwell = rules.stop_time * (approach > 0)  # at 0 it might join
    departure = max(max(leg.departure + approach, request.now) + dwell, time)

    # From the pickup to the leg's end: with the dropoff on the way, and with the dropoff later. Then the
    # vehicle cannot leave the end any sooner than planned, and no way round is faster than the leg.
    together = horizon.least_drive + rules.stop_time + unit * dropoffs.cells.away[leg.end_cell]
    planned = detail.arrival + rules.least_delay * (approach > 0) * (not detail.is_empty)
    if detail.is_empty:  # it may have idled until now, which makes `departure` too early to count from
        planned -= max(0, request.now + approach + dwell - departure)
    apart = max(unit * pickups.cells.away[leg.end_cell], planned - departure)
    late = gained = departure - detail.arrival  # without those two, in arriving there and in operation time
    if detail.is_empty:  # then it may idle for some of that
        gained = approach + dwell - detail.driving
    elif request.is_booked and approach == 0:  # by joining, the rider may turn earlier dwelling into idling
        gained = -2 * FAR
    if SCALE * (gained + min(together, apart) - detail.slack) > search.best.cost - horizon.least_rider_cost:
        return INFEASIBLE

    beyond = unit * dropoffs.cells.to[leg.end_cell]
    onward = beyond + rules.stop_time * (beyond > 0)
    home = later_home = arrival(rules.traffic, departure, request.least_door)
    if beyond > 0 or not detail.is_empty:  # else the rider may alight while the vehicle waits
        later_home = max(home, departure + apart + onward)
    cost_together = rider_cost(request, departure - time, home - time, 0)
    cost_together += _delay_cost(search, detail, gained + together, late + together)
    cost_apart = rider_cost(request, departure - time, later_home - time, 0)
    cost_apart += _delay_cost(search, detail, gained + apart + detail.is_final * onward, late + apart)
    return min(
        cost_together if departure + together <= leg.limit and home <= request.latest_home else INFEASIBLE,
        cost_apart if later_home <= request.latest_home else INFEASIBLE,
    )


@inlined
def _delay_cost(search: Search, detail: LegDetail, gained: int, late: int) -> int:
    """Whatever the slack does not absorb is detour, and added trip for the dropoffs that follow."""
    added = min(max(0, late - detail.slack) * int(detail.dropoffs), 1 << 30)
    return SCALE * max(0, gained - detail.slack) + search.request.rules.trip_weight * added
