"""The readers that need a heavy library. Each is loaded only when a file calls for it."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

_READERS = {
    "osm": "networks.formats.osm:read_osm",
    "street lines": "networks.formats.street_lines:read_street_lines",
    "well-known text": "networks.formats.street_lines:well_known_text",
    "gis": "gis.layers:read_layer",
    "excel": "tables.excel:read_excel_table",
    "instance": "reading:read_instance",
    "point features": "demand.features:read_points",
    "trip features": "demand.features:read_trips",
    "area": "demand.polygons:read_area",
    "zones": "demand.polygons:read_zones",
    "snapper": "demand.snapping:Snapper",
    "dropped": "demand.snapping:metres_to_dropped",
    "network": "networks.assembly:import_network",
    "calibration": "traffic.calibration:calibrate",
    "drives": "traffic.comparison:drives",
    "comparison": "traffic.comparison:compare_durations",
}


def reader(name: str) -> Callable[..., Any]:
    return resolve_name(f"karri.importers.{_READERS[name]}")
