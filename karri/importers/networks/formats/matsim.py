"""MATSim's network, DVRP fleet and stops. Plans are in `matsim_plans`."""

from collections.abc import Iterator
from typing import Any

from karri.importers.files import InputFile
from karri.importers.tables.table import Table, text_frame
from karri.importers.xml import Element, elements

# MATSim's own names for coordinate systems. Atlantis is its made-up plane.
_SYSTEMS = {
    "atlantis": None,
    "wgs84": "EPSG:4326",
    "dhdn_gk4": "EPSG:31468",
    "gk4": "EPSG:31468",
    "dhdn_soldnerberlin": "EPSG:3068",
    "ch1903_lv03": "EPSG:21781",
    "ch1903_lv03_plus": "EPSG:2056",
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


def read_matsim_network(file: InputFile) -> tuple[Table, Table, list[str]]:
    """Nodes, car links, and the ids of all other links."""
    node_names = {"node_id": "id", "x": "x", "y": "y"}
    link_names = {
        "edge_id": "id",
        "from": "from",
        "to": "to",
        "length": "length",
        "speed_mps": "freespeed",
        "highway": "type",
    }
    document = Document(file)
    nodes, links, closed = [], [], []
    for element in document:
        attributes = element.attributes
        if element.tag == "node":
            nodes.append(_row(element, node_names))
        elif element.tag == "attribute" and attributes.get("name") in ("type", "osm:way:highway"):
            if element.parent and element.parent.parent:
                element.parent.parent.attributes["type"] = element.text
        elif element.tag == "link":
            if "car" in attributes.get("modes", "car").replace(",", " ").split():
                links.append(_row(element, link_names))
            else:
                closed.append(attributes.get("id", ""))
    if not links:
        raise file.error(f"none of its {len(closed):,} links allows the mode car")
    return document.table("nodes", nodes, node_names), document.table("network", links, link_names), closed


def read_matsim_fleet(file: InputFile) -> Table:
    names = {
        "vehicle_id": "id",
        "place": "start_link",
        "seats": "capacity",
        "shift_start": "t_0",
        "shift_end": "t_1",
    }
    document = Document(file)
    return document.table(
        "vehicles", (_row(each, names) for each in document if each.tag == "vehicle"), names
    )


def read_matsim_stops(file: InputFile) -> Table:
    names = {"stop_id": "id", "place": "linkRefId", "x": "x", "y": "y"}
    document = Document(file)
    return document.table(
        "stops", (_row(each, names) for each in document if each.tag == "stopFacility"), names
    )
