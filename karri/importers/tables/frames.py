"""Tables whose columns have types: Parquet files, and polars or pandas frames."""

import hashlib
import io
from typing import Any

import polars as pl

from karri.importers.files import InputFile
from karri.importers.options import ImportOptions
from karri.importers.tables.header import find_header
from karri.importers.tables.table import MAX_ROWS, Table
from karri.importers.wording import first_line
from karri.model.errors import KarriError


def is_frame(source: Any) -> bool:
    return isinstance(source, pl.DataFrame | pl.LazyFrame) or hasattr(source, "iloc")


def read_parquet_table(file: InputFile, role: str, options: ImportOptions) -> Table:
    try:
        lazy = pl.scan_parquet(io.BytesIO(file.content()))
        if lazy.select(pl.len()).collect().item() > MAX_ROWS:
            raise file.error(f"has more rows than the limit of {MAX_ROWS:,}")
        return _table(lazy, role, file.name, file.sha256, options)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise file.error(f"truncated or damaged Parquet ({first_line(error)})") from None


def read_frame_table(frame: Any, role: str, options: ImportOptions) -> Table:
    frame = _from_pandas(frame) if hasattr(frame, "iloc") else frame
    return _table(frame.lazy(), role, f"the {role.replace('_', ' ')} frame", None, options)


def _table(lazy: pl.LazyFrame, role: str, name: str, sha256: str | None, options: ImportOptions) -> Table:
    named = find_header([lazy.collect_schema().names()], role, options.columns)
    header, found = named.names, named.found
    chosen = lazy.select(**{column: pl.nth(index) for column, index in found.items()}).collect()
    text = pl.DataFrame([_as_text(_flat(series) if role == "network" else series, name) for series in chosen])
    return Table(
        role,
        name,
        sha256 or hashlib.sha256(text.write_csv().encode()).hexdigest(),
        text.with_row_index("row", offset=1),
        header=header,
        names={column: header[index] for column, index in found.items()},
        decimal=options.decimal or "likely point",
    )


def _flat(series: pl.Series) -> pl.Series:
    """Tables of edges hold geometries, and lists where several ways were merged."""
    if series.dtype == pl.Binary:
        return series.bin.encode("hex")
    if series.dtype == pl.Object:
        return pl.Series(series.name, [None if cell is None else str(cell) for cell in series], pl.String)
    if isinstance(series.dtype, pl.List) and not series.dtype.inner.is_nested():
        return series.cast(pl.List(pl.String)).list.join(";")
    return pl.Series(series.name, [None] * len(series), pl.String) if series.dtype.is_nested() else series


def _as_text(series: pl.Series, name: str) -> pl.Series:
    if series.dtype.is_nested() or series.dtype in (pl.Object, pl.Binary):
        raise KarriError(f"{name}: the column for {series.name} holds {series.dtype}, not single values")
    if series.dtype == pl.Duration:
        series = series.dt.total_milliseconds() / 1000
    if series.dtype == pl.Time:
        return series.dt.to_string("%H:%M:%S%.f")
    if series.dtype.is_float():
        return series.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return series.cast(pl.String)


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Column by column, since polars' own conversion needs pyarrow."""
    if not hasattr(frame, "columns"):
        raise KarriError("expected a data frame, not a single column")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns: dict[str, pl.Series] = {}
    for name, values in frame.items():
        if values.dtype.kind == "m":
            values = values.dt.total_seconds()
        if values.dtype.kind == "f":
            series = pl.Series(values.to_numpy(dtype=float, na_value=float("nan")))
        else:
            cells = zip(values.astype(object), values.isna(), strict=True)
            series = pl.Series([None if missing else str(cell) for cell, missing in cells], dtype=pl.String)
        columns.setdefault(str(name), series)
    return pl.DataFrame(columns)
