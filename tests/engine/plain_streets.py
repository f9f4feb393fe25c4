"""Drives, walks and traffic for the brute-force twin: igraph's distances, and exact fractions."""

import math
from bisect import bisect_right
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import igraph

DAY = 864_000


def rows(columns):
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [SimpleNamespace(**dict(zip(columns, row, strict=True))) for row in values]


class Clock:
    """When a drive ends, under a traffic profile times a flat factor."""

    def __init__(self, traffic, flat):
        steps = sorted((s.time_ds, s.factor) for s in rows(traffic or {})) or [(0, 1)]
        self.first = steps[0][0]
        self.daily = steps[-1][0] - self.first <= DAY
        if self.daily:
            steps = [step for step in steps if step[0] < self.first + DAY]
        products = [round(factor * 10_000) * round(flat * 10_000) for _, factor in steps]
        self.factors = [Fraction(max(1, (product + 5_000) // 10_000), 10_000) for product in products]
        self.times = [time for time, _ in steps] + [self.first + DAY if self.daily else math.inf]
        self.arrival, self.last_moment = cache(self.arrival), cache(self.last_moment)

    def step(self, time):
        """The factor in force, and when it ends."""
        days = (time - self.first) // DAY * DAY if self.daily else 0
        index = max(0, bisect_right(self.times, time - days) - 1)
        return self.factors[index], self.times[index + 1] + days

    def arrival(self, time, drive):
        while True:
            factor, end = self.step(time)
            if drive * factor <= end - time:
                return time + math.ceil(drive * factor)
            time, drive = end, drive - (end - time) / factor

    def last_moment(self, target, drive):
        """The latest time to leave and arrive by `target`; -1 if even 0 is too late."""
        if target == math.inf:
            return target
        return bisect_right(range(target + 1), target, key=lambda time: self.arrival(time, drive)) - 1


class Streets:
    def __init__(self, tables, designated):
        self.edges, self.places = rows(tables["road_edges"]), rows(tables["places"])
        self.footprints, self.designated = rows(tables["footprints"]), designated
        self.roads = igraph.Graph([(e.tail, e.head) for e in self.edges], directed=True)
        self.road_times = self.roads.distances(weights=[e.time_ds for e in self.edges])
        walk_edges = rows(tables["walk_edges"])
        paths = igraph.Graph(len(tables["walk_vertices"]["x"]), [(e.tail, e.head) for e in walk_edges], True)
        self.walk_times = paths.distances(weights=[e.time_ds for e in walk_edges])
        self.drive = cache(self.drive)

    def direct(self, a, b):
        end = self.places[b]
        return int(self.road_times[self.places[a].exit_vertex][end.entry_vertex]) + end.through_ds

    def drive(self, a, b):
        return 0 if a == b else self.direct(a, b)

    def path(self, a, b):
        """For each edge of a drive: the place at its end, and the drive up to there."""
        start, end, drive = self.places[a], self.places[b], 0
        weights = [e.time_ds * 2**24 + e.tie_break for e in self.edges]
        path = self.roads.get_shortest_path(start.exit_vertex, end.entry_vertex, weights, output="epath")
        for edge in path + [end.edge] * (end.edge >= 0):
            drive += self.edges[edge].time_ds
            own = [k for k, p in enumerate(self.places) if p.edge == edge]
            head = [
                k for k, p in enumerate(self.places) if p.edge < 0 and p.exit_vertex == self.edges[edge].head
            ]
            yield (own + head)[0], drive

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
