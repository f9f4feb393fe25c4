"""The steps of an import, in order."""

import hashlib
from pathlib import Path
from typing import Any

import polars as pl

from karri.importers.findings import Findings
from karri.importers.formats.karri_graph import read_karri_graph
from karri.importers.graph import Graph
from karri.importers.numbering import edge_places, network_tables, numbered, tenths
from karri.importers.options import ImportOptions
from karri.importers.plane import Plane
from karri.instance import InstanceData


def read(
    network: Any, walk_network: Any, requests: Any, vehicles: Any, options: ImportOptions
) -> InstanceData:
    findings = Findings()
    graphs = [read_karri_graph(Path(f).read_bytes(), Path(f).name).roads for f in (network, walk_network)]
    plane = Plane.around(graphs[0].vertices["x"].to_numpy(), graphs[0].vertices["y"].to_numpy())
    for index, graph in enumerate(graphs):
        x, y = plane.project(graph.vertices["x"].to_numpy(), graph.vertices["y"].to_numpy())
        graphs[index] = Graph(graph.vertices.with_columns(lon="x", lat="y", x=x, y=y), graph.edges)
    roads, walks = graphs
    places = edge_places(roads)

    def place(column: str) -> pl.Expr:
        return pl.col(column).cast(pl.String).replace_strict(places["source_id"], places["place"])

    footprints = walks.edges.drop_nulls("beside").select(
        place=place("beside"), entry_vertex="tail", exit_vertex="head", time_ds=tenths("time_s")
    )
    tables = network_tables(Path(network).name, "EPSG:4326", roads, walks, places, footprints)
    row = pl.int_range(pl.len()).cast(pl.String)
    demand = pl.read_csv(requests)
    demand = demand.select(
        time_ds=tenths("req_time"),
        origin=place("origin"),
        destination=place("destination"),
        party=(pl.col("num_riders") if "num_riders" in demand else pl.lit(1)).cast(pl.Int32),
        max_walk_ds=pl.lit(None, pl.Int32),
        source_id=row,
    ).sort("time_ds", maintain_order=True)
    fleet = pl.read_csv(vehicles).select(
        place=place("initial_location"),
        seats=pl.col("capacity").cast(pl.Int32),
        shift_start_ds=tenths("start_of_service_time"),
        shift_end_ds=tenths("end_of_service_time"),
        source_id=row,
    )
    for role, file in (("network", network), ("requests", requests), ("vehicles", vehicles)):
        digest = hashlib.sha256(Path(file).read_bytes()).hexdigest()
        findings.input_files.append((role, Path(file).name, digest, None, None))
    return findings.instance(tables, numbered(demand, "request"), numbered(fleet, "vehicle"))
