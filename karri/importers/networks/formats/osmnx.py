"""Graphs saved by OSMnx or NetworkX, as GraphML or node-link JSON."""

import json
import re
from typing import Any

import polars as pl

from karri.importers.files import InputFile
from karri.importers.options import ImportOptions
from karri.importers.tables.columns import recognise
from karri.importers.tables.table import Table, text_frame
from karri.importers.wording import first_line
from karri.importers.xml import elements

_Records = list[tuple[int, dict[str, Any]]]  # each with its row number


def read_graphml(file: InputFile, options: ImportOptions) -> tuple[Table, Table]:
    key_names: dict[str | None, str] = {}
    records: dict[str, _Records] = {"node": [], "edge": [], "graph": []}
    for element in elements(file):
        attributes = element.attributes
        if element.tag == "key":
            key_names[attributes.get("id")] = attributes.get("attr.name", "")
        elif element.tag == "data" and element.parent:
            name = key_names.get(attributes.get("key"), "")
            if name != "geometry":
                element.parent.attributes.setdefault(name, element.text)
        elif element.tag in records:
            if element.tag == "edge" and "osmid" in attributes:
                attributes.pop("id", None)  # only the key among parallel edges
            records[element.tag].append((element.line, attributes))
    graph = records["graph"][-1][1] if records["graph"] else {}
    directed = graph.get("edgedefault") != "undirected"
    return _tables(file, options, records["node"], records["edge"], graph.get("crs"), directed)


def read_node_link(file: InputFile, options: ImportOptions) -> tuple[Table, Table]:
    try:
        document = json.loads(file.content())
    except (ValueError, RecursionError) as error:
        raise file.error(f"truncated or damaged JSON ({first_line(error)})") from None
    lists = document.get("nodes"), document.get("links", document.get("edges"))
    if not all(isinstance(items, list) and all(isinstance(item, dict) for item in items) for items in lists):
        raise file.error("JSON, but not a node-link graph with lists of nodes and links")
    nodes, edges = (list(enumerate(items, 1)) for items in lists)
    crs = document["graph"].get("crs") if isinstance(document.get("graph"), dict) else None
    return _tables(file, options, nodes, edges, crs, document.get("directed") is not False)


def _tables(
    file: InputFile, options: ImportOptions, nodes: _Records, edges: _Records, crs: Any, directed: bool
) -> tuple[Table, Table]:
    def table(role: str, records: _Records, fixed: dict[str, str]) -> Table:
        header = list(dict.fromkeys(name for _, record in records for name in record))
        found = recognise(role, header, {**options.columns, **fixed})
        names = {column: header[index] for column, index in found.items()}
        rows = ((row, *(_text(record.get(name)) for name in names.values())) for row, record in records)
        frame = text_frame(rows, list(names))
        return Table(role, file.name, file.sha256, frame, header=header, names=names, crs=_text(crs))

    # A directed graph lists a two-way street twice already, whatever `oneway` says.
    edge_table = table(
        "network", edges, {"from": "source", "to": "target"} | ({"oneway": ""} if directed else {})
    )
    if not directed:
        edge_table.set(oneway=pl.lit("no"))
    # Where OSMnx has merged edges, an attribute may be a list: the least of its values stands for all.
    for column in {"edge_id", "highway", "speed"} & set(edge_table.names):
        values = pl.col(column).str.extract_all(r"[\w.]+").list.sort().list.first()
        edge_table.set(
            **{column: pl.when(pl.col(column).str.starts_with("[")).then(values).otherwise(column)}
        )
    edge_table.set(maxspeed=pl.col("maxspeed").str.replace_all("', '", ";").str.strip_chars("[']"))
    return table("nodes", nodes, {"node_id": "id"}), edge_table


def _text(value: Any) -> str | None:
    return None if value is None else re.sub("[\ud800-\udfff]", "?", str(value))
