"""docs/model.md, written down as plainly as possible: build every candidate route and price it.

Shortest paths come from igraph. Nothing is imported from karri.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, product
from types import SimpleNamespace

import igraph

UNIT = 100  # costs are whole hundredths, so that ties are exact


@dataclass
class Stop:
    place: int
    arrival: int = 0
    departure: int = 0
    deadline: float = math.inf
    ready: int = 0
    aboard: int = 0
    boarding: tuple = ()  # request numbers
    alighting: tuple = ()
    kind: str = "service"

    def copy(self):
        return Stop(**vars(self))


@dataclass
class Vehicle:
    seats: int
    shift_end: int
    route: list
    past: list = field(default_factory=list)


def rows(columns):
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [SimpleNamespace(**dict(zip(columns, row, strict=True))) for row in values]


class BruteForce:
    def __init__(self, tables, vehicles, parameters, designated=None):
        self.edges, self.places = rows(tables["road_edges"]), rows(tables["places"])
        self.footprints, self.designated = rows(tables["footprints"]), designated
        self.roads = igraph.Graph([(e.tail, e.head) for e in self.edges], directed=True)
        self.road_times = self.roads.distances(weights=[e.time_ds for e in self.edges])
        walk_edges = rows(tables["walk_edges"])
        paths = igraph.Graph(len(tables["walk_vertices"]["x"]), [(e.tail, e.head) for e in walk_edges], True)
        self.walk_times = paths.distances(weights=[e.time_ds for e in walk_edges])
        self.fleet = [
            Vehicle(
                v.seats, v.shift_end_ds, [Stop(v.place, v.shift_start_ds, v.shift_start_ds, kind="start")]
            )
            for v in rows(vehicles)
        ]
        self.settings = parameters
        for name in ("radius", "stop_time", "max_wait", "trip_slack", "reject_slack"):
            setattr(self, name, round(10 * getattr(parameters, name)))
        for name in ("trip_weight", "walk_weight", "wait_penalty", "trip_penalty"):
            setattr(self, name, round(UNIT * getattr(parameters, name)))
        self.drive = cache(self.drive)

    def direct(self, a, b):
        end = self.places[b]
        return int(self.road_times[self.places[a].exit_vertex][end.entry_vertex]) + end.through_ds

    def drive(self, a, b):
        return 0 if a == b else self.direct(a, b)

    def footprint(self, place):
        return next((f for f in reversed(self.footprints) if f.place == place), None)

    def meeting_points(self, centre, radius, is_pickup):
        walks, own = {centre: 0}, self.footprint(centre)
        for f in self.footprints if own and radius > 0 else []:
            if is_pickup:
                walk = self.walk_times[own.exit_vertex][f.entry_vertex] + f.time_ds
            else:
                walk = self.walk_times[f.exit_vertex][own.entry_vertex] + own.time_ds
            if walk <= radius:
                walks[f.place] = min(int(walk), walks.get(f.place, math.inf))
        return {p: walk for p, walk in walks.items() if self.designated is None or p in self.designated}

    def whole_walk(self, origin, destination):
        start, end = self.footprint(origin), self.footprint(destination)
        return (
            self.walk_times[start.exit_vertex][end.entry_vertex] + end.time_ds if start and end else math.inf
        )

    def diversion_point(self, route, now):
        start, end = self.places[route[0].place], self.places[route[1].place]
        weights = [e.time_ds * 2**24 + e.tie_break for e in self.edges]
        path = self.roads.get_shortest_path(start.exit_vertex, end.entry_vertex, weights, output="epath")
        time = route[0].departure
        for edge in path + [end.edge] * (end.edge >= 0):
            time += self.edges[edge].time_ds
            if time >= now:
                own = [k for k, p in enumerate(self.places) if p.edge == edge]
                head = [
                    k
                    for k, p in enumerate(self.places)
                    if p.edge < 0 and p.exit_vertex == self.edges[edge].head
                ]
                return Stop((own + head)[0], time, time, aboard=route[0].aboard, kind="diversion")
        raise AssertionError("the vehicle should have arrived")

    def latest(self, route, index):
        if index == len(route) - 1:
            return route[index].deadline
        leg = self.drive(route[index].place, route[index + 1].place)
        return min(route[index].deadline, self.latest(route, index + 1) - leg - self.stop_time)

    def try_insertion(self, vehicle, first, request, i, j, pickup, dropoff):
        """The cost, its terms and the new route, or None. `first` replaces s0 if i = 0."""
        (p, pickup_walk), (d, dropoff_walk), now, old = pickup, dropoff, request.time_ds, vehicle.route
        kept = [stop.copy() for stop in ([first, *old[1:]] if i == 0 else old)]
        joins_pickup = kept[i].place == p and (
            i > 0 or (kept[0].departure > now and kept[0].kind != "diversion")
        )
        joins_dropoff = j > i and kept[j].place == d
        board = kept[i] if joins_pickup else Stop(p, aboard=kept[i].aboard)
        alight = kept[j] if joins_dropoff else Stop(d, aboard=kept[j].aboard)
        route = kept[: i + 1] + [board] * (not joins_pickup) + kept[i + 1 : j + 1]
        route += [alight] * (not joins_dropoff) + kept[j + 1 :]
        if (i < j and not joins_pickup and kept[i + 1].place == p) or (
            not joins_dropoff and j + 1 < len(kept) and kept[j + 1].place == d
        ):
            return None

        for stop in route[i + (not joins_pickup) : j + (not joins_pickup) + (not joins_dropoff)]:
            stop.aboard += request.party
            if stop.aboard > vehicle.seats:
                return None
        board.ready = max(board.ready, now + pickup_walk)
        route[0].departure = max(route[0].departure, route[0].ready)
        for before, stop in pairwise(route):
            stop.arrival = before.departure + self.drive(before.place, stop.place)
            stop.departure = max(stop.arrival + self.stop_time, stop.ready)
        for index in [i + 1] * (i < j) + [j + 1] * (j + 1 < len(old)):
            if kept[index].arrival > max(old[index].arrival, self.latest(old, index)):
                return None
        if route[-1].departure > vehicle.shift_end:
            return None

        wait, trip = board.departure - now, alight.arrival + dropoff_walk - now
        detour = route[-1].departure - max(old[-1].departure, now)
        added = sum(
            (new.arrival - was.arrival) * len(was.alighting)
            for new, was in zip(kept[1:], old[1:], strict=True)
        )
        cost = (
            UNIT * detour
            + self.trip_weight * (trip + added)
            + self.walk_weight * (pickup_walk + dropoff_walk)
        )
        cost += self.wait_penalty * max(0, wait - self.max_wait) + self.trip_penalty * max(
            0, trip - self.max_trip
        )

        allowed = max(self.max_wait, pickup_walk) if joins_pickup else self.max_wait
        board.deadline = min(board.deadline, now + allowed - self.stop_time)
        alight.deadline = min(alight.deadline, now + self.max_trip - dropoff_walk)
        board.boarding += (request.request,)
        alight.alighting += (request.request,)
        terms = {
            "detour_ds": detour,
            "added_trip_ds": added,
            "promised_wait_ds": wait,
            "promised_trip_ds": trip,
        }
        return cost, terms, route

    def cheapest_insertion(self, request, pickups, dropoffs):
        options, now = [], request.time_ds
        for number, vehicle in enumerate(self.fleet):
            first = vehicle.route[0].copy()
            if len(vehicle.route) == 1:
                first.departure = max(first.departure, now)
            elif first.departure < now:
                first = self.diversion_point(vehicle.route, now)
            for i, j in product(range(len(vehicle.route)), repeat=2):
                for p, d in product(pickups.items(), dropoffs.items()) if i <= j else []:
                    if p[0] != d[0] and (found := self.try_insertion(vehicle, first, request, i, j, p, d)):
                        options.append(((found[0], number, i, j, p[1], d[1], p[0], d[0]), *found[1:]))
        return min(options, key=lambda option: option[0], default=None)

    def decide(self, request):
        for vehicle in self.fleet:
            while len(vehicle.route) > 1 and vehicle.route[1].arrival < request.time_ds:
                vehicle.past.append(vehicle.route.pop(0))
        direct = self.direct(request.origin, request.destination)
        self.max_trip = math.floor(self.settings.trip_factor * direct) + self.trip_slack
        own_limit = request.max_walk_ds if request.max_walk_ds >= 0 else 10**9
        radius = min(self.radius, own_limit)
        pickups = self.meeting_points(request.origin, radius, True)
        dropoffs = self.meeting_points(request.destination, radius, False)
        facts = {"direct_ds": direct, "pickups_found": len(pickups), "dropoffs_found": len(dropoffs)}
        if request.origin == request.destination:
            return facts | {"outcome": "walk", "cost": 0, "promised_trip_ds": 0}

        ride, choice = self.cheapest_insertion(request, pickups, dropoffs), None
        if ride:
            names = ("cost", "vehicle", "pickup_index", "dropoff_index", "pickup_walk_ds", "dropoff_walk_ds")
            choice = {
                "outcome": "ride",
                **dict(zip((*names, "pickup", "dropoff"), ride[0], strict=True)),
                **ride[1],
            }
        walk = self.whole_walk(request.origin, request.destination)
        if walk <= own_limit and not self.settings.force_vehicle:
            cost = (self.trip_weight + self.walk_weight) * int(walk)
            cost += self.trip_penalty * max(0, int(walk) - self.max_trip)
            if not choice or cost < choice["cost"]:
                choice = {"outcome": "walk", "cost": cost, "promised_trip_ds": walk}

        if not choice:
            reason = "no_feasible_vehicle" if pickups and dropoffs else "no_stop_in_reach"
            too_large = request.party > max(vehicle.seats for vehicle in self.fleet)
            return facts | {"outcome": "rejected", "reason": "party_too_large" if too_large else reason}
        threshold = self.settings.reject_factor * direct + self.reject_slack
        if self.settings.reject_factor and choice["promised_trip_ds"] > threshold:
            return facts | {"outcome": "rejected", "reason": "trip_too_long"}
        if choice["outcome"] == "ride":
            vehicle = self.fleet[choice["vehicle"]]
            if (
                choice["pickup_index"] == 0
                and len(vehicle.route) > 1
                and vehicle.route[0].departure < request.time_ds
            ):
                vehicle.past.append(vehicle.route[0])
            vehicle.route = ride[2]
        return facts | choice
