"""The order of the search for the cheapest insertion: a good cost early, which then prunes the rest."""

from karri.compiler import kernel
from karri.engine.cost import INFEASIBLE
from karri.engine.search.between_stops import search_between_stops, try_legs_nearby
from karri.engine.search.last_stops import search_last_stops
from karri.engine.search.preparation import budget_for_few, focus_on_all, focus_within
from karri.engine.search.state import Search
from karri.routing.network import FAR

_FIRST_RING = 300  # tenths of a second; each further ring is about twice as wide


@kernel
def find_best(search: Search) -> None:
    """The search must be prepared."""
    if search.found_count < search.many:
        focus_on_all(search)
        searched = _find_first_cost(search)
    else:
        focus_within(search, budget_for_few(search), True)
        _find_first_cost(search)
        focus_within(search, search.best.cost, False)
        searched = 0
    search_between_stops(search)
    if search.found_count >= search.many:
        focus_within(search, search.best.cost, True)
    search_last_stops(search, searched, FAR)


@kernel
def _find_first_cost(search: Search) -> int:
    """From the vehicles that can be there soonest after their last stop. Returns where the rings end."""
    request, inner, outer = search.request, 0, _FIRST_RING
    widest = min(
        request.latest_departure - request.now, 255 * search.fleet.roads.cell_unit + request.rules.max_wait
    )
    while search.best.cost == INFEASIBLE and inner <= widest:
        soonest = search_last_stops(search, inner, outer)
        if inner == 0 and search.best.cost == INFEASIBLE and search.fleet.booked_until > request.now:
            try_legs_nearby(search)
        inner, outer = outer + 1, max(2 * outer + _FIRST_RING, soonest if soonest < FAR else 0)
    return inner
