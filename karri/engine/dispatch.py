"""The loop over requests: advance the fleet, find meeting points, decide, and carry the decision out."""

from karri.compiler import Array, Bundle, clock, entry, kernel
from karri.engine.cost import INFEASIBLE, rider_cost, trip_penalty, wait_penalty
from karri.engine.fleet.insertion import insert
from karri.engine.fleet.motion import advance, publish
from karri.engine.fleet.state import has_room
from karri.engine.request import Decision, RequestRow
from karri.engine.search.best import find_best
from karri.engine.search.bounds import longest_walk
from karri.engine.search.drives import prepare
from karri.engine.search.state import Search
from karri.filters.apply import apply_filter
from karri.filters.state import Filter
from karri.model import codes, limits
from karri.model.codes import NONE
from karri.routing.network import FAR
from karri.routing.paths import time_between
from karri.routing.points import drop_unkept, find_points
from karri.routing.walks import Walks, walk_between

# The steps to take for each request. A batch run takes all; an offer stops short of APPLY, and a replay
# takes only that. With none, the fleet just advances to the request's time.
FIND, DECIDE, APPLY = 1, 2, 4

DONE, NEEDS_ROOM, DOES_NOT_FIT = range(3)


class Dispatch(Bundle):
    search: Search
    walks: Walks
    filter: Filter
    published: int  # vehicles entered in the leg index
    requests: Array[RequestRow]
    decisions: Array[Decision]
    next: int
    engine_ns: int
    filter_ns: int


@entry
def run(dispatch: Dispatch, steps: int) -> int:
    search = dispatch.search
    request, fleet, rules = search.request, search.fleet, search.request.rules
    while dispatch.published < len(fleet.vehicles):
        publish(fleet, dispatch.published, 0, rules.stop_time, True)
        dispatch.published += 1

    started = clock()
    while dispatch.next < len(dispatch.requests):
        if not has_room(fleet):
            return NEEDS_ROOM
        row, decision = dispatch.requests[dispatch.next], dispatch.decisions[dispatch.next]
        advance(fleet, row.time_ds, rules.stop_time)
        decision.request = row.request
        decision.direct_ds = time_between(fleet.roads, row.origin, row.destination)
        request.now, request.party = row.time_ds, row.party
        request.max_trip = min(int(rules.trip_factor * decision.direct_ds) + rules.trip_slack, FAR)
        if steps & FIND:
            _find_meeting_points(dispatch, row, decision)
        if steps & DECIDE:
            if not _prepare_sides(dispatch):
                return NEEDS_ROOM
            _decide(dispatch, row, decision)
        if steps & APPLY and decision.outcome == codes.RIDE and not insert(fleet, request, decision):
            return DOES_NOT_FIT
        decision.nanoseconds = clock() - started
        dispatch.engine_ns += decision.nanoseconds
        dispatch.next, started = dispatch.next + 1, started + decision.nanoseconds
    dispatch.next = 0
    return DONE


@kernel
def _own_limit(row: RequestRow) -> int:
    return limits.MAX_PATH_DS if row.max_walk_ds == NONE else row.max_walk_ds


@kernel
def _find_meeting_points(dispatch: Dispatch, row: RequestRow, decision: Decision) -> None:
    pickups, dropoffs = dispatch.search.pickups.points, dispatch.search.dropoffs.points
    roads, radius = dispatch.search.fleet.roads, min(dispatch.search.request.rules.radius, _own_limit(row))
    find_points(pickups, roads, dispatch.walks, row.origin, radius)
    find_points(dropoffs, roads, dispatch.walks, row.destination, radius)
    decision.pickups_found, decision.dropoffs_found = pickups.count, dropoffs.count
    if dispatch.filter.is_compiled:
        started = clock()
        apply_filter(dispatch.filter, pickups, row.request, row.destination)
        apply_filter(dispatch.filter, dropoffs, row.request, row.origin)
        dispatch.filter_ns += clock() - started


@kernel
def _prepare_sides(dispatch: Dispatch) -> bool:
    pickups, dropoffs = dispatch.search.pickups, dispatch.search.dropoffs
    if dispatch.filter.is_own:
        drop_unkept(pickups.points)
        drop_unkept(dropoffs.points)
    return prepare(pickups, 0.0) and prepare(dropoffs, dispatch.search.request.rules.walk_share)


@kernel
def _decide(dispatch: Dispatch, row: RequestRow, decision: Decision) -> None:
    search = dispatch.search
    request, best, rules = search.request, search.best, search.request.rules
    pickups, dropoffs = search.pickups.points, search.dropoffs.points
    decision.pickups_kept, decision.dropoffs_kept = pickups.count, dropoffs.count

    best.cost, reason, walk = INFEASIBLE, codes.NO_FEASIBLE_VEHICLE, FAR
    if row.origin == row.destination:
        walk = 0
    else:
        if 0 < search.fleet.most_seats < row.party:
            reason = codes.PARTY_TOO_LARGE
        elif pickups.count == 0 or dropoffs.count == 0:
            reason = codes.NO_STOP_IN_REACH
        else:
            find_best(search)
        if not rules.force_vehicle:
            limit = min(longest_walk(request, best.cost), _own_limit(row))
            walk = walk_between(dispatch.walks, row.origin, row.destination, limit)

    walks = walk < FAR and rider_cost(request, 0, walk, walk) < best.cost
    trip = walk if walks else best.trip
    if not walks and best.cost == INFEASIBLE:
        decision.outcome, decision.reason = codes.REJECTED, reason
    elif rules.reject_factor > 0 and trip > rules.reject_factor * decision.direct_ds + rules.reject_slack:
        decision.outcome, decision.reason = codes.REJECTED, codes.TRIP_TOO_LONG
    elif walks:
        decision.outcome, decision.cost = codes.WALK, rider_cost(request, 0, walk, walk)
        decision.promised_trip_ds, decision.trip_penalty = walk, trip_penalty(request, walk)
        decision.promised_wait_ds = decision.wait_penalty = decision.detour_ds = decision.added_trip_ds = 0
        decision.pickup_walk_ds = decision.dropoff_walk_ds = 0
    else:
        _record_ride(search, decision)


@kernel
def _record_ride(search: Search, decision: Decision) -> None:
    best = search.best
    first = search.fleet.vehicles[best.vehicle].first
    decision.outcome, decision.cost, decision.vehicle = codes.RIDE, best.cost, best.vehicle
    decision.pickup, decision.pickup_index = best.pickup, best.i - first
    decision.dropoff, decision.dropoff_index = best.dropoff, best.j - first
    decision.pickup_walk_ds, decision.dropoff_walk_ds = best.pickup_walk, best.dropoff_walk
    decision.detour_ds, decision.added_trip_ds = best.detour, best.added
    decision.promised_wait_ds, decision.wait_penalty = best.wait, wait_penalty(search.request, best.wait)
    decision.promised_trip_ds, decision.trip_penalty = best.trip, trip_penalty(search.request, best.trip)
