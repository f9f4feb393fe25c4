"""GeoPackages and shapefiles, through pyogrio.

GDAL follows references to other files and to servers, and opens whatever lies beside a file. So it is only
given copies, in a folder of their own, that are known to be of these formats and to refer to nothing.
"""

import sqlite3
import struct
import tempfile
import warnings
from contextlib import closing
from pathlib import Path, PurePosixPath

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from karri.importers.files import InputFile, marked_encoding, with_suffix
from karri.importers.findings import Findings
from karri.importers.gis.features import Features, chosen_layer, text_attributes
from karri.importers.options import ImportOptions
from karri.importers.wording import first_line

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DAMAGE = (
    RuntimeError,
    ValueError,
    LookupError,
    ArithmeticError,
    UnboundLocalError,  # pyogrio's, for a GeoPackage whose coordinate system is not UTF-8
    sqlite3.Error,
    shapely.errors.ShapelyError,
)


def read_with_gdal(file: InputFile, wanted: str, options: ImportOptions, findings: Findings) -> Features:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on the standards, and on dropping heights
        try:
            if file.kind == "geopackage":
                path = _plain_geopackage(file, Path(folder))
                types = {name: kind for name, kind in pyogrio.list_layers(path) if kind}
                findings.layers_read.add(name := chosen_layer(file, types, wanted, options.layers))
                return _read(path, name, None)
            paths = _shapefiles(file, Path(folder))
            types = {name: pyogrio.list_layers(path)[0][1] or "Unknown" for name, path in paths.items()}
            findings.layers_read.add(name := chosen_layer(file, types, wanted, options.layers))
            path = paths[name]
            _check_sizes(path)
            if (system := path.with_suffix(".prj")).exists():  # pyogrio fails on a name that is not UTF-8
                text = system.read_bytes()
                system.write_bytes(text.decode(marked_encoding(text) or "latin-1", "replace").encode())
            if not path.with_suffix(".dbf").exists():
                findings.warnings.append(f"{file.name}: the shapefile has no .dbf file, so no attributes")
            return _read(path, None, _encoding(path, options.encoding))
        except _DAMAGE as error:
            name = "GeoPackage" if file.kind == "geopackage" else "shapefile"
            cause = first_line(error).replace(folder, "")
            raise file.error(f"a truncated or damaged {name} ({cause})") from None


def _read(path: Path, layer: str | None, encoding: str | None) -> Features:
    about, numbers, shapes, fields = pyogrio.raw.read(
        path, layer=layer, encoding=encoding, force_2d=True, return_fids=True, datetime_as_string=True
    )
    columns = {name: _cells(values) for name, values in zip(about["fields"], fields, strict=True)}
    if layer is not None:  # a GeoPackage's primary key is a column to its users
        columns.setdefault(pyogrio.read_info(path, layer=layer)["fid_column"] or "fid", numbers.tolist())
    geometries = np.full(len(numbers), None) if shapes is None else shapely.from_wkb(shapes, on_invalid="fix")
    crs = about["crs"]
    undefined = not crs or "undefined" in crs[:40].lower() or crs.startswith(("LOCAL_CS", "ENGCRS"))
    return Features(text_attributes(columns, len(numbers)), geometries, None if undefined else crs)


def _cells(values: np.ndarray) -> list[object]:
    return (values.astype(str).astype(float) if values.dtype == np.float32 else values).tolist()


def _plain_geopackage(file: InputFile, folder: Path) -> Path:
    """A copy without views, triggers and virtual tables, which can run code and read other files."""
    journal = file.path.with_name(f"{file.path.name}-wal")
    if journal.is_file() and journal.stat().st_size:
        raise file.error(
            "the GeoPackage has changes that are not yet in it; close the program that has it open"
        )
    path = file.copy_to(folder / "layers.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("pragma writable_schema = on")
        database.execute("delete from sqlite_master where type in ('view', 'trigger') or not rootpage > 0")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        if not database.execute("select 1 from sqlite_master where name = 'gpkg_contents'").fetchall():
            raise file.error("an SQLite database, but not a GeoPackage")
        database.execute("pragma application_id = 0x47504B47")  # "GPKG", so that no other driver takes it
    return path


def _shapefiles(file: InputFile, folder: Path) -> dict[str, Path]:
    """Copies of each shapefile's parts, from the archive or from beside the file, by the layer's name."""
    paths: dict[str, Path] = {}
    names = with_suffix(file.members, ".shp") or [file.path.name]
    stems = [PurePosixPath(name).stem for name in names]
    for number, (name, stem) in enumerate(zip(names, stems, strict=True)):
        path = paths[stem if stems.count(stem) == 1 else name] = folder / f"{number}.shp"
        for suffix in _SHAPEFILE_PARTS:
            if part := _part(file, name, suffix):
                if suffix == ".shp" and part.kind != "shapefile":
                    raise file.error(f"its {name!r} is not a shapefile")
                part.copy_to(path.with_suffix(suffix))
            elif suffix in (".shp", ".shx"):
                raise file.error(f"the shapefile lacks its {suffix} file; keep all its parts together")
    return paths


def _part(file: InputFile, name: str, suffix: str) -> InputFile | None:
    wanted = str(PurePosixPath(name).with_suffix(suffix)).lower()
    if file.members:
        found = [member for member in file.members if member.lower() == wanted]
        return InputFile(file.path, found[0]) if found else None
    beside = [path for path in file.path.parent.iterdir() if path.name.lower() == wanted]
    return InputFile(beside[0]) if beside and beside[0].is_file() and beside[0].stat().st_size else None


def _check_sizes(path: Path) -> None:
    """GDAL takes what is missing from a part's end for features without a geometry, or for none."""
    for part in filter(Path.exists, map(path.with_suffix, _SHAPEFILE_PARTS[:3])):
        with part.open("rb") as opened:
            header = opened.read(28).ljust(28)
        if part.suffix == ".dbf":
            rows, start, width = struct.unpack_from("<IHH", header, 4)
            size = start + rows * width
        else:
            size = 2 * int.from_bytes(header[24:], "big")
        if part.stat().st_size < size:
            raise ValueError(f"its {part.suffix} file ends early")


def _encoding(path: Path, given: str | None) -> str | None:
    """None leaves it to the shapefile. Many state none or the wrong one, and are UTF-8."""
    if path.with_suffix(".cpg").exists() or not path.with_suffix(".dbf").exists():
        return None
    table = path.with_suffix(".dbf").read_bytes()
    try:
        table[int.from_bytes(table[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return given
    return "utf-8"
