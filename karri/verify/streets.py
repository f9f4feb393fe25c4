"""A stored network as igraph graphs: its drives, its walks and its meeting points."""

from typing import Literal

import numpy as np
import polars as pl

from karri.model.instance import NetworkData
from karri.model.limits import MAX_PATH_DS
from karri.verify.distances import Graph

# A road edge's length is its time, then its tie break, in one number. A float holds 23 + 30 bits exactly.
_TIE_BREAKS = 2.0**30


def _column(frame: pl.DataFrame, name: str) -> np.ndarray:
    return frame[name].fill_null(-1).to_numpy().astype(np.int64)


def time_of(road_length: np.ndarray) -> np.ndarray:
    return np.minimum(np.floor(road_length / _TIE_BREAKS), 2 * MAX_PATH_DS).astype(np.int64)


class Streets:
    def __init__(self, network: NetworkData) -> None:
        roads, walks, places = network.road_edges, network.walk_edges, network.places
        self.edge_time = _column(roads, "time_ds")
        lengths = self.edge_time * _TIE_BREAKS + _column(roads, "tie_break")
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

    def locate(self, start: int, end: int, departure: int, now: int) -> tuple[int, int]:
        """Where and when a vehicle between two places finishes the edge that it is on."""
        edges = self.roads.path(int(self.exit[start]), int(self.entry[end]))
        if self.edge[end] >= 0:
            edges.append(self.edge[end])
        times = departure + np.cumsum(self.edge_time[edges])
        index = min(int(np.searchsorted(times, now)), len(edges) - 1)
        return int(self.place_after[edges[index]]), int(times[index])

    def walks_around(self, centre: int, side: str, radius: int) -> dict[int, int]:
        """The places within `radius` of a request's origin or destination, each with its walk."""
        own = self.last_footprints.filter(pl.col("place") == centre)
        if radius == 0 or own.is_empty():
            return {centre: 0}
        if side == "pickup":
            reached = self.walks.search(_column(own, "exit_vertex"), "out")[0]
            times = reached[_column(self.footprints, "entry_vertex")] + _column(self.footprints, "time_ds")
        else:
            reached = self.walks.search(_column(own, "entry_vertex"), "in")[0]
            times = reached[_column(self.footprints, "exit_vertex")] + own["time_ds"][0]
        near = self.footprints.select("place", walk=pl.Series(times)).filter(pl.col("walk") <= radius)
        return dict(near.group_by("place").agg(pl.col("walk").min().cast(pl.Int64)).rows()) | {centre: 0}


class Drives:
    """The drive times between a few places and all others."""

    def __init__(self, streets: Streets, places: np.ndarray) -> None:
        self._streets, self._places = streets, places
        self._inward = self._times(streets.entry[places], "in")
        self._outward = self._times(streets.exit[places], "out")

    def _times(self, vertices: np.ndarray, mode: Literal["out", "in"]) -> np.ndarray:
        distinct, row = np.unique(vertices, return_inverse=True)
        return time_of(self._streets.roads.search(distinct, mode)).astype(np.int32)[row]

    def coming_from(self, place: int) -> np.ndarray:
        times = self._inward[:, self._streets.exit[place]] + self._streets.through[self._places]
        return times * (self._places != place)

    def going_to(self, place: int) -> np.ndarray:
        times = self._outward[:, self._streets.entry[place]] + self._streets.through[place]
        return times * (self._places != place)
