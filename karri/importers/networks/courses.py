"""The course of a street between its ends: its length, and the bends that a point may lie beside.

Roads keep their vertices. Only the walking network, which points are snapped to, gets a vertex at each bend.
"""

import numpy as np
import polars as pl

from karri.importers.findings import Findings
from karri.importers.networks.coordinates import Map, to_degrees
from karri.importers.networks.graph import Graph
from karri.importers.networks.numbering import tenths
from karri.importers.wording import counted, quoted

IN_TUNNEL = " (tunnel)"  # ends the id of a walking vertex at which nobody starts
STRAIGHT_WITHIN_M = 10  # of the line between its ends
BEND_SPACING_M = 20
_ENDS_WITHIN_M = 50  # of the edge's nodes, or the geometry is of something else
_NUMBER = r"[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?"
_POINT = rf"({_NUMBER})\s+({_NUMBER})(?:\s+{_NUMBER})*|[\[(]\s*({_NUMBER})\s*,\s*({_NUMBER})"
_BEND_COLUMNS = ("x", "y", "lon", "lat", "share")


def points_of(geometry: pl.Series) -> pl.DataFrame:
    """`edge`, `x` and `y` of each point, in order, from WKT or from the lists of GeoJSON."""
    points = geometry.str.extract_all(_POINT).to_frame("point").with_row_index("edge")
    parts = pl.col("point").str.extract_groups(_POINT).struct
    x, y = (pl.coalesce(parts[axis], parts[axis + 2]).cast(pl.Float64) for axis in (0, 1))
    points = points.filter(pl.col("point").list.len() > 1).explode("point").select("edge", x=x, y=y)
    return points.filter((pl.max_horizontal(pl.col("x", "y").abs()) < 1e9).all().over("edge"))


def traced(graph: Graph, crs: str | None, file: str, findings: Findings) -> tuple[Graph, pl.DataFrame | None]:
    """Gives edges their `course`, and its length in metres (`drawn_m`) and in x and y (`drawn`).

    Also returns the bends of each course, from its lower vertex on, with the `share` of it that lies before.
    """
    if graph.edges["geometry"].is_null().all():
        unknown = pl.lit(None, pl.Float64)
        return graph.with_edges(graph.edges.with_columns(drawn_m=unknown, drawn=unknown)), None
    points = _located(graph, crs)
    step = pl.col("edge") == pl.col("edge").shift()

    def steps(x: str, y: str) -> pl.Expr:
        return pl.when(step).then((pl.col(x).diff() ** 2 + pl.col(y).diff() ** 2).sqrt()).otherwise(0)

    points = points.with_columns(step_m=steps("east", "north"), step=steps("x", "y"))
    lengths = points.group_by("edge").agg(drawn_m=pl.sum("step_m"), drawn=pl.sum("step"))
    bends = _bends(points)
    # The two directions of a street share their bends.
    shapes = bends.group_by("edge", maintain_order=True).agg(pl.first("low", "high"), "x", "y")
    shapes = shapes.select("edge", course=pl.first("edge").over("low", "high", "x", "y").cast(pl.Int32))
    edges = graph.edges.drop("course").with_row_index("edge")
    for facts in (lengths, shapes):
        edges = edges.join(facts, on="edge", how="left", maintain_order="left")
    if len(strays := edges.filter(pl.col("geometry").is_not_null(), pl.col("drawn").is_null())):
        cause = f"the geometry of {counted(len(strays), 'edge')} is no line between its nodes"
        findings.warnings.append(
            f"{file}: {cause}, first {quoted(strays['source_id'][0])}; took it as straight"
        )
    bends = bends.with_columns(course=pl.col("edge").cast(pl.Int32))
    bends = bends.filter(pl.col("course").is_in(shapes["course"].implode()))
    edges = edges.drop("edge").with_columns(geometry=pl.lit(None, pl.String))
    return graph.with_edges(edges), bends.select("course", *_BEND_COLUMNS)


def _located(graph: Graph, crs: str | None) -> pl.DataFrame:
    """The points of the lines that fit their edges, each line from its lower vertex to its higher."""
    plane = Map.of(crs, graph.vertices)
    points = points_of(graph.edges["geometry"])
    x, y = points["x"].to_numpy(), points["y"].to_numpy()
    lon, lat = to_degrees(crs, x, y) if crs else (x * np.nan, y * np.nan)
    east, north = plane.metres(x, y, crs)
    ends = graph.edges[points["edge"]].select(
        low=pl.min_horizontal("tail", "head"), high=pl.max_horizontal("tail", "head")
    )
    nodes = plane.draw(graph).vertices.select("x", "y").to_numpy()
    away = {f"to_{end.name}": np.hypot(*(nodes[end.to_numpy()].T - (east, north))) for end in ends}
    points = points.hstack(ends).with_columns(
        lon=lon.round(7), lat=lat.round(7), east=east, north=north, **away
    )
    forward = (pl.first("to_low") + pl.last("to_high")).over("edge")
    backward = (pl.first("to_high") + pl.last("to_low")).over("edge")
    order = pl.when(forward <= backward).then(1).otherwise(-1) * pl.int_range(pl.len())
    fits = (pl.min_horizontal(forward, backward) <= _ENDS_WITHIN_M) & pl.col("east").is_finite().all().over(
        "edge"
    )
    return points.with_columns(order=order).filter(fits).sort("edge", "order")


def _bends(points: pl.DataFrame) -> pl.DataFrame:
    east, north = (pl.col(axis) - pl.first(axis).over("edge") for axis in ("east", "north"))
    points = points.with_columns(east=east, north=north, along=pl.col("step_m").cum_sum().over("edge"))
    points = points.with_columns(pl.last("east", "north", "along").over("edge").name.prefix("end_"))
    east, north, end_east, end_north = map(pl.col, ("east", "north", "end_east", "end_north"))
    share = ((east * end_east + north * end_north) / (end_east**2 + end_north**2)).fill_nan(0).clip(0, 1)
    aside = ((east - share * end_east) ** 2 + (north - share * end_north) ** 2).sqrt()
    spaced = (pl.col("along") // BEND_SPACING_M).diff() > 0
    bends = points.filter(
        aside.max().over("edge") > STRAIGHT_WITHIN_M, spaced, pl.col("along") < pl.col("end_along")
    )
    return bends.with_columns(share=pl.col("along") / pl.col("end_along")).fill_nan(None)


def along_courses(walks: Graph, bends: pl.DataFrame | None) -> Graph:
    """Cuts edges at their bends, which changes no walk's time, and marks the vertices inside tunnels."""
    if bends is None and not walks.edges["tunnel"].any():
        return walks
    underground = walks.underground()
    marks = pl.Series(np.where(underground, IN_TUNNEL, ""), dtype=pl.String)
    vertices = walks.vertices.with_columns(pl.col("source_id") + marks)
    edges, middles = _with_tunnel_courses(walks, underground)
    bends = pl.concat([middles] if bends is None else [bends, middles])
    bent = edges.filter(pl.col("course").is_not_null())
    if bent.is_empty():
        return Graph(vertices, edges)
    owners = bent.group_by("course").agg(pl.first("source_id"), pl.all("tunnel"))
    bends = bends.join(owners, on="course", maintain_order="left").with_columns(
        vertex=pl.int_range(pl.len(), dtype=pl.Int32) + len(vertices),
        source_id=pl.format("bend of {}", "source_id")
        + pl.when("tunnel").then(pl.lit(IN_TUNNEL)).otherwise(pl.lit("")),
    )
    pieces = _pieces(bent, bends).select(edges.columns)
    edges = pl.concat([edges.filter(pl.col("course").is_null()), pieces])
    return Graph(pl.concat([vertices, bends.select(vertices.columns)]), edges)


def _with_tunnel_courses(walks: Graph, underground: np.ndarray) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A straight tunnel from mouth to mouth gets a bend in its middle, to bear the mark."""
    low, high = pl.min_horizontal("tail", "head"), pl.max_horizontal("tail", "head")
    marked = underground[walks.edges["tail"].to_numpy()] | underground[walks.edges["head"].to_numpy()]
    bare = pl.col("tunnel") & pl.col("course").is_null() & ~pl.lit(pl.Series(marked))
    number = -1 - pl.int_range(pl.len(), dtype=pl.Int32)
    edges = walks.edges.with_columns(new=pl.when(bare).then(number))
    edges = edges.with_columns(new=pl.when(bare).then(pl.max("new").over(low, high)))
    tunnels = walks.with_edges(edges.filter(pl.col("new") == number))
    middles = np.mean(tunnels.ends("x", "y", "lon", "lat"), axis=0).T
    bends = pl.DataFrame(middles, list(_BEND_COLUMNS[:4]), orient="row").fill_nan(None)
    bends = bends.with_columns(course=tunnels.edges["new"], share=0.5).select("course", *_BEND_COLUMNS)
    return edges.with_columns(course=pl.coalesce("course", "new")).drop("new"), bends


def _pieces(bent: pl.DataFrame, bends: pl.DataFrame) -> pl.DataFrame:
    """Each edge from bend to bend. The pieces' tenths of a second add up to those of the whole."""
    bent = bent.with_row_index("edge")
    inner = bent.join(bends.select("course", "vertex", "share"), on="course")
    inner = inner.with_columns(
        share=pl.when(pl.col("tail") <= pl.col("head")).then("share").otherwise(1 - pl.col("share"))
    )
    ends = pl.concat([inner, bent.with_columns(vertex="head", share=1.0)]).sort(
        "edge", "share", maintain_order=True
    )

    def part(reached: pl.Expr) -> pl.Expr:
        return reached - reached.shift(fill_value=0).over("edge")

    return ends.with_columns(
        tail=pl.col("vertex").shift().over("edge").fill_null(pl.col("tail")),
        head="vertex",
        time_s=part((tenths("time_s") * pl.col("share")).round()) / 10,
        length_m=part(pl.col("length_m") * pl.col("share")).round(2),
    )
