"""A table of edges with an optional table of nodes: FleetPy's, anyone's, or read from a graph or GIS file."""

import re

import polars as pl

from karri.importers import heavy
from karri.importers.findings import Findings
from karri.importers.networks.coordinates import WGS84
from karri.importers.networks.courses import points_of
from karri.importers.networks.formats import edge_access
from karri.importers.networks.formats.edge_measures import read_measures
from karri.importers.networks.graph import OSM_CREDIT, RawNetwork, make_graph
from karri.importers.options import ImportOptions
from karri.importers.tables.table import Table, look_up
from karri.importers.wording import counted


def network_from_tables(
    nodes: Table | None,
    edges: Table,
    options: ImportOptions,
    findings: Findings,
    stops_on_edges: bool = False,
) -> RawNetwork:
    """Edges that name no nodes are joined where their geometries meet."""
    if edges.frame["geometry"].str.contains("^0[01][0-9a-fA-F]{8}").any():
        edges.set(geometry=heavy.reader("well-known text")(edges.frame["geometry"]))
    drawn = nodes is None and edges.has("geometry")
    joined_by_shape = drawn and not edges.has("from", "to")
    vertices, crs = (None, edges.crs) if joined_by_shape else _with_ends(nodes, edges, findings)
    edge_access.read_access(edges, options.rider_mode, not stops_on_edges, findings)
    edge_access.read_directions(edges, findings)
    edges.set(edge_id=edge_access.first_of_list("edge_id"), speed=edge_access.first_of_list("speed"))
    units = read_measures(edges, options, findings)
    if vertices is None:
        edges.flag(
            ~pl.col("geometry").str.contains("(?i)linestring").fill_null(False), "the geometry is no line"
        )
    elif vertices["x"].is_null().all():
        unmeasured = pl.coalesce("travel_time", "length").is_null()
        edges.flag(unmeasured, "no travel time, length or coordinates; see --column and --nodes")
    edges.identify("edge_id", unique=stops_on_edges)
    usable = edges.usable(findings).with_columns(time_s="travel_time", length_m="length", name=_street_name())
    if vertices is None:
        vertices, usable = heavy.reader("street lines")(usable, crs or options.crs, edges.file, findings)
    from_osm = any(re.match(r"(?i)osm_?(way_?)?id$", name) for name in edges.header)
    return RawNetwork(
        roads=make_graph(vertices, edge_access.with_return_edges(usable, drawn, edges.file, findings)),
        crs=crs,
        stops_on_edges=stops_on_edges,
        credit=OSM_CREDIT if from_osm else None,
        units=units,
    )


def _street_name() -> pl.Expr:
    """Of a merged edge, the first in its list."""
    listed = pl.col("street").str.extract_groups(r"""^\[(?:'([^']+)'|"([^"]+)")""").struct
    return pl.coalesce(listed[0], listed[1], "street")


def _with_ends(nodes: Table | None, edges: Table, findings: Findings) -> tuple[pl.DataFrame, str | None]:
    """Sets each edge's tail and head. Returns the vertices, and their coordinate system."""
    for column in ("from", "to"):
        if not edges.has(column):
            raise edges.lacks(f"the node that an edge leads {column}", column)
        edges.require(column)
    vertices, crs = (_named_by_edges(edges.frame), edges.crs) if nodes is None else _vertices(nodes, findings)
    for end, column in (("tail", "from"), ("head", "to")):
        edges.set(**{end: look_up(edges.frame[column], vertices["source_id"])})
        edges.flag(pl.col(end).is_null(), f"{edges.names[column]} names an unknown node", pl.col(column))
    return vertices, crs


def _named_by_edges(edges: pl.DataFrame) -> pl.DataFrame:
    """Each node lies where most of its edges' geometries end. 2.0 is the node 2, if there is one."""
    lines = points_of(edges["geometry"]).group_by("edge")
    ends = pl.concat(
        edges.select(source_id=column)
        .with_row_index("edge")
        .join(points, on="edge", how="left", maintain_order="left")
        for column, points in (("from", lines.first()), ("to", lines.last()))
    ).drop_nulls("source_id")
    plain = pl.col("source_id").str.replace(r"[.,]0$", "")
    ends = ends.with_columns(
        source_id=pl.when(plain.is_in(pl.col("source_id").implode())).then(plain).otherwise("source_id")
    )
    vertices = ends.select(pl.col("source_id").unique(maintain_order=True))
    # A line may be drawn against its edge, so both its ends are candidates, but its own counts for more.
    swapped = ends.with_columns(pl.col("x", "y").reverse().over("edge"), votes=2)
    votes = pl.concat([ends.with_columns(votes=3), swapped]).drop_nulls()
    votes = votes.group_by("source_id", "x", "y").agg(pl.sum("votes")).sort("votes", "x", "y")
    positions = votes.unique("source_id", keep="last").drop("votes")
    return vertices.join(positions, on="source_id", how="left", maintain_order="left")


def _vertices(nodes: Table, findings: Findings) -> tuple[pl.DataFrame, str | None]:
    in_degrees = nodes.has("lon", "lat") and not (nodes.has("x", "y") and nodes.crs)
    x, y = ("lon", "lat") if in_degrees else ("x", "y")
    nodes.to_numbers(x)
    nodes.to_numbers(y)
    nodes.identify("node_id")
    usable = nodes.usable(findings)
    if stop_only := usable["stop_only"].str.to_lowercase().is_in(edge_access.YES).sum():
        findings.notes.append(
            f"{nodes.file}: vehicles may drive through its {counted(int(stop_only), 'stop-only node')}."
        )
    located = pl.when(pl.col(x).is_not_null() & pl.col(y).is_not_null())
    vertices = usable.select("source_id", x=located.then(x), y=located.then(y))
    return vertices, WGS84 if in_degrees else nodes.crs
