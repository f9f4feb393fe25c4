"""Polygons laid over the network: a service area, and the zones that requests name."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
import shapely

from karri.importers.demand.locating import Area, Locator
from karri.importers.demand.zones import Zones
from karri.importers.findings import FileRecord
from karri.importers.formats import is_geo_frame
from karri.importers.gis.layers import Layer, read_layer
from karri.importers.networks import coordinates
from karri.importers.wording import counted
from karri.model.errors import KarriError

_ON_THE_LINE_M = 0.05  # so near an outline counts as inside, since vertices are stored to the centimetre
_STRAIGHT_M = 200  # a side is cut into pieces of about this length, as it bends from one map to another


def read_area(source: Any, locator: Locator) -> Area:
    layer = _on_the_map(source, "area", locator)
    polygons = shapely.STRtree(layer.geometries)

    def contains(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        inside = np.zeros(len(x), bool)
        inside[_pairs(polygons, x, y)[1]] = True
        return inside

    area = Area(contains, contains(*locator.positions))
    if not area.places.any():
        raise KarriError(f"{layer.file}: no place of the network lies in this area{_doubt(layer)}")
    count = f"{area.places.sum():,} of the {counted(len(area.places), 'place')}"
    locator.findings.notes.append(
        f"Service area: {count} lie in {layer.file}; riders meet vehicles only there."
    )
    return area


def read_zones(source: Any, locator: Locator) -> Zones:
    layer = _on_the_map(source, "zones", locator)
    feature, place = _pairs(shapely.STRtree(layer.geometries), *locator.positions)
    if not len(place):
        raise KarriError(f"{layer.file}: no place of the network lies in any zone{_doubt(layer)}")
    return Zones(layer.file, layer.attributes, pl.DataFrame({"feature": feature, "place": place}), locator)


def _pairs(polygons: shapely.STRtree, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each polygon with each point in it."""
    known = np.flatnonzero(np.isfinite(x + y))
    points = shapely.STRtree(shapely.points(x[known], y[known]))
    polygon, point = points.query(polygons.geometries, "dwithin", _ON_THE_LINE_M)
    return np.array([polygon, known[point]])


def _doubt(layer: Layer) -> str:
    return "" if layer.crs else "; it states no coordinate system, so name that with --points-crs"


def _on_the_map(source: Any, role: str, locator: Locator) -> Layer:
    """The polygons in the metres of the network's plane."""
    if not isinstance(source, str | os.PathLike) and not is_geo_frame(source):
        raise KarriError(f"the {role} must be a GIS file or a GeoDataFrame, not {type(source).__name__}")
    layer = read_layer(source, "polygons", locator.options, locator.findings)
    count = len(layer.geometries)
    locator.findings.input_files.append(FileRecord(role, layer.file, layer.sha256, count, count))
    if empty := int(shapely.is_missing(layer.geometries).sum()):
        locator.findings.doubt(f"{layer.file}: no polygon in {counted(empty, 'feature')}", "left out")
    if np.isnan(locator.positions).all():
        raise KarriError(f"{layer.file}: cannot be laid over a network without coordinates")
    like_degrees = coordinates.within_degrees(*shapely.get_coordinates(layer.geometries).T).all()
    if locator.network.crs is None:
        if like_degrees and layer.crs:
            raise KarriError(f"{layer.file}: is in degrees, but the network's system is unknown; pass --crs")
        return layer
    crs = layer.crs or (coordinates.WGS84 if like_degrees else locator.given_crs or locator.network.crs)
    if not like_degrees and coordinates.is_geographic(crs):
        crs = locator.given_crs or locator.network.crs  # GeoJSON in metres, against its standard

    def to_metres(points: np.ndarray) -> np.ndarray:
        metres = np.column_stack(locator.map.metres(points[:, 0], points[:, 1], crs))
        if not np.isfinite(metres).all():
            raise KarriError(f"{layer.file}: has points that are not on Earth in {crs}; see --points-crs")
        return metres

    piece = _STRAIGHT_M / 111_000 if like_degrees else _STRAIGHT_M
    piece = max(piece, np.nansum(shapely.length(layer.geometries)) / 1e6)
    return replace(
        layer, geometries=shapely.transform(shapely.segmentize(layer.geometries, piece), to_metres)
    )
