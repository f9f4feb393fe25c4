"""Graphs of OSMnx or NetworkX: as they are, or saved as GraphML or node-link JSON."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from karri.importers.cells import as_text
from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.networks.formats.edge_access import NO
from karri.importers.networks.formats.edge_tables import network_from_tables
from karri.importers.networks.graph import OSM_CREDIT, RawNetwork
from karri.importers.options import ImportOptions
from karri.importers.tables.columns import recognise
from karri.importers.tables.network_columns import OSM_KEYS
from karri.importers.tables.table import Table, text_frame
from karri.importers.wording import counted
from karri.importers.xml import elements

_Records = list[tuple[int, dict[str, Any]]]  # each with its row number


@dataclass(frozen=True)
class ListedGraph:
    file: str
    sha256: str | None  # None where there is no file
    nodes: _Records
    edges: _Records
    about: dict[str, Any]
    directed: bool


def is_networkx(source: Any) -> bool:
    return all(hasattr(type(source), name) for name in ("is_directed", "is_multigraph", "adjacency"))


def from_networkx(graph: Any) -> ListedGraph:
    nodes = [{**data, "id": node} for node, data in graph.nodes(data=True)]
    edges = [{**data, "source": tail, "target": head} for tail, head, data in graph.edges(data=True)]
    numbered = (list(enumerate(records, 1)) for records in (nodes, edges))
    return ListedGraph("the graph", None, next(numbered), next(numbered), graph.graph, graph.is_directed())


def from_graphml(file: InputFile) -> ListedGraph:
    key_names: dict[str | None, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
    records: dict[str, _Records] = {"node": [], "edge": [], "graph": []}
    for element in elements(file):
        attributes, parent = element.attributes, element.parent
        if element.tag == "key":
            key_names[attributes.get("id")] = attributes.get("attr.name", "")
        elif element.tag == "default" and parent and (owner := parent.attributes.get("for")) in defaults:
            defaults[owner][parent.attributes.get("attr.name", "")] = element.text
        elif element.tag == "data" and parent:
            parent.attributes.setdefault(key_names.get(attributes.get("key"), ""), element.text)
        elif element.tag in records:
            if element.tag == "edge" and "osmid" in attributes:
                attributes.pop("id", None)  # only the key among parallel edges
            records[element.tag].append((element.line, defaults[element.tag] | attributes))
    about = records["graph"][-1][1] if records["graph"] else {}
    directed = about.get("edgedefault") != "undirected"
    return ListedGraph(file.name, file.sha256, records["node"], records["edge"], about, directed)


def from_node_link(file: InputFile, document: dict[str, Any]) -> ListedGraph:
    lists: Any = document.get("nodes"), document.get("links", document.get("edges"))
    if not all(isinstance(items, list) and all(isinstance(item, dict) for item in items) for items in lists):
        raise file.error("JSON, but not a node-link graph with lists of nodes and links, nor GeoJSON")
    nodes, edges = (list(enumerate(items, 1)) for items in lists)
    about = document["graph"] if isinstance(document.get("graph"), dict) else {}
    return ListedGraph(file.name, file.sha256, nodes, edges, about, document.get("directed") is not False)


def network_from_graph(graph: ListedGraph, options: ImportOptions, findings: Findings) -> RawNetwork:
    nodes = _table(graph, "nodes", graph.nodes, {**options.columns, "node_id": "id"})
    ends = {"from": "source", "to": "target"}
    # When OSMnx makes a graph undirected, it keeps each edge's direction in two attributes.
    if not graph.directed and graph.edges and all({"from", "to"} <= edge.keys() for _, edge in graph.edges):
        ends = {"from": "from", "to": "to"}
    edges = _table(graph, "network", graph.edges, {**options.columns, **ends})
    if graph.directed:
        _keep_listed_directions(edges, findings)
    elif ends["from"] == "from" and edges.has("oneway"):
        edges.set(oneway=pl.col("oneway").fill_null("no"))
    else:
        if lost := int((~edges.frame["oneway"].str.to_lowercase().is_in(NO)).sum()):
            cause = (
                f"{graph.file}: an undirected graph, so {counted(lost, 'one-way edge')} lost their direction"
            )
            findings.doubt(cause, "took them as two-way; use the directed graph")
        edges.set(oneway=pl.lit("no"))
    findings.columns_seen.update([*nodes.names.values(), *edges.names.values()])
    network = network_from_tables(nodes, edges, options, findings)
    return replace(network, credit=OSM_CREDIT) if "OSMnx" in str(graph.about.get("created_with")) else network


def _keep_listed_directions(edges: Table, findings: Findings) -> None:
    """A directed graph lists a two-way street twice, unless OSMnx built it with `all_oneway`.

    It then keeps OpenStreetMap's own words instead of True and False, and has turned the ways tagged -1.
    """
    oneway = pl.col("oneway").str.to_lowercase()
    if edges.frame.select(oneway.is_in(["yes", "no", "-1"]).any()).item():
        edges.set(oneway=oneway.replace(["-1", "reverse"], "yes"))
        return
    turned = edges.frame.select(pl.col("to").alias("from"), to="from")
    if lone := len(edges.frame.filter(oneway.is_in(NO)).join(turned, on=["from", "to"], how="anti")):
        cause = f"the other direction is missing from {counted(lone, 'edge')} marked as two-way"
        findings.warnings.append(f"{edges.file}: {cause}; kept the graph's directions")
    edges.set(oneway=pl.lit("yes"))


def _table(graph: ListedGraph, role: str, records: _Records, mapping: dict[str, str]) -> Table:
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    header = [str(as_text(key)) for key in keys]
    found = recognise(role, header, mapping)
    if "highway" not in found:
        # OSMnx drops the tags that qualify these and spreads them over merged ways, so they need a class.
        tags = {"tunnel", *OSM_KEYS} - mapping.keys()
        found = {column: index for column, index in found.items() if column not in tags}
    rows = ((row, *(as_text(record.get(keys[index])) for index in found.values())) for row, record in records)
    frame = text_frame(rows, list(found))
    sha256 = graph.sha256 or hashlib.sha256(frame.write_csv().encode()).hexdigest()
    names = {column: header[index] for column, index in found.items()}
    return Table(
        role, graph.file, sha256, frame, header=header, names=names, crs=as_text(graph.about.get("crs"))
    )
