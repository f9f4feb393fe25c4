"""Times an insertion rider by rider, and finds the limit that it breaks most.

The length of a ride does not rise with the times, since a late pickup shortens it. So it has no bounds,
and is checked here, for an insertion that would otherwise be the cheapest.
"""

from typing import NamedTuple

from karri.compiler import inlined, kernel
from karri.engine.fleet.state import Stop, Vehicle
from karri.engine.search.state import DropoffOption, PickupOption, Search
from karri.model import codes
from karri.model.codes import NONE
from karri.routing.traffic import arrival


class Breach(NamedTuple):
    excess: int  # tenths of a second; 0 if no limit is broken
    limit: int  # of `codes.LIMITS`
    request: int  # whose limit it is; NONE for the new rider and the vehicle


@inlined
def _worse(breach: Breach, excess: int, limit: int, request: int) -> Breach:
    return Breach(excess, limit, request) if excess > breach.excess else breach


@kernel
def worst_breach(
    search: Search, vehicle: Vehicle, i: int, j: int, pickup: PickupOption, dropoff: DropoffOption
) -> Breach:
    """Seats are not checked."""
    request, rules, stops = search.request, search.request.rules, search.fleet.stops
    breach = _worse(Breach(0, NONE, NONE), pickup.departure - request.latest_departure, codes.MAX_WAIT, NONE)
    first = i
    while first > vehicle.first and stops[first - 1].aboard > 0:
        first -= 1
    for index in range(first, i + 1):  # whoever is aboard at the pickup boarded here, or earlier than s0
        departure = pickup.departure if index == i and pickup.joins else stops[index].departure
        breach = _board(search, stops[index], departure, breach)

    arrives, leaves, next_arrival = 0, pickup.departure, pickup.next_arrival
    for index in range(i, vehicle.last + 1):
        stop = stops[index]
        if index > i:
            arrives, leaves = next_arrival, max(next_arrival + rules.stop_time, stop.departure)
            if index > j and arrives <= stop.arrival:
                return breach  # from here on nobody is later than before
            breach = _board(search, stop, leaves, _alight(search, stop, arrives, breach))
            if not rules.hard_limits and (index == i + 1 or index == j + 1):
                breach = _worse(breach, arrives - stop.limit, codes.DEADLINE, NONE)
            next_arrival = arrival(rules.traffic, leaves, stop.drive)
        if index == j:
            if not dropoff.joins:
                arrives = arrival(rules.traffic, leaves, dropoff.drive)
                leaves = arrives + rules.stop_time
                next_arrival = arrival(rules.traffic, leaves, dropoff.onward)
            home = arrives + dropoff.walk
            breach = _worse(breach, arrives - pickup.departure - request.max_ride, codes.MAX_RIDE, NONE)
            breach = _worse(breach, home - request.arrive_by, codes.ARRIVE_BY, NONE)
            breach = _worse(breach, home - request.latest_home, codes.MAX_TRIP, NONE)
    return _worse(breach, leaves - vehicle.shift_end, codes.SHIFT_END, NONE)


@kernel
def _board(search: Search, stop: Stop, departure: int, breach: Breach) -> Breach:
    rules, number = search.request.rules, stop.boarding
    while number != NONE:
        rider = search.fleet.riders.items[number]
        rider.departure, number = departure, rider.next_boarding
        if rules.hard_limits:
            breach = _worse(breach, departure - rider.time - rules.max_wait, codes.MAX_WAIT, rider.request)
    return breach


@kernel
def _alight(search: Search, stop: Stop, arrives: int, breach: Breach) -> Breach:
    number = stop.alighting
    while number != NONE:
        rider = search.fleet.riders.items[number]
        breach = _worse(breach, arrives - rider.departure - rider.max_ride, codes.MAX_RIDE, rider.request)
        breach = _worse(breach, arrives - rider.arrive_by, codes.ARRIVE_BY, rider.request)
        if search.request.rules.hard_limits:
            breach = _worse(breach, arrives - rider.trip_deadline, codes.MAX_TRIP, rider.request)
        number = rider.next_alighting
    return breach
