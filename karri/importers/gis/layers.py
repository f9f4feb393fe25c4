"""One layer of points, lines or polygons, from a GIS file or a GeoDataFrame."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
import shapely

from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.formats import DESCRIPTIONS, GIS_FORMATS, is_geo_frame, wrong_kind
from karri.importers.gis.features import SHAPES, Features, text_attributes
from karri.importers.gis.gdal import read_with_gdal
from karri.importers.gis.geojson import read_geojson
from karri.importers.networks.coordinates import standard_name
from karri.importers.options import ImportOptions
from karri.importers.tables.columns import recognise
from karri.importers.tables.table import Table
from karri.importers.wording import counted, quoted
from karri.model.errors import KarriError

_FARTHEST = 1e9  # of a coordinate, in any system


@dataclass(frozen=True)
class Layer:
    file: str
    sha256: str
    attributes: pl.DataFrame  # a row for each feature, as text
    geometries: np.ndarray  # flat and valid; None where a feature has nothing of the wanted kind
    crs: str | None  # if the file states one that is known

    def table(self, role: str, options: ImportOptions, **columns: Any) -> Table:
        """The attributes as a table, in rows counted from 1. `columns` replace those of their names."""
        header = self.attributes.columns
        found = recognise(role, header, {**options.columns, **dict.fromkeys(columns, "")})
        names = {column: header[index] for column, index in found.items()}
        frame = pl.DataFrame({"row": np.arange(len(self.geometries)) + 1}).with_columns(
            **{column: self.attributes[name] for column, name in names.items()},
            **{
                column: pl.Series(cells).cast(pl.String).replace("NaN", None)
                for column, cells in columns.items()
            },
        )
        names |= {column: column for column in columns}
        return Table(role, self.file, self.sha256, frame, header=header, names=names, crs=self.crs)

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y of each feature, NaN where it has none. Several points count as their middle."""
        middles = shapely.centroid(self.geometries)
        return shapely.get_x(middles), shapely.get_y(middles)


def read_layer(source: Any, wanted: str, options: ImportOptions, findings: Findings) -> Layer:
    """`source` is a path, an `InputFile` or a GeoDataFrame, and `wanted` points, lines or polygons."""
    if is_geo_frame(source):
        features = _from_frame(source)
        name, what = f"the frame of {wanted}", "a GeoDataFrame"
        shapes = b"".join(shape or b"" for shape in shapely.to_wkb(features.geometries))
        sha256 = hashlib.sha256(features.attributes.write_csv().encode() + shapes).hexdigest()
    else:
        file = source if isinstance(source, InputFile) else InputFile(source)
        if file.kind not in GIS_FORMATS:
            raise wrong_kind(file, f"{wanted} as GeoJSON, a GeoPackage or a shapefile")
        name, what, sha256 = file.name, DESCRIPTIONS[file.kind], file.sha256
        if file.kind == "geojson":
            features = read_geojson(file, options, findings)
        else:
            features = read_with_gdal(file, wanted, options, findings)
    layer = Layer(
        name, sha256, features.attributes, features.geometries, _known(features.crs, name, findings)
    )
    layer = _of_kind(layer, wanted, what)
    return _repaired(layer, findings) if wanted == "polygons" else layer


def _from_frame(frame: Any) -> Features:
    """Of a GeoDataFrame or a GeoSeries. A named index counts as columns, as OSMnx's u and v."""
    shapes = frame.geometry
    columns = {name: frame.index.get_level_values(name) for name in frame.index.names if name is not None}
    if hasattr(frame, "columns"):
        columns |= {name: values for name, values in frame.items() if name != shapes.name}
    attributes = text_attributes({name: values.tolist() for name, values in columns.items()}, len(frame))
    return Features(attributes, np.array(shapes.array, object), shapes.crs and shapes.crs.to_string())


def _known(crs: str | None, file: str, findings: Findings) -> str | None:
    try:
        return standard_name(crs) if crs else None
    except KarriError:
        findings.warnings.append(f"{file}: ignored its unknown coordinate system {quoted(crs)}")
        return None


def _of_kind(layer: Layer, wanted: str, what: str) -> Layer:
    points, feature = shapely.get_coordinates(layer.geometries, return_index=True)
    if len(wrong := feature[~(np.abs(points) < _FARTHEST).all(axis=1)]):
        raise KarriError(f"{layer.file}: feature {wrong[0] + 1} has a coordinate that is nowhere on Earth")
    geometries = shapely.force_2d(layer.geometries)
    geometries[shapely.is_empty(geometries)] = None
    dimensions = shapely.get_dimensions(geometries)
    dimension = list(SHAPES).index(wanted)
    geometries = _parts_of(geometries, dimension)
    if shapely.is_missing(geometries).all():
        found = " and ".join(kind for number, kind in enumerate(SHAPES) if number in dimensions)
        raise KarriError(
            f"{layer.file}: expected {wanted}, but this is {what} with {found or 'no geometries'}"
        )
    return replace(layer, geometries=geometries)


def _parts_of(geometries: np.ndarray, dimension: int) -> np.ndarray:
    """Of each geometry what has this dimension, or None."""
    kept = geometries.copy()
    kept[shapely.get_dimensions(geometries) != dimension] = None
    combine = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
    for index in np.flatnonzero(shapely.get_type_id(geometries) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = geometries[index : index + 1]
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts = shapely.get_parts(parts)
        parts = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
        kept[index] = combine(parts) if len(parts) else None
    return kept


def _repaired(layer: Layer, findings: Findings) -> Layer:
    """Mends outlines that cross themselves and parts that overlap, but not an outline around nothing."""
    geometries = layer.geometries.copy()
    broken = np.flatnonzero(~shapely.is_valid(geometries) & ~shapely.is_missing(geometries))
    for index in broken:
        try:
            mended = shapely.make_valid(geometries[index], method="structure", keep_collapsed=False)
        except shapely.errors.ShapelyError:
            mended = None
        if not shapely.area(mended) > 0:
            fault = shapely.is_valid_reason(geometries[index])
            raise KarriError(f"{layer.file}: the polygon of feature {index + 1} is beyond repair ({fault})")
        geometries[index] = mended
    if len(broken):
        count = counted(len(broken), "invalid polygon")
        findings.notes.append(f"{layer.file}: repaired {count}, the first being feature {broken[0] + 1}.")
    return replace(layer, geometries=geometries)
