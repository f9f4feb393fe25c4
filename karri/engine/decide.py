"""Chooses between the cheapest ride, walking all the way, and no service."""

from karri.compiler import kernel
from karri.engine.cost import INFEASIBLE, rider_cost, trip_penalty, wait_penalty
from karri.engine.request import Decision, RequestRow, own_walk_limit
from karri.engine.search.best import find_best
from karri.engine.search.bounds import longest_trip
from karri.engine.search.state import Search
from karri.model import codes
from karri.routing.network import FAR
from karri.routing.walks import Walks, walk_between


@kernel
def decide(search: Search, walks: Walks, row: RequestRow, decision: Decision) -> None:
    """The search must be prepared."""
    request, best, rules = search.request, search.best, search.request.rules
    pickups, dropoffs = search.pickups, search.dropoffs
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
            allowed = min(own_walk_limit(row), rules.max_whole_walk, request.latest_home - request.time)
            cheaper = longest_trip(request, best.cost, rules.trip_weight + rules.walk_weight)
            walk = walk_between(walks, row.origin, row.destination, min(allowed, cheaper))

    on_foot = walk < FAR and rider_cost(request, 0, walk, walk) < best.cost
    trip = walk if on_foot else best.trip
    if not on_foot and best.cost == INFEASIBLE:
        decision.outcome, decision.reason = codes.REJECTED, reason
    elif rules.reject_factor > 0 and trip > rules.reject_factor * request.direct + rules.reject_slack:
        decision.outcome, decision.reason = codes.REJECTED, codes.TRIP_TOO_LONG
    elif on_foot:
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
    decision.pickup_joins, decision.dropoff_joins = best.pickup_joins, best.dropoff_joins
    decision.pickup_walk_ds, decision.dropoff_walk_ds = best.pickup_walk, best.dropoff_walk
    decision.detour_ds, decision.added_trip_ds = best.detour, best.added
    decision.promised_wait_ds, decision.wait_penalty = best.wait, wait_penalty(search.request, best.wait)
    decision.promised_trip_ds, decision.trip_penalty = best.trip, trip_penalty(search.request, best.trip)
