"""From clean graphs to the numbered tables of a network."""

import numpy as np
import polars as pl

from karri.importers.networks.graph import Graph
from karri.model import limits
from karri.model.instance import NetworkData


def tenths(seconds: str) -> pl.Expr:
    return (pl.col(seconds) * 10).round(mode="half_away_from_zero").cast(pl.Int32)


def numbered(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    return frame.select(pl.int_range(pl.len(), dtype=pl.Int32).alias(name), pl.all())


def tie_breaks(count: int) -> np.ndarray:
    """SplitMix64 of each edge's number: not linear, so sums along different paths rarely agree."""
    bits = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return (bits % np.uint64(limits.MAX_TIE_BREAK)).astype(np.int32) + 1


def vertex_places(roads: Graph) -> pl.DataFrame:
    return numbered(roads.vertices, "place").select(
        "place",
        entry_vertex="place",
        exit_vertex="place",
        through_ds=pl.lit(0, pl.Int32),
        edge=pl.lit(None, pl.Int32),
        source_id="source_id",
    )


def edge_places(roads: Graph) -> pl.DataFrame:
    return numbered(roads.edges, "place").select(
        "place",
        entry_vertex="tail",
        exit_vertex="head",
        through_ds=tenths("time_s"),
        edge="place",
        source_id="source_id",
    )


def with_names(places: pl.DataFrame, roads: Graph) -> pl.DataFrame:
    """An edge has the name of its street, and a vertex those of up to two streets that meet there."""
    if roads.edges["name"].is_null().all():
        return places
    if not places["edge"].has_nulls():
        return places.with_columns(name=roads.edges["name"])
    streets = pl.concat(roads.edges.select("name", place=end) for end in ("tail", "head")).drop_nulls()
    names = streets.group_by("place").agg(pl.col("name").unique().sort().head(2).str.join(" & "))
    return places.join(names, on="place", how="left", maintain_order="left")


def point_footprints(walk_vertex_of_place: np.ndarray) -> pl.DataFrame:
    """Footprints that are one walking vertex each. -1 gives a place none."""
    places = numbered(pl.DataFrame({"vertex": walk_vertex_of_place.astype(np.int32)}), "place")
    return places.filter(pl.col("vertex") >= 0).select(
        "place", entry_vertex="vertex", exit_vertex="vertex", time_ds=pl.lit(0, pl.Int32)
    )


def network_tables(
    source: str, crs: str | None, roads: Graph, walks: Graph, places: pl.DataFrame, footprints: pl.DataFrame
) -> NetworkData:
    """The graphs' vertices must have x and y in metres, and lon and lat."""

    def vertices(graph: Graph) -> pl.DataFrame:
        return numbered(graph.vertices.select("source_id", "x", "y", "lon", "lat"), "vertex")

    def edges(graph: Graph) -> pl.DataFrame:
        time_ds = tenths("time_s").alias("time_ds")
        return numbered(graph.edges.select("tail", "head", time_ds, "source_id", "length_m"), "edge")

    return NetworkData(
        source=source,
        crs=crs,
        road_vertices=vertices(roads),
        road_edges=edges(roads).with_columns(tie_break=tie_breaks(len(roads.edges))),
        walk_vertices=vertices(walks),
        walk_edges=edges(walks),
        places=places,
        footprints=numbered(footprints, "footprint"),
    )
