"""Aligned text on standard output, without the wait for polars or rich."""

from collections.abc import Sequence

import click

from karri.api.database import Database
from karri.cli.common import store_of
from karri.storage import catalogue, schema
from karri.storage.run_data import read_summary
from karri.storage.session import Row, Session

_SUMMARY = (
    ("Carried", "share_carried", "{:.1%}"),
    ("Requests", "requests", "{:,}"),
    ("  rides", "rides", "{:,}"),
    ("  walks", "walks", "{:,}"),
    ("  rejected", "rejected", "{:,}"),
    ("  cancelled", "cancelled", "{:,}"),
    ("Riders' mean wait (s)", "mean_rider_wait_s", "{:,.1f}"),
    ("  95th percentile", "p95_rider_wait_s", "{:,.1f}"),
    ("Riders' mean ride (s)", "mean_rider_ride_s", "{:,.1f}"),
    ("  95th percentile", "p95_rider_ride_s", "{:,.1f}"),
    ("Mean trip, with walkers (s)", "mean_trip_s", "{:,.1f}"),
    ("Vehicles", "vehicles", "{:,}"),
    ("  mean operation time (s)", "mean_operation_s", "{:,.1f}"),
    ("  mean empty time (s)", "mean_empty_s", "{:,.1f}"),
    ("  mean relocation time (s)", "mean_relocation_s", "{:,.1f}"),
    ("  riders aboard while driving", "occupancy", "{:.2f}"),
    ("Pickups per request", "mean_pickups", "{:,.1f}"),
    ("Dropoffs per request", "mean_dropoffs", "{:,.1f}"),
    ("Microseconds per request", "dispatch_us_per_request", "{:,.0f}"),
)
_UNLESS_ZERO = ("cancelled", "mean_relocation_s")


def print_summaries(db: Database, *runs: str) -> None:
    """The runs side by side."""
    with store_of(db).read(frugal=True) as session:
        summaries = [_figures(session, name) for name in runs]

    def text(value: float | None, pattern: str) -> str:
        return "-" if value is None else pattern.format(value).replace("%", " %")

    rows = [
        [label, *(text(summary[column], pattern) for summary in summaries)]
        for label, column, pattern in _SUMMARY
        if column not in _UNLESS_ZERO or any(summary[column] for summary in summaries)
    ]
    print_table(["", *runs], rows, [False, *(True for _ in runs)])


def _figures(session: Session, name: str) -> Row:
    """A complete run's row has them, which is quicker to read than the view."""
    run = catalogue.find(session, schema.runs, name)
    if not (run["totalled"] and run["requests"]):
        return read_summary(session, name)
    return run | {"dispatch_us_per_request": run["engine_ns"] / 1000 / run["requests"]}


def print_table(titles: Sequence[str], rows: list[list[str]], numeric: list[bool]) -> None:
    """Nothing is cut short, and control characters are spelled out so that they cannot steer the terminal."""
    lines = [[cell if cell.isprintable() else repr(cell)[1:-1] for cell in row] for row in (titles, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    pattern = "  ".join(
        f"{{:{'>' if right else '<'}{width}}}" for width, right in zip(widths, numeric, strict=True)
    )
    click.echo("\n".join(pattern.format(*line).rstrip() for line in lines))
