"""The loop over requests: advance the fleet, decide, and carry the decision out."""

from karri.compiler import Array, Bundle, clock, entry, kernel, prefetch
from karri.engine.decide import decide
from karri.engine.events import Events, expect_cancellation, has_room_for_events, take_next_event
from karri.engine.fleet.history import log_routes
from karri.engine.fleet.insertion import insert
from karri.engine.fleet.listing import publish
from karri.engine.fleet.locating import locate
from karri.engine.fleet.motion import advance
from karri.engine.fleet.state import Fleet, has_room
from karri.engine.request import Decision, RequestRow, decided_at, read_request
from karri.engine.scout import Block, Finding
from karri.engine.search.barriers import Barrier, find_barriers
from karri.engine.search.preparation import fetch_sites, prepare_search
from karri.engine.search.state import Search
from karri.model.codes import NONE, RIDE
from karri.routing.paths import time_between
from karri.routing.walks import Walks, fetch_walk

# The steps to take for each request. A batch run takes the first two, an offer only DECIDE, and
# a replay only APPLY. With none, the fleet just advances to the request's time.
DECIDE, APPLY, EXPLAIN = 1, 2, 4
# The steps to take at the end.
LOCATE_ALL, LOCATE_RELOCATING, LOG_ROUTES = 8, 16, 32

DONE, NEEDS_ROOM, DOES_NOT_FIT = range(3)
_AFTER_ALL = 1 << 31  # requests


class Dispatch(Bundle):
    search: Search
    walks: Walks
    events: Events
    published: int  # vehicles entered in the leg index
    requests: Array[RequestRow]
    decisions: Array[Decision]
    barriers: Array[Barrier]
    next: int
    engine_ns: int


@entry
def run(dispatch: Dispatch, steps: int, block: Block, first: int) -> int:
    """To DECIDE, the block must have the requests' findings, from its `first` on."""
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
        finding = block.findings[first + dispatch.next if steps & DECIDE else 0]
        if not _serve(dispatch, row, decision, steps, block, finding):
            return DOES_NOT_FIT
        spent = clock() - started
        decision.nanoseconds = spent + (finding.nanoseconds if steps & DECIDE else 0)
        dispatch.engine_ns += decision.nanoseconds
        dispatch.next, started = dispatch.next + 1, started + spent
    dispatch.next = 0
    if steps >= LOCATE_ALL:
        _look_at_fleet(fleet, steps)
    return DONE


@kernel
def _serve(
    dispatch: Dispatch, row: RequestRow, decision: Decision, steps: int, block: Block, finding: Finding
) -> bool:
    search = dispatch.search
    request, fleet = search.request, search.fleet
    if steps & DECIDE:
        prefetch(dispatch.walks.footprints, row.origin)
        prefetch(dispatch.walks.footprints, row.destination)
        fetch_sites(search, block.sites, finding)
    advance(fleet, decided_at(row))
    direct = finding.direct if steps & DECIDE else time_between(fleet.roads, row.origin, row.destination)
    read_request(request, row, direct)
    decision.request, decision.time_ds, decision.direct_ds = row.request, request.time, request.direct
    if steps & DECIDE:
        decision.pickups_found, decision.dropoffs_found = finding.pickups_found, finding.dropoffs_found
        prepare_search(search, block.sites, finding)
        fetch_walk(dispatch.walks, row.origin, row.destination)
        decide(search, dispatch.walks, row, decision)
    if steps & EXPLAIN and search.found_count > 0:
        find_barriers(search, dispatch.barriers)
    if steps & APPLY:
        dispatch.events.decided = row.request + 1
        if decision.outcome == RIDE and not insert(fleet, request, decision):
            return False
        if decision.outcome == RIDE and row.cancelled_at_ds != NONE:
            expect_cancellation(dispatch.events, row.cancelled_at_ds, row.request, decision.vehicle)
    return True


@kernel
def _look_at_fleet(fleet: Fleet, steps: int) -> None:
    for number in range(len(fleet.vehicles)):
        if steps & LOCATE_ALL or (steps & LOCATE_RELOCATING and fleet.vehicles[number].target != NONE):
            locate(fleet, number)
    if steps & LOG_ROUTES:
        log_routes(fleet)
