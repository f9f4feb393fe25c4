"""The binary graphs of C++ KaRRi (`.gr.bin`): an adjacency array, then named attributes."""

import numpy as np
import polars as pl

from karri.importers.networks.graph import OSM_CREDIT, Graph, RawNetwork, make_graph
from karri.model.errors import KarriError

_MOTORWAY_CATEGORIES = (0, 1)  # motorways and their links


class _Cursor:
    def __init__(self, data: bytes, file: str) -> None:
        self.data, self.file, self.position = data, file, 0

    def damaged(self, cause: str) -> KarriError:
        return KarriError(f"{self.file}: neither a whole KaRRi graph nor another known format: {cause}")

    def take(self, size: int, what: str) -> bytes:
        if not 0 <= size <= len(self.data) - self.position:
            raise self.damaged(f"the file ends inside {what}; is it truncated?")
        self.position += size
        return self.data[self.position - size : self.position]

    def integers(self, count: int, what: str) -> np.ndarray:
        return np.frombuffer(self.take(4 * count, what), "<i4")

    def integer(self, what: str) -> int:
        return int(self.integers(1, what)[0])

    def attributes(self, count: int, known: dict[str, str]) -> dict[str, np.ndarray]:
        """The `known` attributes that are present, each as `count` values of its type."""
        found = {}
        for _ in range(self.integer("the attributes")):
            size = self.data.find(b"\0", self.position) - self.position
            name = self.take(size + 1 if size >= 0 else -1, "an attribute's name")[:-1].decode("latin-1")
            values = self.take(self.integer("the attributes"), f"the attribute {name[:40]!r}")[4:]
            if name in known:
                if len(values) != count * np.dtype(known[name]).itemsize:
                    raise self.damaged(f"{name} does not have {count:,} values")
                found[name] = np.frombuffer(values, known[name])
        return found


def read_karri_graph(data: bytes, file: str) -> RawNetwork:
    """A road or a walking graph; the latter's edges say which road edge they lie `beside`."""
    cursor = _Cursor(data, file)
    vertices, edges = cursor.integer("the header"), cursor.integer("the header")
    if vertices <= 0 or edges <= 0:
        raise KarriError(f"{file}: the graph has no edges")
    first_out = np.concatenate([[0], cursor.integers(vertices - 1, "the vertices"), [edges]])
    if cursor.integer("the edges") != edges or np.any(np.diff(first_out) < 0):
        raise cursor.damaged("its edge counts disagree")
    head = cursor.integers(edges, "the edges")
    if head.min() < 0 or head.max() >= vertices:
        raise cursor.damaged("an edge leads to no vertex")
    of_vertices = cursor.attributes(vertices, {"lat_lng": "2<i4", "osm_node_id": "<u8"})
    names = ("travel_time", "length", "edge_id", "psg_edge_to_car_edge", "osm_road_category")
    of_edges = cursor.attributes(edges, dict.fromkeys(names, "<i4"))
    if "travel_time" not in of_edges:
        raise KarriError(f"{file}: the graph has no travel_time attribute")
    if of_edges["travel_time"].min() < 0:
        raise cursor.damaged("an edge has a negative travel time")
    if not of_vertices.get("lat_lng", np.zeros(1)).any():
        of_vertices.pop("lat_lng", None)  # all zero: never filled in
    tail = np.repeat(np.arange(vertices), np.diff(first_out))
    graph = _graph(vertices, of_vertices, {"tail": tail, "head": head, **of_edges})
    return RawNetwork(
        roads=graph,
        crs="EPSG:4326" if "lat_lng" in of_vertices else None,
        stops_on_edges=True,
        has_footprints="psg_edge_to_car_edge" in of_edges,
        credit=OSM_CREDIT if "osm_node_id" in of_vertices else None,
    )


def _graph(count: int, of_vertices: dict[str, np.ndarray], of_edges: dict[str, np.ndarray]) -> Graph:
    vertices = {"source_id": np.arange(count)}
    if "osm_node_id" in of_vertices and len(np.unique(of_vertices["osm_node_id"])) == count:
        vertices["source_id"] = of_vertices["osm_node_id"]
    if "lat_lng" in of_vertices:
        vertices["y"], vertices["x"] = of_vertices["lat_lng"].T / 1e6

    def given(name: str) -> pl.Expr:
        return pl.when(pl.col(name) >= 0).then(name) if name in of_edges else pl.lit(None, pl.Int32)

    edges = pl.DataFrame(of_edges).with_columns(
        source_id=given("edge_id").fill_null(pl.int_range(pl.len())),
        time_s=pl.col("travel_time") / 10,
        length_m=given("length"),
        walkable=~given("osm_road_category").is_in(_MOTORWAY_CATEGORIES),
        beside=given("psg_edge_to_car_edge"),
    )
    return make_graph(vertices, edges)
