"""What every GIS reader gives, and how it chooses among the layers of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from karri.importers.cells import as_text
from karri.importers.files import InputFile
from karri.importers.wording import quoted

# What a caller may want -> the simple geometry that such features are made of.
SHAPES = {"points": "Point", "lines": "LineString", "polygons": "Polygon"}


@dataclass(frozen=True)
class Features:
    attributes: pl.DataFrame  # a row for each feature, as text; `fid` where the file numbers them itself
    geometries: np.ndarray  # of shapely; None where a feature has none
    crs: str | None  # as the file states it


def text_attributes(columns: Mapping[str, Any], rows: int) -> pl.DataFrame:
    if not columns:
        return pl.DataFrame({"fid": range(1, rows + 1)}, {"fid": pl.Int64}).cast(pl.String)
    texts = {str(as_text(name)): [as_text(cell) for cell in cells] for name, cells in columns.items()}
    return pl.DataFrame(texts, dict.fromkeys(texts, pl.String))


def chosen_layer(file: InputFile, types: Mapping[str, str], wanted: str, named: Sequence[str]) -> str:
    """`types` has each layer's type of geometry, as GDAL names it."""
    fitting = [name for name, kind in types.items() if SHAPES[wanted] in kind]
    fitting = fitting or [name for name, kind in types.items() if kind.startswith(("Unknown", "Geometry"))]
    candidates = fitting or list(types)
    candidates = [name for name in candidates if name in named] or candidates
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise file.error("has no layer with geometries")
    names = ", ".join(map(quoted, candidates[:20]))
    if fitting:
        raise file.error(f"has several layers of {wanted}: {names}; choose one with --layer")
    raise file.error(f"has no {wanted} in any of its layers: {names}")
