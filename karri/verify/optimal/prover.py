"""Holds a logged decision against the best one that the search finds."""

from collections.abc import Iterator
from math import inf, isfinite

from karri.storage import RunData
from karri.verify.findings import Finding
from karri.verify.optimal.points import Points
from karri.verify.optimal.search import Option, Search
from karri.verify.replay.route import Route
from karri.verify.rules import COST_PER_SECOND, Request, Row, Rules, request_of
from karri.verify.streets import Streets


class Prover:
    def __init__(self, run: RunData, streets: Streets, rules: Rules) -> None:
        self._streets, self._rules = streets, rules
        self._vehicle_ids = run.vehicles["source_id"].to_list()
        self._allowed = [set(t["place"]) for t in (run.designated_stops, run.service_places) if len(t)]

    def check(self, row: Row, routes: list[Route]) -> Iterator[Finding]:
        """`row` is of `paths.log_of`, and `routes` are as its request found them."""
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
            pickups, dropoffs = (Points(self._streets, walks) for walks in sides)
            priced = row["cost_s"] is not None and isfinite(row["cost_s"])
            most = row["cost_s"] * COST_PER_SECOND * (1 + 1e-12) if priced else inf
            best = Search(self._streets, self._rules, request, pickups, dropoffs).best(routes, most)
        if problem := self._judge(row, request, best):
            yield Finding(request.number, problem)

    def _meeting_points(self, centre: int, side: str, radius: int) -> dict[int, int]:
        walks = self._streets.walks_around(centre, side, radius)
        return {p: walk for p, walk in walks.items() if all(p in places for places in self._allowed)}

    def _judge(self, row: Row, request: Request, best: Option | None) -> str | None:
        walk = row["whole_walk_ds"]
        walk_wins = walk is not None and (
            not best or self._rules.walking(request.max_trip, walk).cost < best.cost
        )
        if row["reason"] == "trip_too_long":
            trip = walk if walk_wins else best and best.trip
            if saw_all_points(row) and (trip is None or not self._rules.too_long(trip, request.direct)):
                return "it was rejected as trip_too_long, but has no best option that is too long"
            return None
        if best is None or walk_wins:
            return "no feasible ride is as cheap as its own" if row["outcome"] == "ride" else None
        chosen = tuple(
            row[name] for name in ("vehicle", "pickup_index", "dropoff_index", "pickup", "dropoff")
        )
        joins = row["pickup_joins"], row["dropoff_joins"]
        same_joins = joins in [(None, None), (not best.pickup_apart, not best.dropoff_apart)]
        if same_joins and chosen == (best.vehicle, best.i, best.j, best.pickup, best.dropoff):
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
