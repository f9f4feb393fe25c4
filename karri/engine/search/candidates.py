"""Finds the legs on which a pickup could beat the best insertion, from cell times alone."""

from karri.compiler import inlined, kernel, prefetch
from karri.engine.cost import INFEASIBLE, Dropoff, price, rider_cost
from karri.engine.fleet import leg_index
from karri.engine.fleet.leg_index import Leg, LegDetail
from karri.engine.fleet.listing import POSITION_AGE
from karri.engine.fleet.state import Vehicle, can_join, leg_start
from karri.engine.request import SCALE
from karri.engine.search.bounds import is_promising, least_dropoff, least_pickup, least_ride, narrow_horizon
from karri.engine.search.drives import cell_time_from, cell_time_to, is_point
from karri.engine.search.state import Search
from karri.routing.cell_times import time_from_region
from karri.routing.heap import push
from karri.routing.spread import Nearest
from karri.routing.traffic import arrival


@kernel
def collect_legs(search: Search) -> None:
    """Queue the legs between two stops."""
    fleet, pickups, request, shortlist = search.fleet, search.pickups, search.request, search.shortlist
    index, horizon = fleet.legs, search.horizon
    narrow_horizon(search)
    reach = horizon.latest_pickup - (request.now - POSITION_AGE - 1)  # no position is older
    periods = leg_index.periods_between(request.time, horizon.latest_pickup)
    for region in range(fleet.roads.regions):
        cells_away = time_from_region(pickups.cells, region)
        if cells_away * horizon.cell_unit <= reach:
            leg_index.select(index, region, leg_index.WITH_LEEWAY, periods)
        if cells_away == 0:
            leg_index.select(index, region, leg_index.WITHOUT_LEEWAY, periods)
    count, kept = _shortlist(search), 0
    for k in range(count):
        detail = index.details[shortlist[k]]
        bound = _index_bound(search, index.legs[shortlist[k]], detail)
        shortlist[kept] = detail.stop
        kept += is_promising(search, bound)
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
def _shortlist(search: Search) -> int:
    """Elliptic pruning: keep the legs that can pass a pickup in time and still meet the next stop's limit."""
    index, pickups, shortlist = search.fleet.legs, search.pickups, search.shortlist
    unit, latest = search.horizon.cell_unit, search.horizon.latest_pickup
    stop_time, earliest, count = search.request.rules.stop_time, search.request.time, 0
    while index.selected_count > 0:
        first, end = leg_index.next_slots(index)
        for slot in range(first, end):
            leg = index.legs[slot]
            approach = unit * pickups.cells.to[leg.start_cell]
            departure = max(leg.departure + approach + stop_time * (approach > 0), earliest)
            shortlist[count] = slot
            count += (departure + unit * pickups.cells.away[leg.end_cell] <= leg.limit) & (
                departure <= latest
            )
    for k in range(count):
        prefetch(index.details, shortlist[k])
    return count


@inlined
def _index_bound(search: Search, leg: Leg, detail: LegDetail) -> int:
    """A weaker `leg_bound`, which reads nothing but the leg's entry in the index."""
    request, pickups, dropoffs, horizon = search.request, search.pickups, search.dropoffs, search.horizon
    rules, unit, time = request.rules, horizon.cell_unit, request.time
    approach, beyond = unit * pickups.cells.to[leg.start_cell], unit * dropoffs.cells.to[leg.end_cell]
    dwell = rules.stop_time * (approach > 0)  # at 0 it might join
    departure = max(max(leg.departure + approach, request.now) + dwell, time)
    home = arrival(rules.traffic, departure, request.least_door)

    # From the pickup to the leg's end: with the dropoff on the way, and with the dropoff later.
    together = horizon.least_drive + rules.stop_time + unit * dropoffs.cells.away[leg.end_cell]
    apart = unit * pickups.cells.away[leg.end_cell]
    may_idle = detail.is_empty or (request.is_booked and approach == 0)
    if not detail.is_empty:  # no way round is faster than the leg
        apart = max(apart, detail.arrival + rules.least_delay * (approach > 0) - departure)
    onward = beyond + rules.stop_time * (beyond > 0)
    later_home = max(home, departure + apart + onward)

    # The operation time that the leg gains, apart from what follows the pickup.
    before = approach + dwell - detail.driving if may_idle else departure - detail.arrival
    late = departure - detail.arrival
    cost_together = rider_cost(request, departure - time, home - time, 0)
    cost_together += _delay_cost(search, detail, before + together, late + together)
    cost_apart = rider_cost(request, departure - time, later_home - time, 0)
    cost_apart += _delay_cost(search, detail, before + apart + detail.is_final * onward, late + apart)
    return min(
        cost_together if departure + together <= leg.limit and home <= request.latest_home else INFEASIBLE,
        cost_apart if later_home <= request.latest_home else INFEASIBLE,
    )


@inlined
def _delay_cost(search: Search, detail: LegDetail, gained: int, late: int) -> int:
    """Whatever the slack does not absorb is detour, and added trip for the dropoffs that follow."""
    added = min(max(0, late - detail.slack) * int(detail.dropoffs), 1 << 30)
    return SCALE * max(0, gained - detail.slack) + search.request.rules.trip_weight * added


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
