"""Which reader takes a network, judged by its content."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from karri.importers import heavy
from karri.importers.files import InputFile
from karri.importers.findings import FileRecord, Findings
from karri.importers.formats import GIS_FORMATS, format_of, is_geo_frame, wrong_kind
from karri.importers.json_text import read_json
from karri.importers.networks.formats import osmnx, table_folders
from karri.importers.networks.formats.edge_tables import network_from_tables
from karri.importers.networks.formats.karri_graph import read_karri_graph
from karri.importers.networks.formats.matsim import read_matsim_network
from karri.importers.networks.formats.osm_profile import Profile
from karri.importers.networks.graph import RawNetwork
from karri.importers.options import ImportOptions
from karri.importers.sources import read_table
from karri.importers.tables.frames import is_frame
from karri.model.errors import KarriError

_OWN_NODES = "has its own nodes; --nodes goes with a table of edges"


def read_network(
    source: Any, nodes: Any, options: ImportOptions, findings: Findings
) -> tuple[str, RawNetwork]:
    """The file's name and its network."""
    if is_geo_frame(source):
        return _read_lines(source, nodes, options, findings)
    if is_frame(source):
        return _read_edge_table(source, nodes, options, findings)
    if osmnx.is_networkx(source):
        graph = osmnx.from_networkx(source)
        if nodes is not None:
            raise KarriError(f"{graph.file} {_OWN_NODES}")
        return graph.file, osmnx.network_from_graph(graph, options, findings)
    if isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source)):  # noqa: PTH111, PTH112
        source = table_folders.edge_file_in(Path(source).expanduser())
    file = InputFile(source)
    found = format_of(file)
    if found in GIS_FORMATS:
        return _read_lines(file, nodes, options, findings)
    if found in ("text", "parquet", "excel"):
        path = file.path
        if "edge" not in path.name.lower() and (edges := table_folders.sibling(path, "node", "edge", "link")):
            path = edges  # the user named the node table
        return _read_edge_table(path, nodes, options, findings)
    if nodes is not None:
        raise file.error(_OWN_NODES)
    return file.name, _read_graph_file(file, found, options, findings)


def _read_graph_file(file: InputFile, found: str, options: ImportOptions, findings: Findings) -> RawNetwork:
    document = read_json(file, options.encoding, findings) if found == "json" else {}
    overpass = document.get("elements")
    if found in ("pbf", "<osm>", "binary") or isinstance(overpass, list):
        findings.input_files.append(FileRecord("network", file.name, file.sha256))
        if found == "binary":
            return read_karri_graph(file.content(), file.name)
        return heavy.reader("osm")(file, Profile(options.rider_mode), findings, document)
    match found:
        case "<graphml>":
            return osmnx.network_from_graph(osmnx.from_graphml(file), options, findings)
        case "json":
            return osmnx.network_from_graph(osmnx.from_node_link(file, document), options, findings)
        case "<network>":
            return read_matsim_network(file, options, findings)
    raise wrong_kind(file, "a network")


def _read_lines(
    source: Any, nodes: Any, options: ImportOptions, findings: Findings
) -> tuple[str, RawNetwork]:
    layer = heavy.reader("gis")(source, "lines", options, findings)
    edges = layer.table("network", options, geometry=heavy.reader("well-known text")(layer.geometries))
    findings.columns_seen.update(edges.names.values())
    node_table = None if nodes is None else read_table(nodes, "nodes", options, findings)
    if node_table:
        node_table.crs = node_table.crs or layer.crs
    return edges.file, network_from_tables(node_table, edges, options, findings)


def _read_edge_table(
    source: Any, nodes: Any, options: ImportOptions, findings: Findings
) -> tuple[str, RawNetwork]:
    edges = read_table(source, "network", options, findings)
    settings: dict[str, Any] = {}
    if isinstance(source, Path):
        nodes = table_folders.sibling(source, "edge|link", "node") if nodes is None else nodes
        settings = table_folders.settings_beside(source)
    crs = settings.pop("crs", None)
    if units := {name: unit for name, unit in settings.items() if getattr(options, name) is None}:
        findings.notes.append(f"{edges.file}: config.csv gives the units {' and '.join(units.values())}.")
    node_table = None if nodes is None else read_table(nodes, "nodes", options, findings)
    for table in filter(None, (edges, node_table)):
        table.crs = table.crs or crs
    return edges.file, network_from_tables(node_table, edges, replace(options, **units), findings)
