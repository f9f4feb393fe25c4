"""The walking network, and the footprints that tie it to the places."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from karri.importers.networks.cleaning import LONGEST_EDGE_S, components
from karri.importers.networks.graph import Graph
from karri.importers.networks.numbering import point_footprints, tenths
from karri.importers.tables.table import look_up
from karri.importers.wording import quoted
from karri.model.errors import KarriError

_FASTEST_RIDERS_KMH = 20
MAX_TIE_M = 50  # between a place and the vertex of a separate walking network that it is tied to


def both_ways(graph: Graph) -> Graph:
    """One edge each way between any two neighbours and along each course, motorways aside."""
    edges = graph.edges.filter(
        "walkable", (pl.col("tail") != pl.col("head")) | pl.col("course").is_not_null()
    )
    edges = pl.concat([edges, edges.with_columns(tail="head", head="tail")])
    shortest = edges.sort("tail", "head", "length_m", nulls_last=True, maintain_order=True)
    alike = ["tail", "head", "course", "tunnel"]
    return graph.with_edges(shortest.unique(alike, keep="first", maintain_order=True))


def has_riders_times(walks: Graph) -> bool:
    """OSMnx gives the edges of a walking graph the times of cars, if any."""
    speed_kmh = pl.col("length_m") * 3.6 / pl.col("time_s")
    slow = speed_kmh.fill_nan(None).median().fill_null(0) <= _FASTEST_RIDERS_KMH
    return bool(walks.edges.select(slow & pl.col("time_s").is_not_null().all()).item())


def at_speed(walks: Graph, speed_kmh: float) -> Graph:
    """Times from lengths. An edge without a length cannot be walked."""
    edges = walks.edges.with_columns(time_s=pl.col("length_m") * 3.6 / speed_kmh)
    return walks.with_edges(edges.filter(pl.col("time_s") <= LONGEST_EDGE_S)).without_bare_vertices()


def edge_footprints(walks: Graph, places: pl.DataFrame, dropped_ids: pl.Series, file: str) -> pl.DataFrame:
    """KaRRi's: the walking edges that name a road edge, in file order."""
    edges = walks.edges.drop_nulls("beside")
    road_ids = pl.concat([places["source_id"], dropped_ids])
    if len(strays := edges.filter(~pl.col("beside").is_in(road_ids.implode()))):
        cause = f"names the road edge {quoted(strays['beside'][0])}, which the road network lacks"
        raise KarriError(f"{file}: {cause}; were the two graphs made together?")
    place = look_up(edges["beside"], places["source_id"])
    footprints = edges.select(place=place, entry_vertex="tail", exit_vertex="head", time_ds=tenths("time_s"))
    return footprints.drop_nulls("place")


def vertex_footprints(roads: Graph, walks: Graph, places: pl.DataFrame, separate: bool) -> pl.DataFrame:
    """Riders meet a vehicle at a place's exit: the walking vertex with the same id.

    In a `separate` network the same id must also be near, and failing that the nearest vertex serves.
    Nobody meets a vehicle inside a tunnel.
    """
    vertex = look_up(roads.vertices["source_id"], walks.vertices["source_id"]).fill_null(-1).to_numpy()
    if separate and len(walks.vertices):
        vertex = _nearby(roads, walks, vertex)
    vertex = np.where(roads.underground(), -1, vertex)[places["exit_vertex"].to_numpy()]
    if places["edge"].null_count() == 0:
        vertex = np.where(roads.edges["walkable"].to_numpy(), vertex, -1)
    return point_footprints(vertex)


def _nearby(roads: Graph, walks: Graph, namesake: np.ndarray) -> np.ndarray:
    here, there = (graph.vertices.select("x", "y").to_numpy() for graph in (roads, walks))
    vertex = np.where(np.hypot(*(here - there[namesake]).T) > MAX_TIE_M, -1, namesake)
    loose = np.flatnonzero((vertex < 0) & roads.touched("walkable") & ~np.isnan(here[:, 0]))
    located = np.flatnonzero(~np.isnan(there[:, 0]) & ~walks.underground())
    _, nearest = KDTree(there[located]).query(here[loose], distance_upper_bound=MAX_TIE_M)
    vertex[loose] = np.append(located, -1)[nearest]
    return vertex


def connected_to_places(walks: Graph, footprints: pl.DataFrame) -> tuple[Graph, pl.DataFrame]:
    """Drops the parts from which no place can be reached, which changes no walk."""
    part = components(walks, "weak")
    kept = np.isin(part, part[footprints["exit_vertex"].to_numpy()])
    number = pl.Series(np.cumsum(kept, dtype=np.int32) - 1)
    renumbered = {end: number[footprints[end]] for end in ("entry_vertex", "exit_vertex")}
    return walks.keep_vertices(kept), footprints.with_columns(**renumbered)
