"""The cheapest ride over every vehicle, pair of indices, way of joining and pair of meeting points.

Shorter drives and walks make no ride dearer, and break no rule but the ride limit. So pricing a ride with
the least that any point needs bounds it from below, and only those that could then win are priced exactly.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import product
from operator import or_
from typing import NamedTuple

import numpy as np

from karri.verify.clock import Numbers
from karri.verify.optimal.points import Points
from karri.verify.replay.insertion import RIDE_TOO_LONG, Insertion, Outcome, can_board, insert
from karri.verify.replay.route import Plan, Route
from karri.verify.rules import Request, Rules
from karri.verify.streets import Streets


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
                plan = route.turned(now, (-1, now if request.time > now else max(arrival, now)))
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
                    places = (stops[i].place if joins[0] else -2, stops[j].place if joins[1] else -3)
                    new = Insertion(
                        *(i, j, *joins, *places, 0, 0, to_pickup),
                        from_pickup=pickups.least_to.item(stops[i + 1].place) if i < j else 0,
                        to_dropoff=dropoffs.least_from.item(stops[j].place) if i < j else self._least_ride,
                        from_dropoff=dropoffs.least_to.item(stops[j + 1].place) if j + 1 < len(stops) else 0,
                    )
                    outcome = insert(plan, request, new, self._rules)
                    if not _barred(outcome, surely=True) and outcome.terms.cost <= most:
                        yield outcome.terms.cost, new

    def _hopeless(self, departure: int, arrival: int, most: float) -> bool:
        """Whether the new rider's own times, if they are at least these, rule a ride out."""
        request, rules = self._request, self._rules
        wait, trip = departure - request.time, max(arrival, departure) - request.time
        if arrival > request.arrive_by or (rules.hard and (wait > rules.max_wait or trip > request.max_trip)):
            return True
        return rules.terms(request.max_trip, wait=wait, trip=trip).cost > most

    def _exact(self, vehicle: int, plan: Plan, new: Insertion, most: float) -> Iterator[Option]:
        """Pickups run down the rows of each array, and dropoffs along its columns."""
        pickups, dropoffs, stops, i, j = self._pickups, self._dropoffs, plan.stops, new.i, new.j
        new = new._replace(
            pickup=pickups.places[:, None],
            dropoff=dropoffs.places,
            pickup_walk=pickups.walks[:, None],
            dropoff_walk=dropoffs.walks,
            to_pickup=pickups.coming_from(stops[i].place)[:, None],
            from_pickup=pickups.going_to(stops[i + 1].place)[:, None] if i < j else 0,
            to_dropoff=dropoffs.coming_from(stops[j].place) if i < j else self._least_between,
            from_dropoff=dropoffs.going_to(stops[j + 1].place) if j + 1 < len(stops) else 0,
        )
        outcome = insert(plan, self._request, new, self._rules)
        if i == j:  # each pickup needs a search of its own, but only if it could win
            hopeful = ~_barred(outcome, surely=True) & (outcome.terms.cost <= most)
            for row in np.flatnonzero(hopeful.any(axis=1)):
                self._least_between[row] = dropoffs.coming_from(pickups.places[row])
            outcome = insert(plan, self._request, new, self._rules) if hopeful.any() else outcome
        feasible = ~_barred(outcome, surely=False) & (outcome.terms.cost <= most)
        if feasible.any():
            costs, trips = (
                np.broadcast_to(t, feasible.shape) for t in (outcome.terms.cost, outcome.terms.trip)
            )
            for p, d in np.argwhere(feasible & (costs == costs[feasible].min())):
                points = pickups.walks[p], dropoffs.walks[d], pickups.places[p], dropoffs.places[d]
                joins = not new.pickup_joins, not new.dropoff_joins
                yield Option(costs[p, d], vehicle, i, j, *points, *joins, trips[p, d])


def _barred(outcome: Outcome, surely: bool) -> Numbers:
    """`surely` leaves out the rule that longer drives could mend."""
    return reduce(
        or_, (broken for rule, broken in outcome.broken.items() if not surely or rule != RIDE_TOO_LONG)
    )
