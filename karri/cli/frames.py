"""Frames on standard output: aligned text for people, CSV and JSON for programs."""

import csv
import json
import math
import sys
from decimal import Decimal
from typing import Any

import click
import polars as pl

from karri.cli.output import print_table
from karri.model.spreadsheet import as_text


def print_frame(frame: pl.DataFrame, format: str) -> None:
    if format == "json":
        objects = (json.dumps(_plain(row)) for row in frame.iter_rows(named=True))
        click.echo("[" + ",\n ".join(objects) + "]")
    elif format == "csv" and frame.width:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(as_text(pl.DataFrame({"name": frame.columns}))["name"])
        writer.writerows(map(_text, row) for row in as_text(frame).iter_rows())
    elif frame.width:
        rows = [[_readable(value) for value in row] for row in frame.iter_rows()]
        print_table(frame.columns, rows, [dtype.is_numeric() for dtype in frame.dtypes])


def _plain(value: Any) -> Any:
    """In the types that JSON has."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.hex() if isinstance(value, bytes) else str(value)


def _text(value: Any) -> str:
    if isinstance(value, bool | list | dict):
        return json.dumps(_plain(value), ensure_ascii=False)
    return "" if value is None else value.hex() if isinstance(value, bytes) else str(value)


def _readable(value: Any) -> str:
    if isinstance(value, float):
        return str(round(value, 6) if abs(value) >= 0.001 else value)
    return "NULL" if value is None else _text(value)
