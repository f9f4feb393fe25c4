"""From a file's coordinates to longitude, latitude and metres."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import polars as pl
import pyproj

from karri.importers.findings import Findings
from karri.importers.networks.graph import Graph
from karri.importers.networks.plane import Plane
from karri.importers.wording import quoted
from karri.model.errors import KarriError

WGS84 = "EPSG:4326"
_LONGEST_USUAL_EDGE_DEGREES = 0.1  # a street is shorter than this in degrees, and longer in metres


@cache
def _system(crs: str) -> Any:
    try:
        system = pyproj.CRS.from_user_input(crs)
        pyproj.Transformer.from_crs(system, WGS84)
    except (pyproj.exceptions.ProjError, ValueError):
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        raise KarriError(f"unknown coordinate system {quoted(crs)}; name one like EPSG:25833")
    return system


def standard_name(crs: object) -> str:
    name = str(crs).strip()
    return WGS84 if name.upper() == WGS84 else str(_system(name).to_string())


def is_geographic(crs: str) -> bool:
    return crs == WGS84 or bool(_system(crs).is_geographic)


def to_degrees(crs: str, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude; NaN for a point that is not on Earth."""
    if crs != WGS84:
        transformer = pyproj.Transformer.from_crs(_system(crs), WGS84, always_xy=True)
        x, y = (np.array(values) for values in transformer.transform(x.tolist(), y.tolist()))
    valid = within_degrees(x, y)
    return np.where(valid, x, np.nan), np.where(valid, y, np.nan)


def within_degrees(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (np.abs(x) <= 180) & (np.abs(y) <= 90)


def median_span(graph: Graph) -> float:
    """The usual straight length of an edge, in the units of x and y; NaN without coordinates."""
    tail, head = graph.ends("x", "y")
    spans = np.hypot(*(head - tail))
    return float(np.median(spans[spans > 0])) if np.any(spans > 0) else np.nan


def system_of(
    graph: Graph, stated: str | None, given: str | None, file: str, findings: Findings
) -> str | None:
    """What the file states; else degrees, if the numbers can only be that; else what the user gave."""
    if not graph.has_coordinates:
        return None
    if stated:
        try:
            return standard_name(stated)
        except KarriError:
            findings.warnings.append(f"{file}: ignored its unknown coordinate system {quoted(stated)}")
    x, y = graph.vertices.select("x", "y").drop_nulls().to_numpy().T
    like_degrees = within_degrees(x, y).all() and median_span(graph) < _LONGEST_USUAL_EDGE_DEGREES
    if like_degrees and not (given and is_geographic(given)):
        findings.notes.append(f"{file}: took x and y for longitude and latitude.")
        return WGS84
    return given


@dataclass(frozen=True)
class Map:
    """A network's plane. Without a known system it is the file's own, taken as metres."""

    crs: str | None
    plane: Plane | None

    @classmethod
    def of(cls, crs: str | None, vertices: pl.DataFrame) -> "Map":
        lon, lat = vertices.select("lon", "lat").drop_nulls().to_numpy().T
        return cls(crs, Plane.around(lon, lat) if len(lon) else None)

    def metres(self, x: np.ndarray, y: np.ndarray, crs: str | None) -> tuple[np.ndarray, np.ndarray]:
        return self.plane.project(*to_degrees(crs, x, y)) if self.plane and crs else (x, y)

    def draw(self, graph: Graph) -> Graph:
        """The graph with x and y on this plane."""
        if self.plane is None:
            return graph
        x, y = self.plane.project(*graph.vertices.select("lon", "lat").to_numpy().T)
        return Graph(graph.vertices.with_columns(x=x.round(2), y=y.round(2)).fill_nan(None), graph.edges)


def with_degrees(graph: Graph, crs: str | None, file: str) -> Graph:
    """Adds lon and lat, which are null if the system is unknown."""
    x, y = graph.vertices.select("x", "y").to_numpy().T
    lon, lat = to_degrees(crs, x, y) if crs else (x * np.nan, y * np.nan)
    if crs and len(off := np.flatnonzero(np.isnan(lon) & ~np.isnan(x))):
        node = f"node {quoted(graph.vertices['source_id'][int(off[0])])} at {x[off[0]]:g}, {y[off[0]]:g}"
        raise KarriError(f"{file}: {node} is not on Earth in {quoted(crs)}; swapped, or in another system?")
    vertices = graph.vertices.with_columns(lon=lon.round(7), lat=lat.round(7)).fill_nan(None)
    return Graph(vertices, graph.edges)
