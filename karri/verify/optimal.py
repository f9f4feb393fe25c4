"""Proves a decision cheapest by trying every vehicle, pair of indices and pair of meeting points."""

from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from karri.verify.findings import Finding
from karri.verify.replay import Row, request_of
from karri.verify.route import Route, diverted, is_driving
from karri.verify.rules import COST_PER_SECOND, Insertion, Request, Rules, Stop
from karri.verify.streets import Drives, Streets


class _Option(NamedTuple):
    """A ride. Its fields are in the order that ranks rides."""

    cost: int
    vehicle: int
    i: int
    j: int
    pickup_walk: int
    dropoff_walk: int
    pickup: int
    dropoff: int
    trip: int


class _Points:
    def __init__(self, streets: Streets, walks: dict[int, int]) -> None:
        self.places, self.walks = np.array(list(walks), np.int64), np.array(list(walks.values()), np.int64)
        self.drives = Drives(streets, self.places)


class _Search:
    def __init__(
        self, streets: Streets, rules: Rules, request: Request, pickups: _Points, dropoffs: _Points
    ) -> None:
        self._streets, self._rules, self._request = streets, rules, request
        self._pickups, self._dropoffs = pickups, dropoffs
        self._between = np.column_stack([pickups.drives.going_to(place) for place in dropoffs.places])

    def best(self, routes: list[Route]) -> _Option | None:
        best, diversions = None, []
        for vehicle, route in enumerate(routes):
            stops = route.ahead(self._request.time)
            for i in range(len(stops)):
                option = self._best_at(vehicle, route, stops, i)
                if option and i == 0 and is_driving(stops, self._request.time):
                    diversions.append((option, route, stops))
                elif option:
                    best = min(best or option, option)
        # Those were priced as if the vehicle had made for the pickup from its last stop. Turning off later
        # is never faster, so the slow search for its position is needed only while that price could win.
        for bound, route, stops in sorted(diversions, key=lambda diversion: diversion[0]):
            if best and bound.cost > best.cost:
                break
            point = self._streets.locate(
                stops[0].place, stops[1].place, stops[0].departure, self._request.time
            )
            if option := self._best_at(bound.vehicle, route, diverted(stops, self._request, *point), 0):
                best = min(best or option, option)
        return best

    def _best_at(self, vehicle: int, route: Route, stops: list[Stop], i: int) -> _Option | None:
        """Pickups run down the rows of each array, and dropoffs along its columns."""
        pickups, dropoffs, rules, last = self._pickups, self._dropoffs, self._rules, len(stops) - 1
        new = Insertion(
            i,
            i,
            pickup=pickups.places[:, None],
            dropoff=dropoffs.places,
            pickup_walk=pickups.walks[:, None],
            dropoff_walk=dropoffs.walks,
            to_pickup=pickups.drives.coming_from(stops[i].place)[:, None],
            from_pickup=pickups.drives.going_to(stops[i + 1].place)[:, None] if i < last else 0,
            to_dropoff=self._between,
            from_dropoff=0,
        )
        if i < last:  # if no pickup gets straight to the next stop in time, none does by way of a dropoff
            arrival = rules.pickup_departure(stops, self._request, new) + new.from_pickup
            if rules.too_late(stops[i + 1 :], arrival).all():
                return None
        options = []
        for j in range(i, last + 1):
            new = new._replace(
                j=j,
                to_dropoff=dropoffs.drives.coming_from(stops[j].place) if i < j else self._between,
                from_dropoff=dropoffs.drives.going_to(stops[j + 1].place) if j < last else 0,
            )
            terms, broken = rules.riding(route.vehicle, stops, self._request, new)
            feasible = ~reduce(or_, broken.values())
            if feasible.any():
                cost = terms.cost[feasible].min()
                for p, d in np.argwhere(feasible & (terms.cost == cost)):
                    points = pickups.walks[p], dropoffs.walks[d], pickups.places[p], dropoffs.places[d]
                    options.append(_Option(cost, vehicle, i, j, *points, terms.trip[p, d]))
        return min(options, default=None)


class Prover:
    def __init__(self, streets: Streets, rules: Rules, designated: set[int], vehicle_ids: list[str]) -> None:
        self._streets, self._rules = streets, rules
        self._designated, self._vehicle_ids = designated, vehicle_ids

    def check(self, row: Row, routes: list[Route]) -> Iterator[Finding]:
        """`row` is of `paths.with_walks`, and `routes` are as its request found them."""
        request = request_of(row)
        if request.origin == request.destination:
            return
        sides = []
        for side, centre in (("pickup", request.origin), ("dropoff", request.destination)):
            found = self._meeting_points(centre, side, row["radius_ds"])
            if len(found) != row[f"{side}s_found"]:
                yield Finding(request.number, f"it has {len(found)} {side}s, not {row[f'{side}s_found']}")
            if row[f"{side}s_kept"] < row[f"{side}s_found"]:  # only these are known to have been kept
                found = {place: walk for place, walk in found.items() if place in (centre, row[side])}
            sides.append(found)
        best = None
        if all(sides):
            pickups, dropoffs = (_Points(self._streets, walks) for walks in sides)
            best = _Search(self._streets, self._rules, request, pickups, dropoffs).best(routes)
        if problem := self._judge(row, request, best):
            yield Finding(request.number, problem)

    def _meeting_points(self, centre: int, side: str, radius: int) -> dict[int, int]:
        walks = self._streets.walks_around(centre, side, radius)
        return {p: walk for p, walk in walks.items() if not self._designated or p in self._designated}

    def _judge(self, row: Row, request: Request, best: _Option | None) -> str | None:
        walk = row["whole_walk_ds"]
        walk_wins = walk is not None and (
            not best or self._rules.walking(request.direct, walk).cost < best.cost
        )
        if row["reason"] == "trip_too_long":
            trip = walk if walk_wins else best and best.trip
            if saw_all_points(row) and (trip is None or not self._rules.too_long(trip, request.direct)):
                return "it was rejected as trip_too_long, but has no best option that is too long"
            return None
        if best is None or walk_wins:
            return "its ride is not among the feasible ones" if row["outcome"] == "ride" else None
        chosen = tuple(
            row[name] for name in ("vehicle", "pickup_index", "dropoff_index", "pickup", "dropoff")
        )
        if chosen == (best.vehicle, best.i, best.j, best.pickup, best.dropoff):
            return None
        logged = (
            "a rejection" if row["outcome"] == "rejected" else f"its {row['outcome']} at {row['cost_s']} s"
        )
        return (
            f"vehicle {self._vehicle_ids[best.vehicle]} at cost {best.cost / COST_PER_SECOND} s (indices "
            f"{best.i} and {best.j}, places {best.pickup} and {best.dropoff}) comes before {logged}"
        )


def saw_all_points(row: Row) -> bool:
    return row["pickups_kept"] == row["pickups_found"] and row["dropoffs_kept"] == row["dropoffs_found"]
