"""The loop over requests: advance the fleet, find meeting points, decide, and carry the decision out."""

from karri.compiler import Array, Bundle, clock, entry, kernel
from karri.engine.decide import decide, own_walk_limit
from karri.engine.events import Events, expect_cancellation, has_room_for_events, take_next_event
from karri.engine.fleet.history import log_routes
from karri.engine.fleet.insertion import insert
from karri.engine.fleet.listing import publish
from karri.engine.fleet.motion import advance, locate
from karri.engine.fleet.state import Fleet, has_room
from karri.engine.request import Decision, RequestRow, decided_at, read_request
from karri.engine.search.barriers import Barrier, find_barriers
from karri.engine.search.drives import prepare
from karri.engine.search.state import Search
from karri.filters.apply import apply_filter
from karri.filters.state import Filter
from karri.model.codes import NONE, RIDE
from karri.routing.paths import time_between
from karri.routing.points import drop_unkept, find_points
from karri.routing.walks import Walks

# The steps to take for each request. A batch run takes the first three; an offer stops short of APPLY, and
# a replay takes only that. With none, the fleet just advances to the request's time.
FIND, DECIDE, APPLY, EXPLAIN = 1, 2, 4, 8
# The steps to take at the end.
LOCATE_ALL, LOCATE_RELOCATING, LOG_ROUTES = 16, 32, 64

DONE, NEEDS_ROOM, DOES_NOT_FIT = range(3)
_AFTER_ALL = 1 << 31  # requests


class Dispatch(Bundle):
    search: Search
    walks: Walks
    filter: Filter
    events: Events
    published: int  # vehicles entered in the leg index
    requests: Array[RequestRow]
    decisions: Array[Decision]
    barriers: Array[Barrier]
    next: int
    engine_ns: int
    filter_ns: int


@entry
def run(dispatch: Dispatch, steps: int) -> int:
    """The engine's only entry, so that one compilation serves every use."""
    fleet, events = dispatch.search.fleet, dispatch.events
    while dispatch.published < len(fleet.vehicles):
        publish(fleet, dispatch.published)
        dispatch.published += 1

    started = clock()
    while True:
        if not (has_room(fleet) and has_room_for_events(events)):
            return NEEDS_ROOM
        if dispatch.next == len(dispatch.requests):
            if take_next_event(events, fleet, _AFTER_ALL, NONE):
                continue
            break
        row, decision = dispatch.requests[dispatch.next], dispatch.decisions[dispatch.next]
        if take_next_event(events, fleet, row.request, decided_at(row)):
            continue
        status = _serve(dispatch, row, decision, steps)
        if status != DONE:
            return status
        decision.nanoseconds = clock() - started
        dispatch.engine_ns += decision.nanoseconds
        dispatch.next, started = dispatch.next + 1, started + decision.nanoseconds
    dispatch.next = 0
    if steps >= LOCATE_ALL:
        _look_at_fleet(fleet, steps)
    return DONE


@kernel
def _serve(dispatch: Dispatch, row: RequestRow, decision: Decision, steps: int) -> int:
    search = dispatch.search
    request, fleet = search.request, search.fleet
    advance(fleet, decided_at(row))
    read_request(request, row, time_between(fleet.roads, row.origin, row.destination))
    decision.request, decision.time_ds, decision.direct_ds = row.request, request.time, request.direct
    if steps & FIND:
        _find_meeting_points(dispatch, row, decision)
    if steps & DECIDE:
        if not _prepare_sides(dispatch):
            return NEEDS_ROOM
        decide(search, dispatch.walks, row, decision)
    if steps & EXPLAIN and search.pickups.points.count > 0:
        find_barriers(search, dispatch.barriers)
    if steps & APPLY:
        dispatch.events.decided = row.request + 1
        if decision.outcome == RIDE and not insert(fleet, request, decision):
            return DOES_NOT_FIT
        if decision.outcome == RIDE and row.cancelled_at_ds != NONE:
            expect_cancellation(dispatch.events, row.cancelled_at_ds, row.request, decision.vehicle)
    return DONE


@kernel
def _find_meeting_points(dispatch: Dispatch, row: RequestRow, decision: Decision) -> None:
    pickups, dropoffs = dispatch.search.pickups.points, dispatch.search.dropoffs.points
    roads, radius = (
        dispatch.search.fleet.roads,
        min(dispatch.search.request.rules.radius, own_walk_limit(row)),
    )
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
    pickups, dropoffs, rules = (
        dispatch.search.pickups,
        dispatch.search.dropoffs,
        dispatch.search.request.rules,
    )
    if dispatch.filter.is_own:
        drop_unkept(pickups.points)
        drop_unkept(dropoffs.points)
    return prepare(pickups, 0.0, 0.0) and prepare(dropoffs, rules.walk_share, rules.least_drive_rate)


@kernel
def _look_at_fleet(fleet: Fleet, steps: int) -> None:
    for number in range(len(fleet.vehicles)):
        if steps & LOCATE_ALL or (steps & LOCATE_RELOCATING and fleet.vehicles[number].target != NONE):
            locate(fleet, number)
    if steps & LOG_ROUTES:
        log_routes(fleet)
