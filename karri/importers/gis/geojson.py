"""GeoJSON. It is parsed here because GDAL would fetch a coordinate system that a file links to."""

import json
import re
from typing import Any

import numpy as np
import shapely

from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.gis.features import Features, text_attributes
from karri.importers.json_text import read_json
from karri.importers.networks.coordinates import WGS84
from karri.importers.options import ImportOptions

_EPSG = re.compile(r"EPSG[:/](?:[\d.]*[:/])?(\d{4,6})$", re.IGNORECASE)


def read_geojson(file: InputFile, options: ImportOptions, findings: Findings) -> Features:
    """A collection of features, one feature, or a bare geometry."""
    document = read_json(file, options.encoding, findings)
    if "geometryType" in document:
        raise file.error("is Esri JSON, not GeoJSON; ask for f=geojson, or save it as a GeoPackage")
    lone = document if "geometry" in document else {"geometry": document}
    features = document.get("features", [lone])
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise file.error("JSON, but without a list of GeoJSON features")
    records = [_record(feature) for feature in features]
    names = dict.fromkeys(name for record in records for name in record)
    attributes = text_attributes({name: [each.get(name) for each in records] for name in names}, len(records))
    geometries = np.empty(len(features), object)
    geometries[:] = [_geometry(file, row, each.get("geometry")) for row, each in enumerate(features, 1)]
    return Features(attributes, geometries, _system(document.get("crs"), geometries))


def _record(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    record = properties if isinstance(properties, dict) else {}
    return record | {"id": feature["id"]} if "id" in feature and "id" not in record else record


def _geometry(file: InputFile, row: int, geometry: Any) -> shapely.Geometry | None:
    try:
        return None if geometry is None else shapely.geometry.shape(geometry)
    except (shapely.errors.ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise file.error(f"feature {row} has a damaged geometry: {json.dumps(geometry)[:60]}") from None


def _system(stated: Any, geometries: np.ndarray) -> str | None:
    """The standard has only degrees, but older files name a system, and some are projected without a word."""
    if not stated:
        x, y = np.abs(shapely.get_coordinates(geometries)).T
        return WGS84 if 2 * np.sum((x <= 180) & (y <= 180)) >= len(x) else None
    properties = stated.get("properties") if isinstance(stated, dict) else {"name": stated}
    if not isinstance(properties, dict):
        return None
    name = str(properties.get("name", f"EPSG:{properties.get('code')}")).strip()
    if name.upper().endswith("CRS84"):
        return WGS84
    return f"EPSG:{code[1]}" if (code := _EPSG.search(name)) else None
