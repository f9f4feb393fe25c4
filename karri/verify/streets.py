"""A stored network as graphs: its drives, its walks and its meeting points."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from karri.model.instance import NetworkData
from karri.model.limits import MAX_PATH_DS
from karri.verify.clock import Clock
from karri.verify.distances import Graph

# A road edge's length is its time, then its tie break, in one number. A float holds 23 + 30 bits exactly.
TIE_BREAKS = 2.0**30


def _column(frame: pl.DataFrame, name: str) -> np.ndarray:
    return frame[name].fill_null(-1).to_numpy().astype(np.int64)


def time_of(road_length: np.ndarray) -> np.ndarray:
    return np.minimum(np.floor(road_length / TIE_BREAKS), 2 * MAX_PATH_DS).astype(np.int64)


class Streets:
    def __init__(self, network: NetworkData) -> None:
        roads, walks, places = network.road_edges, network.walk_edges, network.places
        self.edge_time = _column(roads, "time_ds")
        lengths = self.edge_time * TIE_BREAKS + _column(roads, "tie_break")
        self.roads = Graph(
            len(network.road_vertices), _column(roads, "tail"), _column(roads, "head"), lengths
        )
        self.walks = Graph(
            len(network.walk_vertices), *(_column(walks, c) for c in ("tail", "head", "time_ds"))
        )
        self.entry, self.exit, self.through, self.edge = (
            _column(places, name) for name in ("entry_vertex", "exit_vertex", "through_ds", "edge")
        )
        self.footprints = network.footprints.select("place", "entry_vertex", "exit_vertex", "time_ds")
        self.last_footprints = self.footprints.unique("place", keep="last")

        # Where a vehicle stands once it has finished an edge: the edge's own place, else its head's.
        vertex_places, edge_places = np.flatnonzero(self.edge < 0), np.flatnonzero(self.edge >= 0)
        place_of_vertex = np.full(self.roads.size, -1)
        place_of_vertex[self.exit[vertex_places]] = vertex_places
        self.place_after = place_of_vertex[self.roads.heads]
        self.place_after[self.edge[edge_places]] = edge_places
        self._edges_by_place = np.argsort(self.place_after)
        self._first_edge = np.searchsorted(self.place_after[self._edges_by_place], np.arange(len(places) + 1))
        self._lengths: dict[tuple[int, int], float] = {}

    def foresee(self, drives: Iterable[tuple[int, int]], turns: Iterable[tuple[int, int, int]]) -> None:
        """Search in one go for what `direct`, `drive` and `edges_to` will be asked."""
        pairs = {self._ends(start, end) for start, end in drives}
        for start, point, end in turns:
            source, target = self._ends(start, end)
            pairs.add((source, target))
            for _, tail, head in self._edges_before(point):
                pairs.update([(source, tail), (head, target)])
        sources, targets = np.array(list(pairs), np.int64).reshape(-1, 2).T
        self._lengths.update(zip(pairs, self.roads.between(sources, targets).tolist(), strict=True))

    def _ends(self, start: int, end: int) -> tuple[int, int]:
        return self.exit.item(start), self.entry.item(end)

    def _edges_before(self, place: int) -> Iterator[tuple[int, int, int]]:
        for edge in self._edges_by_place[self._first_edge[place] : self._first_edge[place + 1]].tolist():
            yield edge, self.roads.tails.item(edge), self.roads.heads.item(edge)

    def _length(self, source: int, target: int) -> float:
        if (source, target) not in self._lengths:
            self._lengths[source, target] = self.roads.search(np.array([source]), "out").item(target)
        return self._lengths[source, target]

    def _time(self, source: int, target: int) -> int:
        return int(min(self._length(source, target) / TIE_BREAKS, 2 * MAX_PATH_DS))

    def direct(self, start: int, end: int) -> int:
        return self._time(*self._ends(start, end)) + self.through.item(end)

    def drive(self, start: int, end: int) -> int:
        return 0 if start == end else self.direct(start, end)

    def edges_to(self, point: int, start: int, end: int) -> Iterator[tuple[int, int]]:
        """For each edge of a leg that ends at the place `point`: the drives to its two ends."""
        source, target = self._ends(start, end)
        for edge, tail, head in self._edges_before(point):
            through = self._length(source, tail) + self.roads.lengths[edge] + self._length(head, target)
            if through == self._length(source, target) or edge == self.edge[end]:
                yield self._time(source, tail), self._time(source, tail) + self.edge_time.item(edge)

    def locate(self, start: int, end: int, leave: int, now: int, clock: Clock) -> tuple[int, int]:
        """Where and when a vehicle between two places finishes the edge that it is on."""
        edges = self.roads.path(*self._ends(start, end))
        if self.edge[end] >= 0:
            edges.append(self.edge[end])
        times = clock.arrival(leave, np.cumsum(self.edge_time[edges]))
        index = min(int(np.searchsorted(times, now)), len(edges) - 1)
        return int(self.place_after[edges[index]]), int(times[index])

    def walks_around(self, centre: int, side: str, radius: int) -> dict[int, int]:
        """The places within `radius` of a request's origin or destination, each with its walk."""
        own = self.last_footprints.filter(pl.col("place") == centre)
        if radius == 0 or own.is_empty():
            return {centre: 0}
        if side == "pickup":
            reached = self.walks.search(_column(own, "exit_vertex"), "out", radius)[0]
            times = reached[_column(self.footprints, "entry_vertex")] + _column(self.footprints, "time_ds")
        else:
            reached = self.walks.search(_column(own, "entry_vertex"), "in", radius)[0]
            times = reached[_column(self.footprints, "exit_vertex")] + own["time_ds"][0]
        near = self.footprints.select("place", walk=pl.Series(times)).filter(pl.col("walk") <= radius)
        return dict(near.group_by("place").agg(pl.col("walk").min().cast(pl.Int64)).rows()) | {centre: 0}
