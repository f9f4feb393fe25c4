"""When recorded trips began and how long they took. No fault in these ever sets a request aside."""

from contextlib import suppress

import polars as pl

from karri.importers.tables.table import Table
from karri.importers.tables.time_units import unit_of
from karri.importers.tables.times import Clock, read_durations, read_times, with_dates
from karri.model.errors import KarriError

_DAY_S = 86_400
_LONGEST_S = 1e9


def has_durations(table: Table) -> bool:
    return table.has("duration") or (table.has("dropped_off_at") and _start_of(table) is not None)


def _start_of(table: Table) -> str | None:
    return next(filter(table.has, ("picked_up_at", "time")), None)


def read_recorded(table: Table, date_order: str | None) -> None:
    """Adds `began` on the file's own clock, with `began_dated` and `began_offset`, and `took`, in seconds."""
    scratch, start_column = table.scratch(), _start_of(table)
    unit_of(scratch, "time")
    start = read_times(scratch, start_column or "time", date_order)
    took = read_durations(scratch, "duration")  # goes first, as some cities round their timestamps
    if start_column and table.has("dropped_off_at") and took.has_nulls():
        end = read_times(scratch, "dropped_off_at", date_order)
        span = end["seconds"] - start["seconds"] - (end["offset"] - start["offset"]).fill_null(0)
        on_the_clock = (start["of_day"] | end["of_day"]).fill_null(False)
        took = took.fill_null((span % _DAY_S).zip_with(on_the_clock, span))
    if table.has("date"):
        # Where the date is in doubt the time of day still serves, as most profiles are daily.
        with suppress(KarriError):
            start = with_dates(start, scratch, "date", date_order)
    table.date_order = scratch.date_order
    table.set(began=start["seconds"], began_dated=start["dated"], began_offset=start["offset"], took=took)


def read_recorded_if_possible(table: Table, date_order: str | None) -> bool:
    try:
        if has_durations(table):
            read_recorded(table, date_order)
            return True
    except KarriError as error:
        table.warnings.append(f"{error}; the recorded durations were not compared with the network")
    table.ignore("picked_up_at", "dropped_off_at", "duration")
    return False


def recorded_trips(rows: pl.DataFrame, clock: Clock | None) -> pl.DataFrame:
    """Traffic follows the local time of day, so only times to or from UTC change their zone."""
    offset, own = pl.col("began_offset"), pl.lit(clock and clock.offset, pl.Int64)
    shift = pl.when((offset == 0) | (own == 0)).then(own - offset).fill_null(0)
    zero = clock.zero if clock else pl.col("began").filter("began_dated").min() // _DAY_S * _DAY_S
    began = pl.when("began_dated").then(pl.col("began") + shift - zero).otherwise("began")
    seconds = {"time_ds": began, "duration_ds": pl.col("took").clip(-_LONGEST_S, _LONGEST_S)}
    tenths = {name: (each * 10).round().cast(pl.Int64, strict=False) for name, each in seconds.items()}
    return rows.select("origin", "destination", **tenths)
