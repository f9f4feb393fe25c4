"""Polars frames on their way into the tables, and out of queries."""

import re

import duckdb
import numpy as np
import polars as pl

from karri.model.columns import Columns
from karri.storage.sql.tables import Table, null_of

_UNKNOWN_TO_POLARS = re.compile(r"\b(INTERVAL|UNION|BIT|BIGNUM|UHUGEINT|VARIANT|TIME WITH TIME ZONE)\b")


class ArrowStream:
    """Hides that a frame is one of polars, for which DuckDB would ask for pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__()


def completed(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """The table's own columns, in its order. One that may be NULL is, if the frame lacks it."""
    absent = {column.name for column in table.columns if column.nullable} - set(frame.columns)
    nothing = pl.repeat(None, frame.height, dtype=pl.Int32)
    return frame.select(nothing.alias(c.name) if c.name in absent else c.name for c in table.own_columns)


def stored_columns(table: Table, frame: pl.DataFrame) -> Columns:
    """What `Session.columns` gives once the frame is stored."""
    frame = completed(table, frame)
    columns: Columns = {}
    for name, dtype in table.dtypes.items():
        wide = frame[name].cast(pl.Float64 if dtype is np.float64 else pl.Int64)
        columns[name] = wide.fill_null(null_of(dtype)).to_numpy().astype(dtype)
    return columns


def to_frame(result: duckdb.DuckDBPyRelation | None) -> pl.DataFrame:
    """Repeated column names get a suffix, sums stay integers, and types that polars lacks become text."""
    if result is None:
        return pl.DataFrame()
    kinds = [str(kind) for kind in result.types]
    names: list[str] = []
    for name in result.columns:
        while name.lower() in map(str.lower, names):
            name += "_1"
        names.append(name)
    if names != result.columns or any(map(_UNKNOWN_TO_POLARS.search, kinds)):
        values = [
            f"#{position}{'::text' if _UNKNOWN_TO_POLARS.search(kind) else ''} as c{position}"
            for position, kind in enumerate(kinds, 1)
        ]
        result = result.project(", ".join(values))
    try:
        frame = pl.DataFrame(result)
        frame.columns = names
    except pl.exceptions.PolarsError as error:  # DuckDB's errors arrive this way once rows are flowing
        raise duckdb.Error(str(error).removeprefix("got external error: ")) from error
    for position, kind in enumerate(kinds):
        if kind == "HUGEINT":
            column = frame.to_series(position)
            narrow = column.cast(pl.Int64, strict=False)
            frame.replace_column(position, narrow if narrow.null_count() == column.null_count() else column)
    return frame
