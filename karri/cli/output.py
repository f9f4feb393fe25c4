"""Results on standard output: aligned text for people, CSV and JSON for programs."""

import csv
import json
import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import click

from karri.cli.common import store_of

if TYPE_CHECKING:
    import polars as pl

    from karri import Database

_SUMMARY = (
    ("Requests", "requests", "{:,}"),
    ("  rides", "rides", "{:,}"),
    ("  walks", "walks", "{:,}"),
    ("  rejected", "rejected", "{:,}"),
    ("Mean wait (s)", "mean_wait_s", "{:,.1f}"),
    ("Mean ride (s)", "mean_ride_s", "{:,.1f}"),
    ("Mean walk (s)", "mean_walk_s", "{:,.1f}"),
    ("Mean trip (s)", "mean_trip_s", "{:,.1f}"),
    ("Vehicles", "vehicles", "{:,}"),
    ("  mean operation time (s)", "mean_operation_s", "{:,.1f}"),
    ("  mean empty time (s)", "mean_empty_s", "{:,.1f}"),
    ("  riders aboard while driving", "occupancy", "{:.2f}"),
    ("Pickups per request", "mean_pickups", "{:,.1f}"),
    ("Dropoffs per request", "mean_dropoffs", "{:,.1f}"),
    ("Microseconds per request", "dispatch_us_per_request", "{:,.0f}"),
)


def print_summaries(db: "Database", *runs: str) -> None:
    """The runs side by side."""
    from karri.storage.run_data import read_summary

    with store_of(db).read() as session:
        summaries = [read_summary(session, name) for name in runs]
    rows = [
        [
            label,
            *("-" if summary[column] is None else pattern.format(summary[column]) for summary in summaries),
        ]
        for label, column, pattern in _SUMMARY
    ]
    print_table(["", *runs], rows, [False, *(True for _ in runs)])


def print_frame(frame: "pl.DataFrame", format: str) -> None:
    if format == "json":
        objects = (json.dumps(_plain(row)) for row in frame.iter_rows(named=True))
        click.echo("[" + ",\n ".join(objects) + "]")
    elif format == "csv" and frame.width:
        import polars as pl

        from karri.model.spreadsheet import as_text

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


def print_table(titles: Sequence[str], rows: list[list[str]], numeric: list[bool]) -> None:
    """Nothing is cut short, and control characters are spelled out so that they cannot steer the terminal."""
    lines = [[cell if cell.isprintable() else repr(cell)[1:-1] for cell in row] for row in (titles, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    pattern = "  ".join(
        f"{{:{'>' if right else '<'}{width}}}" for width, right in zip(widths, numeric, strict=True)
    )
    click.echo("\n".join(pattern.format(*line).rstrip() for line in lines))
