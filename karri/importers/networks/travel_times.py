"""Replacing or scaling the times of road edges from a table."""

import polars as pl

from karri.importers.findings import Findings
from karri.importers.networks.cleaning import LONGEST_EDGE_S
from karri.importers.networks.formats.edge_measures import to_usual_unit
from karri.importers.networks.graph import Graph
from karri.importers.options import ImportOptions
from karri.importers.tables.table import Table, look_up
from karri.importers.wording import counted


def with_new_times(roads: Graph, table: Table, options: ImportOptions, findings: Findings) -> Graph:
    """A row names edges by their ends or their id, and gives a time, a factor, or both."""
    if not (table.has("travel_time") or table.has("factor")):
        raise table.lacks("a travel time or a factor", "travel_time")
    unit = to_usual_unit(table, "travel_time", options.travel_time_unit, LONGEST_EDGE_S)
    table.to_numbers("factor", 0, 1000)
    table.flag(pl.coalesce("travel_time", "factor").is_null(), "neither a travel time nor a factor")
    table.identify("edge_id", unique=False)

    edges = roads.edges.with_columns(key=_keys(roads, table))
    label = pl.concat_str("from", "to", separator=" to ") if table.has("from", "to") else pl.col("edge_id")
    table.flag(~pl.col("key").is_in(edges["key"].implode()).fill_null(False), "no such road edge", label)
    table.flag(~pl.col("key").is_first_distinct(), "the edge has an earlier row", label)
    changes = table.usable(findings).select("key", "travel_time", "factor", changed=True)
    edges = edges.join(changes, on="key", how="left", maintain_order="left")

    # An id may stand for many edges, as that of an OpenStreetMap way does. Its time is then for all of it.
    time = pl.col("travel_time")
    if not table.has("from", "to"):
        low, high = pl.min_horizontal("tail", "head"), pl.max_horizontal("tail", "head")
        once = pl.col("time_s") / pl.len().over("key", low, high)
        edges = edges.with_columns(once=once)
        time = time * (pl.col("time_s") / pl.col("once").sum().over("key")).fill_nan(1)
    if unit is None and (edges.select((time / pl.col("time_s")).fill_nan(None).median()).item() or 1) < 0.1:
        cause = f"{table.file}: the new times are under a tenth of the old, so they may be minutes or hours"
        findings.doubt(cause, "took them as seconds; --travel-time-unit settles it")
    edges = edges.with_columns(
        time_s=time.fill_null(pl.col("time_s")) * pl.col("factor").fill_null(1),
        assumed=pl.col("assumed") & time.is_null(),
    )
    findings.notes.append(
        f"{table.file}: set the times of {counted(int(edges['changed'].sum()), 'road edge')}. That makes a "
        "network of its own; other instances and their runs keep theirs."
    )
    return roads.with_edges(edges.select(roads.edges.columns))


def _keys(roads: Graph, table: Table) -> pl.Series:
    """Gives the table a `key` column, and returns the key of each road edge."""
    if table.has("from", "to"):
        vertices = roads.vertices["source_id"]
        tail, head = (look_up(table.frame[end], vertices).cast(pl.Int64) for end in ("from", "to"))
        table.set(key=tail * len(vertices) + head)
        return roads.edges["tail"].cast(pl.Int64) * len(vertices) + roads.edges["head"]
    if table.has("edge_id"):
        ids = roads.edges["source_id"].unique()
        table.set(key=look_up(table.frame["edge_id"], ids))
        return look_up(roads.edges["source_id"], ids)
    if len(table.frame) != 1 or len(table.header) != 1 or not table.has("factor"):
        raise table.lacks("the edge's id, or its from and to nodes,", "edge_id")
    table.set(key=pl.lit(0, pl.Int64))  # a lone factor scales every edge
    return pl.zeros(len(roads.edges), pl.Int64, eager=True)
