"""GIS features as tables: a point for a stop, vehicle or node, and a line or point for a trip."""

from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from karri.importers.findings import Findings
from karri.importers.gis.layers import read_layer
from karri.importers.options import ImportOptions
from karri.importers.tables.frames import is_frame, read_frame_table
from karri.importers.tables.table import Table
from karri.model.errors import KarriError


def read_points(source: Any, role: str, options: ImportOptions, findings: Findings) -> Table:
    layer = read_layer(source, "points", options, findings)
    x, y = layer.points()
    table = layer.table(role, options, x=x, y=y)
    table.ignore("lon", "lat")
    return table


def read_trips(source: Any, role: str, options: ImportOptions, findings: Findings) -> Table:
    """A trip runs from the first point of its line to the last. A point alone is its origin."""
    if is_frame(source):
        table = read_frame_table(source, role, options)
        if all(_has_end(table, end) for end in ("origin", "destination")):
            return table
    layer, of_points = None, Findings(strict=findings.strict)
    with suppress(KarriError):  # whatever is wrong with the file is said of its lines
        layer = read_layer(source, "points", options, of_points)
        findings.warnings += of_points.warnings
        findings.layers_read |= of_points.layers_read
    layer = layer or read_layer(source, "lines", options, findings)
    points, feature = shapely.get_coordinates(layer.geometries, return_index=True)
    features, first, count = np.unique(feature, return_index=True, return_counts=True)
    ends = {"origin": first} | ({"destination": first + count - 1} if count.max() > 1 else {})
    columns: dict[str, np.ndarray] = {}
    for end, rows in ends.items():
        position = np.full((len(layer.geometries), 2), np.nan)
        position[features] = points[rows]
        columns |= {f"{end}_x": position[:, 0], f"{end}_y": position[:, 1]}
    return layer.table(role, options, **columns)


def _has_end(table: Table, end: str) -> bool:
    return any(table.has(end + part) for part in ("", "_zone", "_lon", "_x"))
