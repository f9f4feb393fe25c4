"""From a point to a place: to the nearest street that riders can use, then along the walking network."""

import math
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from karri.importers.networks.coordinates import WGS84, Map
from karri.importers.networks.courses import IN_TUNNEL
from karri.importers.networks.graph import NetworkFile
from karri.importers.options import MAX_SNAP_M, check_range
from karri.model.errors import KarriError
from karri.model.instance import NetworkData

_SAMPLE_SPACING_M = 20
_MOST_SAMPLES = 5_000_000
_SAMPLES_TRIED = 6  # the streets of so many nearest samples are measured exactly
_POINTS_AT_ONCE = 100_000


class Snapper:
    def __init__(self, network: NetworkData, allowed: np.ndarray | None = None) -> None:
        """`allowed` marks the places to snap to, if not all."""
        self.map = Map.of(network.crs, network.road_vertices)
        vertices, edges, anchors = _streets(network)
        if allowed is not None:
            anchors = anchors.filter(allowed[anchors["place"].to_numpy()])
            if anchors.is_empty():
                raise KarriError("riders can reach no place in the service area")
        self._position = vertices["x"].to_numpy() + 1j * vertices["y"].to_numpy()
        edges = (
            edges.select(
                tail=pl.min_horizontal("tail", "head"), head=pl.max_horizontal("tail", "head"), time="time_ds"
            )
            .group_by("tail", "head")
            .min()
            .sort("tail", "head")
        )
        place_of, time_to_place = _nearest_places(len(vertices), edges, anchors)
        # Each vertex is also a street of no length, so that a point exactly on it cannot be missed.
        dots = vertices.select(tail="vertex", head="vertex", time=pl.lit(0, pl.Int32))
        streets = pl.concat([dots, edges])
        tail, head = streets["tail"].to_numpy(), streets["head"].to_numpy()
        usable = ~np.isnan(self._position[tail] + self._position[head]) & (place_of[tail] >= 0)
        in_tunnel = vertices["source_id"].str.ends_with(IN_TUNNEL).fill_null(False).to_numpy()
        usable &= ~in_tunnel[tail] & ~in_tunnel[head]
        if not usable.any():
            raise KarriError("the network has no coordinates, so places must be given by their ids")
        self._tail, self._head, self._time = tail[usable], head[usable], streets["time"].to_numpy()[usable]
        self._time_to_place = time_to_place
        self._place_of, self._ids = place_of, vertices["source_id"]
        on_edges = anchors.drop_nulls("edge").select("from_id", "vertex", "place")
        self._edge_places = on_edges.unique(["from_id", "vertex"], keep="first")
        self._street_of_sample, self._samples = _sampled(
            self._position[self._tail], self._position[self._head]
        )

    def snap(self, x: np.ndarray, y: np.ndarray, within_m: float) -> tuple[np.ndarray, np.ndarray]:
        """For points on the network's plane: the place, and the metres to the street; -1 and inf if far."""
        place, distance = np.full(len(x), -1, np.int32), np.full(len(x), np.inf)
        low, high = self._samples.mins - within_m - 1, self._samples.maxes + within_m + 1
        near = np.flatnonzero((x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1]))
        for start in range(0, len(near), _POINTS_AT_ONCE):
            some = near[start : start + _POINTS_AT_ONCE]
            place[some], distance[some] = self._snap(x[some], y[some])
        far = distance > within_m + 0.01  # vertices are stored to the centimetre
        place[far], distance[far] = -1, np.inf
        return place, distance

    def _snap(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        tried = min(_SAMPLES_TRIED, len(self._street_of_sample))
        _, samples = self._samples.query(np.column_stack([x, y]), k=range(1, tried + 1), workers=2)
        streets = self._street_of_sample[samples]
        start = self._position[self._tail[streets]]
        span, offset = self._position[self._head[streets]] - start, (x + 1j * y)[:, None] - start
        along = np.clip((offset * span.conj()).real / np.maximum(np.abs(span) ** 2, 1e-12), 0, 1)
        distances = np.abs(offset - along * span)
        best = np.arange(len(x)), distances.argmin(axis=1)
        street, share = streets[best], along[best]
        by_tail = share * self._time[street] + self._time_to_place[self._tail[street]]
        by_head = (1 - share) * self._time[street] + self._time_to_place[self._head[street]]
        tail, head, back = self._tail[street], self._head[street], by_tail <= by_head
        return self._arriving(np.where(back, head, tail), np.where(back, tail, head)), distances[best]

    def _arriving(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The place for one who walks a street to its `end`: the street itself, where it is a place."""
        streets = pl.DataFrame({"from_id": self._ids[start], "vertex": end, "other": self._place_of[end]})
        joined = streets.join(self._edge_places, on=["from_id", "vertex"], how="left", maintain_order="left")
        return joined["place"].fill_null(joined["other"]).to_numpy()

    def place_at(self, *, lon: Any = None, lat: Any = None, x: Any = None, y: Any = None) -> int:
        """The place for one point. x and y are in the system of the network's file."""
        in_degrees = x is None and y is None
        if in_degrees and self.map.plane is None:
            raise KarriError("the network has no known coordinate system, so give x and y")
        limits = {"lon": (lon, 180), "lat": (lat, 90)} if in_degrees else {"x": (x, 10**9), "y": (y, 10**9)}
        for name, (value, most) in limits.items():
            check_range(name, value, -most, most)
        east, north = (np.array([value], float) for value, _ in limits.values())
        point = self.map.metres(east, north, WGS84 if in_degrees else self.map.crs)
        place, distance = self.snap(*point, MAX_SNAP_M)
        if math.isinf(distance[0]):
            where = ", ".join(f"{name} {value}" for name, (value, _) in limits.items())
            raise KarriError(f"{where} is more than {MAX_SNAP_M:g} m from any street")
        return int(place[0])


def _sampled(start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, KDTree]:
    """Points along the streets, whose ends are complex numbers, and the street of each."""
    span = end - start
    spacing = max(_SAMPLE_SPACING_M, np.abs(span).sum() / _MOST_SAMPLES)
    counts = (np.abs(span) // spacing).astype(np.int64) + 1
    street = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(street)) - (np.cumsum(counts) - counts)[street]
    samples = start[street] + span[street] * (step + 0.5) / counts[street]
    points = np.column_stack([samples.real, samples.imag])
    return street, KDTree(points, balanced_tree=False)


def metres_to_dropped(file: NetworkFile, x: np.ndarray, y: np.ndarray, within_m: float) -> np.ndarray:
    """From each point to the nearest street that was dropped as not connected; inf if far."""
    dots = file.dropped_vertices.select("x", "y", to_x="x", to_y="y")
    streets = pl.concat([dots, file.dropped_streets], how="diagonal").drop_nulls().to_numpy().T
    _, samples = _sampled(streets[0] + 1j * streets[1], streets[2] + 1j * streets[3])
    return samples.query(np.column_stack([x, y]), distance_upper_bound=within_m)[0]


def _streets(network: NetworkData) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The vertices and edges to snap along, and the `vertex` at which each `place` lies among them.

    They are the walking network's, unless it has no coordinates or reaches no place.
    """
    places = network.places.with_columns(
        from_id=network.road_vertices["source_id"][network.places["entry_vertex"]]
    )
    if network.footprints.is_empty() or network.walk_vertices["x"].is_null().all():
        return network.road_vertices, network.road_edges, places.rename({"exit_vertex": "vertex"})
    last = network.footprints.unique("place", keep="last", maintain_order=True)
    anchors = places.join(last.select("place", vertex="exit_vertex"), on="place", maintain_order="left")
    return network.walk_vertices, network.walk_edges, anchors


def _nearest_places(
    vertices: int, edges: pl.DataFrame, anchors: pl.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """For each vertex the nearest place, or -1, and the time to it. Of several there, the shortest."""
    anchors = anchors.sort("through_ds", "place").unique("vertex", keep="first", maintain_order=True)
    times = edges["time"].to_numpy() + 1e-3  # SciPy takes a time of 0 for no edge
    matrix = csr_array((times, (edges["tail"].to_numpy(), edges["head"].to_numpy())), (vertices, vertices))
    sources = anchors["vertex"].to_numpy()
    time, _, source = dijkstra(matrix, False, sources, return_predecessors=True, min_only=True)
    place_at = np.full(vertices + 1, -1, np.int32)
    place_at[sources] = anchors["place"].to_numpy()
    return place_at[np.where(source < 0, -1, source)], time
