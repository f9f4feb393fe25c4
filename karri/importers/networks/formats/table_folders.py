"""The files that lie beside an edge table: its nodes, FleetPy's crs.info and GMNS's config.csv."""

import csv
import re
from pathlib import Path

from karri.importers.files import InputFile, marked_encoding
from karri.importers.tables.network_columns import stated_unit
from karri.model.errors import KarriError

_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".gz", ".xlsx", ".shp", ".gpkg", ".geojson")


def edge_file_in(folder: Path) -> Path:
    """FleetPy keeps its tables in a network's `base` folder."""
    paths = [*sorted(folder.glob("base/*")), *sorted(folder.glob("*"))]
    paths = [path for path in paths if path.suffix.lower() in _SUFFIXES]
    edges = [path for path in paths if re.fullmatch("(edge|link)s?", path.name.lower().split(".")[0])]
    shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
    if edges or len(shapefiles) == 1:
        return min(edges or shapefiles, key=lambda path: _SUFFIXES.index(path.suffix.lower()) > 4)
    raise KarriError(f"{folder}: a folder, but with no edges.csv or links.csv in it")


def sibling(path: Path, word: str, *others: str) -> Path | None:
    """The file beside `path` whose name has one of the `others` in place of `word`, a pattern."""
    names = {re.sub(word, other, path.name.lower()) for other in others} - {path.name.lower()}
    return next((each for each in sorted(path.parent.glob("*")) if each.name.lower() in names), None)


def settings_beside(edges: Path) -> dict[str, str]:
    """Those of crs, length_unit and speed_unit that such files state."""
    settings = {"crs": _text(edges.with_name("crs.info"))}
    if edges.name.lower().startswith("link."):
        lines = re.split("[\r\n]+", _text(edges.with_name("config.csv")))
        config = dict(zip(*csv.reader([*lines, ""][:2]), strict=False))
        code = config.get("crs", "")
        settings = {
            "crs": settings["crs"] or (f"EPSG:{code}" if code.isdigit() else code),
            "length_unit": stated_unit("length", config.get("long_length", "")) or "",
            "speed_unit": stated_unit("speed", config.get("speed", "")) or "",
        }
    return {name: value for name, value in settings.items() if value}


def _text(path: Path) -> str:
    head = InputFile(path).head if path.is_file() and path.stat().st_size else b""
    return head.decode(marked_encoding(head) or "utf-8", errors="replace").strip()
