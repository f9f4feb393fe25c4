"""Brings a time that is spread over several columns into `time`, `date` and `period_end`."""

import polars as pl

from karri.importers.tables.columns import plain
from karri.importers.tables.table import Table
from karri.importers.tables.time_units import bare_numbers
from karri.importers.tables.times import read_dates
from karri.importers.wording import quoted
from karri.model.errors import KarriError

# Columns whose names also go with words: an `appointment` may be a dentist's, and `demand` high.
_MAY_BE_WORDS = ("earliest_pickup", "booked_at", "arrive_by", "cancelled_at", "count", "date")
_CLOCK = r"[0-9]{1,2}(?::[0-9]{2}){0,2}(?: ?[ap]m)?|[0-9]{4}"
_RANGE = rf"(?i)^(?<start>{_CLOCK}) ?(?:-|\u2013|to) ?(?<end>{_CLOCK})$"
_DATE_ALONE = r"^[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?:[ T]00:00(?::00(?:\.0+)?)?)?$"


def gather_time(table: Table, date_order: str | None) -> None:
    for column in filter(table.has, _MAY_BE_WORDS):
        text = table.text(column).drop_nulls()
        if len(text) and not text.str.contains("[0-9]").any():
            table.warn(f"ignored the column {quoted(table.names[column])}, which holds only words")
            table.ignore(column)
            table.not_wanted.append(column)
    if table.has("time") and any(map(table.has, ("hour", "period"))) and _all(table, "time", _DATE_ALONE):
        table.move("time", "date")
    _gather_date(table, date_order)
    if "period_end" in table.frame:
        _gather_period(table)
    if table.has("time"):
        table.ignore("hour", "minute", "second")
    else:
        _gather_clock(table)
    if not table.has("time") and plain(table.names.get("duration", "")) == "triptime":
        table.move("duration", "time")


def _all(table: Table, column: str, pattern: str) -> bool:
    text = table.text(column).drop_nulls()
    return (
        not text.is_empty()
        and text.head(100).str.contains(pattern).all()
        and text.str.contains(pattern).all()
    )


def _gather_date(table: Table, date_order: str | None) -> None:
    if table.has("year", "month", "day") and not table.has("date"):
        year = pl.col("year").str.replace("^([0-9]{2})$", "20${1}")
        table.set(date=pl.concat_str(year, "month", "day", separator="-").str.replace_all(r"\.0\b", ""))
        table.names["date"] = table.names["day"]
        del table.names["day"]
        return
    if table.has("day") and not table.has("date") and _all(table, "day", r"[0-9]{4}|[-/.].*[-/.]"):
        table.move("day", "date")
    table.ignore("year", "month", "day")
    if table.has("date") and table.frame["date"].n_unique() == 1 and len(table.frame):
        try:
            read_dates(table.scratch(), "date", date_order)
        except KarriError:  # all on one day, so it hardly matters which
            table.warn(f"ignored the date {table.frame['date'][0][:30]}, which needs --date-order")
            table.ignore("date")
            table.not_wanted.append("date")


def _gather_period(table: Table) -> None:
    """A row that counts trips may end at an `end_time`. In a record of one trip that is the dropoff."""
    counts = table.has("count")
    for column in ("time", "period", "hour"):
        if table.has(column) and (column == "time" or not table.has("time")) and holds_ranges(table, column):
            if column != "time":
                table.move(column, "time")
            split_range(table, "time", "period_end")
            return
    if counts and not any(map(table.has, ("time", "hour", "period", "period_start"))):
        for end, column in (("origin", "period_start"), ("destination", "period_end")):
            if table.has(end) and any(table.has(f"{end}_{part}") for part in ("zone", "lon", "x")):
                table.move(end, column)
    for end, column in (("origin", "period_start"), ("destination", "period_end")):
        if counts and table.has(column) and plain(table.names.get(end, "")) in ("start", "end"):
            table.set(**{end: column, column: end})  # beside from and to, start and end are the period
            table.names[end], table.names[column] = table.names[column], table.names[end]
    if (
        counts
        and table.has("time", "period")
        and not table.has("period_length")
        and _all(table, "period", "^[0-9]{3,}$")
    ):
        table.move("period", "period_length")
    explicit = plain(table.names.get("period_end", "")).startswith(("period", "interval"))
    if table.has("period_start") and not table.has("time") and (counts or explicit):
        table.move("period_start", "time")
    if counts and not table.has("period_end") and "end" in plain(table.names.get("dropped_off_at", "")):
        table.move("dropped_off_at", "period_end")
    if table.has("period") and not table.has("time") and _all(table, "period", ":"):
        table.move("period", "time")
    table.ignore("period", "period_start", *([] if counts or explicit else ["period_end", "period_length"]))


def holds_ranges(table: Table, column: str) -> bool:
    return _all(table, column, _RANGE)


def split_range(table: Table, start: str, end: str) -> None:
    """`start` holds both, as in 7:00-9:00."""
    ends = pl.col(start).str.extract_groups(_RANGE).struct
    table.set(**{start: _with_colon(ends.field("start")), end: _with_colon(ends.field("end"))})
    table.names[end] = table.names[start]


def _with_colon(hour: pl.Expr) -> pl.Expr:
    return hour.str.replace("^([0-9]{2})([0-9]{2})$", "${1}:${2}").str.replace("^([0-9]+)$", "${1}:00")


def _gather_clock(table: Table) -> None:
    """An hour alone is a period of that hour."""
    if table.has("minute") and not table.has("hour"):
        table.move("minute", "time")
        table.units["time"] = "min"
    if not table.has("hour"):
        return
    hours = bare_numbers(table, "hour")
    if not table.has("minute") or hours.count() < table.text("hour").count():
        on_the_hour = _all(table, "hour", r"(?i)^[0-9]{1,2}([.,]0+|(:00){1,2})?( ?[ap]m)?$")
        table.move("hour", "time")
        if hours.count() and (hours <= 48).all():
            table.units["time"] = "h"
        if on_the_hour and "period_length" in table.frame and not table.has("period_length"):
            table.set(period_length=pl.lit("3600"))
        return
    table.to_numbers("hour", 0, 2400, whole=True)
    for column in filter(table.has, ("minute", "second")):
        table.to_numbers(column, 0, 59, whole=column == "minute")
    seconds = pl.col("second") if table.has("second") else pl.lit(0)
    parts = (part.cast(pl.Int64).cast(pl.String).str.zfill(2) for part in (pl.col("minute"), seconds))
    table.set(time=pl.concat_str(pl.col("hour").cast(pl.Int64), *parts, separator=":"))
    table.names["time"] = table.names.pop("hour")
    table.units["time"] = "s"
