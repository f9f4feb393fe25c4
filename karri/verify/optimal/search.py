"""The cheapest ride over every vehicle, pair of indices, way of joining and pair of meeting points.

Shorter drives and walks make no ride dearer. They break no rule either, but for the ride limit of somebody
whom they pick up sooner. So pricing an insertion with the least that any point needs bounds it from below,
and only those that could then win are priced point by point.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import product
from operator import or_
from typing import NamedTuple

import numpy as np

from karri.verify.clock import Numbers
from karri.verify.optimal.points import Points
from karri.verify.replay.insertion import Insertion, Outcome, can_board, insert
from karri.verify.replay.route import Plan, Route
from karri.verify.rules import Request, Rules
from karri.verify.streets import Streets

_ON_THE_WAY, _ANY_PICKUP, _ANY_DROPOFF = -1, -2, -3  # places in bounds, which equal no other


class Option(NamedTuple):
    """A ride. Its fields are in the order that ranks rides."""

    cost: int
    vehicle: int
    i: int
    j: int
    pickup_walk: int
    dropoff_walk: int
    pickup: int
    dropoff: int
    pickup_apart: bool  # rather than joined
    dropoff_apart: bool
    trip: int


class Search:
    def __init__(
        self, streets: Streets, rules: Rules, request: Request, pickups: Points, dropoffs: Points
    ) -> None:
        self._streets, self._rules, self._request = streets, rules, request
        self._pickups, self._dropoffs = pickups, dropoffs
        self._least_between = np.maximum(
            dropoffs.least_from[pickups.places][:, None], pickups.least_to[dropoffs.places]
        )
        self._least_ride = int(self._least_between.min())

    def best(self, routes: list[Route], most: float) -> Option | None:
        """The best ride that costs at most `most`."""
        now, best, plans = self._request.now, None, {}
        bounds = [(*bound, vehicle) for vehicle, r in enumerate(routes) for bound in self._bounds(r, most)]
        for bound, new, vehicle in sorted(bounds):
            if bound > most:
                break
            route, point = routes[vehicle], None
            if new.i == 0 and vehicle not in plans:
                if route.is_driving(now):
                    first, following = route.stops[:2]
                    point = self._streets.locate(
                        first.place, following.place, first.leave, now, self._rules.clock
                    )
                plans[vehicle] = route.turned(now, point)
            for option in self._exact(vehicle, route.plan(now) if new.i else plans[vehicle], new, most):
                best = min(best or option, option)
                most = best.cost
        return best

    def _bounds(self, route: Route, most: float) -> Iterator[tuple[int, Insertion]]:
        request, pickups, dropoffs = self._request, self._pickups, self._dropoffs
        now, clock = request.now, self._rules.clock
        route.reach(now)
        for i, stop in enumerate([route.stops[0], *route.work()]):
            diverted = i == 0 and route.is_driving(now)
            to_pickup = pickups.least_from.item(stop.place)
            # Turning off later is never faster than making for the pickup from the last stop.
            arrival = clock.arrival(stop.leave if diverted else max(stop.departure, now), to_pickup)
            departure = max(arrival, request.time)
            if self._hopeless(departure, clock.arrival(departure, self._least_ride), most):
                continue
            if diverted:  # as if it were at the pickup; or at once, where it may idle on the way for free
                plan = route.turned(now, (_ON_THE_WAY, now if request.time > now else max(arrival, now)))
                to_pickup = 0
            else:
                plan = route.plan(now) if i else route.turned(now, None)
            stops = plan.stops
            boards = stops[i].place in pickups.walk_at and can_board(stops, i, now)
            for j in range(i, len(stops)):
                if i < j and self._hopeless(departure, stops[j].arrival * (stops[j - 1].aboard > 0), most):
                    break
                alights = i < j and stops[j].place in dropoffs.walk_at
                for joins in product({False, boards}, {False, alights}):
                    places = (
                        stops[i].place if joins[0] else _ANY_PICKUP,
                        stops[j].place if joins[1] else _ANY_DROPOFF,
                    )
                    new = Insertion(
                        *(i, j, *joins, *places, 0, 0, to_pickup),
                        from_pickup=pickups.least_to.item(stops[i + 1].place) if i < j else 0,
                        to_dropoff=dropoffs.least_from.item(stops[j].place) if i < j else self._least_ride,
                        from_dropoff=dropoffs.least_to.item(stops[j + 1].place) if j + 1 < len(stops) else 0,
                    )
                    outcome = insert(plan, request, new, self._rules)
                    if _could_win(outcome, outcome.pickup, most):
                        yield outcome.terms.cost, new

    def _hopeless(self, departure: int, arrival: int, most: float) -> bool:
        """Whether the new rider's own times, if they are at least these, rule a ride out."""
        request, rules = self._request, self._rules
        wait, trip = departure - request.time, max(arrival, departure) - request.time
        if arrival > request.arrive_by or (rules.hard and (wait > rules.max_wait or trip > request.max_trip)):
            return True
        return rules.terms(request.max_trip, wait=wait, trip=trip).cost > most

    def _exact(self, vehicle: int, plan: Plan, bound: Insertion, most: float) -> Iterator[Option]:
        """Sifts the pickups, then the dropoffs, and prices the pairs that are left."""
        pickups, dropoffs, stops, i, j = self._pickups, self._dropoffs, plan.stops, bound.i, bound.j

        def price(**known: Numbers) -> Outcome:
            return insert(plan, self._request, bound._replace(**known), self._rules)

        first = {
            "pickup_walk": pickups.walks,
            "to_pickup": pickups.coming_from(stops[i].place),
            "from_pickup": pickups.going_to(stops[i + 1].place) if i < j else 0 * pickups.walks,
        }
        onward = bound.to_dropoff if i < j else self._least_between.min(axis=1)
        outcome = price(pickup=pickups.places, to_dropoff=onward, **first)
        rows = np.flatnonzero(_could_win(outcome, outcome.dropoff, most))
        if not len(rows):
            return
        second = {
            "dropoff": dropoffs.places,
            "dropoff_walk": dropoffs.walks,
            "to_dropoff": dropoffs.coming_from(stops[j].place) if i < j else self._least_between[rows].min(0),
            "from_dropoff": dropoffs.going_to(stops[j + 1].place)
            if j + 1 < len(stops)
            else 0 * dropoffs.walks,
        }
        outcome = price(**{name: int(values[rows].min()) for name, values in first.items()}, **second)
        columns = np.flatnonzero(_could_win(outcome, outcome.pickup, most))
        if not len(columns):
            return
        pairs = {name: values[rows, None] for name, values in (first | {"pickup": pickups.places}).items()}
        pairs |= {name: values[columns] for name, values in second.items()}
        if i == j:
            self._least_between[rows] = [dropoffs.coming_from(place) for place in pickups.places[rows]]
            pairs["to_dropoff"] = self._least_between[np.ix_(rows, columns)]
        outcome = price(**pairs)
        feasible = _could_win(outcome, len(outcome.stops), most)
        if feasible.any():
            costs, trips = (
                np.broadcast_to(t, feasible.shape) for t in (outcome.terms.cost, outcome.terms.trip)
            )
            for row, column in np.argwhere(feasible & (costs == costs[feasible].min())):
                p, d = rows[row], columns[column]
                points = pickups.walks[p], dropoffs.walks[d], pickups.places[p], dropoffs.places[d]
                joins = not bound.pickup_joins, not bound.dropoff_joins
                yield Option(costs[row, column], vehicle, i, j, *points, *joins, trips[row, column])


def _could_win(outcome: Outcome, exact: int, most: float) -> Numbers:
    """The times of the first `exact` stops are the true ones, and the others at most those."""
    long_rides = (is_long for boards, is_long in outcome.long_rides if boards < exact)
    return np.logical_not(reduce(or_, [*outcome.broken.values(), *long_rides, outcome.terms.cost > most]))
