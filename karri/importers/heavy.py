"""The readers that need a heavy library. Each is loaded only when a file calls for it."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

_READERS = {
    "osm": "networks.formats.osm:read_osm",
    "street lines": "networks.formats.street_lines:read_street_lines",
    "gis": "gis.layers:read_layer",
    "excel": "tables.excel:read_excel_table",
}


def reader(name: str) -> Callable[..., Any]:
    return resolve_name(f"karri.importers.{_READERS[name]}")
