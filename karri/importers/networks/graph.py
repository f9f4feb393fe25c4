"""A network as a file describes it, before cleaning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from karri.importers.options import MAX_SNAP_M

OSM_CREDIT = "\u00a9 OpenStreetMap contributors, ODbL"
VERTEX_SPACING_M = 100  # along a way without junctions
_VERTEX_COLUMNS = {"source_id": pl.String, "x": pl.Float64, "y": pl.Float64}
_EDGE_COLUMNS = {
    "source_id": pl.String,
    "tail": pl.Int32,
    "head": pl.Int32,
    "time_s": pl.Float64,
    "length_m": pl.Float64,
    "speed_kmh": pl.Float64,  # where there is no time
    "assumed": pl.Boolean,  # whether that speed follows from a limit or a class of road
    "drivable": pl.Boolean,  # false on footways
    "walkable": pl.Boolean,  # false on motorways
    "tunnel": pl.Boolean,
    "name": pl.String,  # of the street
    "geometry": pl.String,  # its course, as WKT or GeoJSON
    "course": pl.Int32,  # which of `RawNetwork.bends` it follows, unless it is straight
    "beside": pl.String,  # on a walking edge: the id of the road edge whose footprint it is
}


@dataclass(frozen=True)
class Graph:
    """Directed edges between row numbers of `vertices`.

    Coordinates are the file's own until `coordinates` adds lon and lat, and makes them metres.
    """

    vertices: pl.DataFrame
    edges: pl.DataFrame

    @property
    def has_coordinates(self) -> bool:
        return self.vertices["x"].count() > 0

    def keep_vertices(self, kept: np.ndarray) -> "Graph":
        """The marked vertices and the edges between them, in the same order."""
        number = np.cumsum(kept, dtype=np.int32) - 1
        tail, head = self.edges["tail"].to_numpy(), self.edges["head"].to_numpy()
        edges = self.edges.with_columns(tail=number[tail], head=number[head])
        return Graph(self.vertices.filter(kept), edges.filter(kept[tail] & kept[head]))

    def ends(self, *columns: str) -> tuple[np.ndarray, np.ndarray]:
        """These columns of each edge's tail, and of its head."""
        values = self.vertices.select(columns).to_numpy()
        return values[self.edges["tail"].to_numpy()].T, values[self.edges["head"].to_numpy()].T

    def with_edges(self, edges: pl.DataFrame) -> "Graph":
        return Graph(self.vertices, edges)

    def touched(self, *conditions: pl.Expr | str) -> np.ndarray:
        """Marks the vertices at either end of an edge, or of one that meets the conditions."""
        edges = self.edges.filter(*conditions) if conditions else self.edges
        used = np.zeros(len(self.vertices), bool)
        used[edges["tail"].to_numpy()] = used[edges["head"].to_numpy()] = True
        return used

    def underground(self) -> np.ndarray:
        """Marks the vertices inside tunnels. A tunnel's mouths are not."""
        return self.touched("tunnel") & ~self.touched(~pl.col("tunnel"))

    def without_bare_vertices(self) -> "Graph":
        return self.keep_vertices(self.touched())


@dataclass(frozen=True, kw_only=True)
class RawNetwork:
    roads: Graph  # in a file read as the walking network, its only graph
    walks: Graph | None = None
    crs: str | None = None
    stops_on_edges: bool = False
    has_footprints: bool | None = None  # of KaRRi's graphs only: whether this is a walking graph
    closed_ids: tuple[str, ...] = ()  # links that the file has, but not for cars
    usual_snap_m: float = MAX_SNAP_M
    credit: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # of length, travel_time and speed, where stated
    bends: pl.DataFrame | None = None  # see `courses`


@dataclass(frozen=True)
class NetworkFile:
    """What is known of a network only while importing, and helps to place rows or to say why not."""

    dropped_ids: pl.Series  # of places
    dropped_vertices: pl.DataFrame
    closed_ids: tuple[str, ...]
    usual_snap_m: float
    dropped_streets: pl.DataFrame = field(default_factory=pl.DataFrame)  # x, y, to_x, to_y


def make_graph(vertices: Any, edges: Any) -> Graph:
    """From frames or dicts of columns. A missing id is the row number, a missing value null."""
    edges = _completed(edges, _EDGE_COLUMNS).with_columns(
        pl.col("drivable", "walkable").fill_null(True), pl.col("assumed", "tunnel").fill_null(False)
    )
    both_or_neither = pl.when(pl.all_horizontal(pl.col("x", "y").is_not_null())).then(pl.col("x", "y"))
    return Graph(_completed(vertices, _VERTEX_COLUMNS).with_columns(both_or_neither), edges)


def _completed(columns: Any, schema: dict[str, Any]) -> pl.DataFrame:
    frame = pl.DataFrame(columns)
    absent = {name: pl.lit(None) for name in schema} | {"source_id": pl.int_range(pl.len())}
    frame = frame.with_columns(**{name: value for name, value in absent.items() if name not in frame})
    return frame.select(pl.col(name).cast(kind) for name, kind in schema.items()).fill_nan(None)
