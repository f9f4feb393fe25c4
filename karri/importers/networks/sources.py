"""Which reader takes a network, judged by its content."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from karri.importers import heavy
from karri.importers.files import InputFile
from karri.importers.findings import FileRecord, Findings
from karri.importers.formats import format_of, wrong_kind
from karri.importers.networks.formats import edge_tables, matsim, osmnx
from karri.importers.networks.formats.karri_graph import read_karri_graph
from karri.importers.networks.formats.osm_profile import Profile
from karri.importers.networks.graph import RawNetwork
from karri.importers.options import MATSIM_MAX_SNAP_M, ImportOptions
from karri.importers.sources import read_table
from karri.importers.tables.frames import is_frame
from karri.importers.wording import counted


def read_network(
    source: Any, nodes: Any, options: ImportOptions, findings: Findings
) -> tuple[str, RawNetwork]:
    """The file's name and its network."""
    if is_frame(source):
        return _read_edge_table(source, nodes, options, findings)
    if isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source)):  # noqa: PTH111, PTH112
        source = edge_tables.edge_file_in(Path(source).expanduser())
    file = InputFile(source)
    found = format_of(file)
    if found in ("text", "parquet"):
        path = file.path
        if "edge" not in path.name.lower() and (edges := edge_tables.sibling(path, "node", "edge", "link")):
            path = edges  # the user named the node table
        return _read_edge_table(path, nodes, options, findings)
    if nodes is not None:
        raise file.error("has its own nodes; --nodes goes with a table of edges")
    if found in ("pbf", "<osm>", "binary"):
        findings.input_files.append(FileRecord("network", file.name, file.sha256))
    return file.name, _read_graph_file(file, found, options, findings)


def _read_graph_file(file: InputFile, found: str, options: ImportOptions, findings: Findings) -> RawNetwork:
    match found:
        case "binary":
            return read_karri_graph(file.content(), file.name)
        case "pbf" | "<osm>":
            return heavy.reader("osm")(file, Profile(options.rider_mode), findings)
        case "<graphml>" | "json":
            reader = osmnx.read_node_link if found == "json" else osmnx.read_graphml
            nodes, edges = reader(file, options)
            findings.columns_seen.update([*nodes.names.values(), *edges.names.values()])
            return edge_tables.network_from_tables(nodes, edges, findings)
        case "<network>":
            nodes, links, closed = matsim.read_matsim_network(file)
            if closed:
                findings.notes.append(f"{file.name}: left out {counted(len(closed), 'link')} closed to cars.")
            network = edge_tables.network_from_tables(nodes, links, findings, stops_on_edges=True)
            return replace(network, closed_ids=tuple(closed), usual_snap_m=MATSIM_MAX_SNAP_M)
    raise wrong_kind(file, "a network")


def _read_edge_table(
    source: Any, nodes: Any, options: ImportOptions, findings: Findings
) -> tuple[str, RawNetwork]:
    edges = read_table(source, "network", options, findings)
    crs = None
    if isinstance(source, Path):
        nodes = edge_tables.sibling(source, "edge|link", "node") if nodes is None else nodes
        if (crs_file := source.with_name("crs.info")).is_file() and crs_file.stat().st_size:
            crs = InputFile(crs_file).head.decode("utf-8-sig", errors="replace").strip()
    node_table = None if nodes is None else read_table(nodes, "nodes", options, findings)
    if node_table:
        node_table.crs = crs
    return edges.file, edge_tables.network_from_tables(node_table, edges, findings)
