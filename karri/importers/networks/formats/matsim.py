"""MATSim's networks, and what all its files have in common."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.networks.formats.edge_tables import network_from_tables
from karri.importers.networks.graph import OSM_CREDIT, RawNetwork
from karri.importers.options import MATSIM_MAX_SNAP_M, ImportOptions
from karri.importers.tables.table import Table, text_frame
from karri.importers.wording import counted, quoted
from karri.importers.xml import Element, elements

ON_DEMAND = re.compile(r"drt|taxi|pool|rideshar|ride_?hail|^(?:s?av|a?mod)(?:$|[_\d])", re.IGNORECASE)
_NODE_NAMES = {"node_id": "id", "x": "x", "y": "y"}
_LINK_NAMES = {"edge_id": "id", "from": "from", "to": "to", "length": "length", "speed_mps": "freespeed"}
_LINK_NAMES |= {"highway": "type", "street": "name", "tunnel": "tunnel"}
_LINK_ATTRIBUTES = {"type": "type", "highway": "type", "name": "name", "tunnel": "tunnel"}
# MATSim's own names for coordinate systems. Atlantis is its made-up plane.
_SYSTEMS = {
    "atlantis": None,
    "wgs84": "EPSG:4326",
    "dhdn_gk4": "EPSG:31468",
    "gk4": "EPSG:31468",
    "dhdn_soldnerberlin": "EPSG:3068",
    "ch1903_lv03": "EPSG:21781",
    "ch1903_lv03_plus": "EPSG:2056",
    "ch1903_lv03_gt": "EPSG:21781",
    "ch1903_lv03_plus_gt": "EPSG:2056",
    "nad83_utm17n": "EPSG:26917",
    **{f"wgs84_utm{zone}n": f"EPSG:{32600 + zone}" for zone in range(1, 61)},
    **{f"wgs84_utm{zone}s": f"EPSG:{32700 + zone}" for zone in range(1, 61)},
}


class Document:
    """A file's elements, and its coordinate system once they have been read."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        self.crs: str | None = None

    def __iter__(self) -> Iterator[Element]:
        for element in elements(self.file):
            if element.tag == "attribute" and element.attributes.get("name") == "coordinateReferenceSystem":
                self.crs = _SYSTEMS.get(element.text.strip().lower(), element.text.strip())
            yield element

    def table(self, role: str, rows: Any, names: dict[str, str]) -> Table:
        """`names` maps karri's columns to MATSim's."""
        frame = text_frame(rows, list(names))
        return Table(role, self.file.name, self.file.sha256, frame, names=names, crs=self.crs)


def _row(element: Element, names: dict[str, str]) -> tuple[Any, ...]:
    return element.line, *map(element.attributes.get, names.values())


def read_matsim_network(file: InputFile, options: ImportOptions, findings: Findings) -> RawNetwork:
    """The links that allow cars, or the on-demand mode of the requests."""
    mode = options.mode or findings.mode or "car"
    open_to = {"car", mode} if ON_DEMAND.search(mode) else {"car"}
    document = Document(file)
    nodes, links, closed = [], [], []
    exceptions: Counter[str] = Counter()  # links without cars, by the on-demand mode that they allow
    seen: Counter[str] = Counter()  # the names of attributes
    for element in document:
        attributes = element.attributes
        if element.tag == "node":
            nodes.append(_row(element, _NODE_NAMES))
        elif element.tag == "attribute" and element.parent and element.parent.parent:
            seen[name := attributes.get("name", "")] += 1
            if (key := name.removeprefix("osm:way:")) in _LINK_ATTRIBUTES:
                element.parent.parent.attributes[_LINK_ATTRIBUTES[key]] = element.text
        elif element.tag == "link":
            modes = set(attributes.get("modes", "car").replace(",", " ").split())
            if "car" not in modes:
                exceptions.update(sorted(filter(ON_DEMAND.search, modes)))
            if modes & open_to:
                links.append(_row(element, _LINK_NAMES))
            else:
                closed.append(attributes.get("id", ""))
    if not links:
        hint = f"; --mode {next(iter(exceptions))} takes those of that mode" if exceptions else ""
        raise file.error(f"none of its {len(closed):,} links allows the mode car{hint}")
    notes = [f"left out {counted(len(closed), 'link')} closed to cars"] if closed else []
    for other, count in exceptions.items():
        which = f"{counted(count, 'link')} for {quoted(other)} but not for cars"
        notes.append(f"kept {which}" if other in open_to else f"{which} would be kept with --mode {other}")
    if count := seen["disallowedNextLinks"]:
        notes.append(f"left out the turn restrictions of {counted(count, 'link')}")
    if notes:
        findings.notes.append(f"{file.name}: {'; '.join(notes)}.")
    tables = document.table("nodes", nodes, _NODE_NAMES), document.table("network", links, _LINK_NAMES)
    network = network_from_tables(*tables, options, findings, stops_on_edges=True)
    credit = OSM_CREDIT if any(name.startswith("osm:") for name in seen) else None
    return replace(network, closed_ids=tuple(closed), usual_snap_m=MATSIM_MAX_SNAP_M, credit=credit)
