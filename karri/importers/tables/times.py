"""Times as seconds, clock times or timestamps, and the one clock that they are all put on."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from karri.importers.tables.table import Table
from karri.importers.tables.time_units import bare_numbers, in_seconds, unit_of
from karri.importers.wording import quoted
from karri.model import limits
from karri.model.errors import KarriError

_DAY_S = 86_400
_EPOCH_SECONDS_FROM, _EPOCH_MILLISECONDS_FROM = 1e8, 1e11  # both in 1973
_SERIAL_DAY_OF_1970, _SERIAL_DAYS = 25_569, (36_526, 54_789)  # the years 2000 to 2049
_LAST_SECOND = 253_402_300_799  # of the year 9999
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_TIMES = pl.Schema({"seconds": pl.Float64, "dated": pl.Boolean, "offset": pl.Int64, "of_day": pl.Boolean})

_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
    r"(?:(?<first>[0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?<mark>[-/. ]) ?"
    r"(?<second>[0-9]{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ] ?(?<third>[0-9]{1,4})|(?<compact>[0-9]{8}))"
)
_CLOCK = (
    r"(?<hour>[0-9]{1,4}):(?<minute>[0-5][0-9])(?::(?<seconds>[0-5][0-9](?:[.,][0-9]+)?))?"
    r"(?: ?(?<half>[ap])\.?m\.?)?"
    r" ?(?<zone>z|utc|gmt)?(?:(?<zone_sign>[-+])(?<zone_hours>[0-9]{1,2}):?(?<zone_minutes>[0-9]{2})?)?"
)
_MOMENT = rf"^(?:{_DATE}(?:t|,? (?:at )?|$)|(?<days>[0-9]{{1,4}}) days?,? )?(?:{_CLOCK})?$"


def read_times(table: Table, column: str, date_order: str | None, unit: str | None = None) -> pl.DataFrame:
    """`seconds`, which count from 1970 on the local clock where `dated`, and the zone's `offset`.

    `of_day` marks the times that were read off a clock, unlike a plain count of seconds.
    """
    text = table.text(column)
    if not text.count():
        return _TIMES.to_frame().clear(len(text))
    numbers = bare_numbers(table, column)
    is_number = numbers.is_not_null()
    unit = unit or (unit_of(table, column) if is_number.any() else "s")
    serial_days = _are_serial_days(numbers.drop_nulls().to_numpy(), unit)
    if serial_days:
        numbers = ((numbers - _SERIAL_DAY_OF_1970) * _DAY_S).round(1)
    else:
        numbers = in_seconds(numbers, unit).zip_with((numbers < _EPOCH_SECONDS_FROM).fill_null(True), numbers)
    for _ in ("milliseconds", "microseconds", "nanoseconds"):
        numbers = (numbers / 1000).zip_with((numbers >= _EPOCH_MILLISECONDS_FROM).fill_null(False), numbers)
    from_1970 = numbers >= _EPOCH_SECONDS_FROM
    if is_number.sum() < text.count():
        spelled = _spelled_times(table, text.set(is_number, None), date_order)
    else:
        spelled = _TIMES.to_frame().clear(len(text))
    times = spelled.select(
        seconds=pl.col("seconds").fill_null(numbers),
        dated=pl.coalesce(from_1970, "dated"),
        offset=pl.when(pl.lit(from_1970) & (not serial_days)).then(0).otherwise("offset"),
    ).with_columns(
        seconds=pl.when(pl.col("seconds") <= _LAST_SECOND).then("seconds"),
        of_day=~pl.col("dated") & (~pl.lit(is_number) | (unit not in ("s", "ms"))),
    )
    name = table.names.get(column, column)
    table.flag(text.is_not_null() & times["seconds"].is_null(), f"{name} is not a time", pl.col(column))
    return times


def _are_serial_days(numbers: np.ndarray, unit: str) -> bool:
    """A spreadsheet's dates. As seconds they would all lie within minutes, and be finer than milliseconds."""
    first, last = _SERIAL_DAYS
    if not len(numbers) or not first <= numbers.min() <= numbers.max() < last:
        return False
    if unit == "days":
        return True
    return bool(len(numbers) > 1 and np.ptp(numbers) < 100 and np.mean(numbers != numbers.round(3)) > 0.5)


def read_durations(table: Table, column: str) -> pl.Series:
    """Seconds, unless the column's name has a unit or its cells are written as 0:12:30."""
    times = read_times(table, column, "ymd", unit=table.unit(column) or "s")
    return times.select(pl.when(~pl.col("dated")).then("seconds")).to_series()


def read_dates(table: Table, column: str, date_order: str | None) -> pl.DataFrame:
    table.set(**{column: pl.col(column).str.replace(r"^([0-9]{8})$", "${1} 0:00")})
    return read_times(table, column, date_order, unit="days")


def with_dates(times: pl.DataFrame, table: Table, column: str, date_order: str | None) -> pl.DataFrame:
    """Puts times of day on the dates in another column. Times that already span days are left alone."""
    if times["dated"].any() or (times["seconds"] > 1.5 * _DAY_S).any():
        return times
    days = read_dates(table, column, date_order)
    return on_days(times, days.with_columns(offset=None))


def on_days(times: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """Each time without a date gets the date and the zone of its row in `days`."""
    moved = ~times["dated"] & days["dated"].fill_null(False)
    return times.with_columns(
        seconds=pl.col("seconds") + pl.when(moved).then(days["seconds"] // _DAY_S * _DAY_S).otherwise(0),
        dated=pl.col("dated") | moved,
        offset=pl.when(moved).then(days["offset"].cast(pl.Int64)).otherwise("offset"),
    )


def _spelled_times(table: Table, text: pl.Series, date_order: str | None) -> pl.DataFrame:
    distinct = text.drop_nulls().unique(maintain_order=True).alias("text")
    tidy = distinct.str.to_lowercase().str.replace_all(r"\s+", " ")
    tidy = tidy.str.replace(r"^([0-9]{8})[t _]?([0-9]{2})([0-9]{2})([0-9]{2})?", "${1} ${2}:${3}:${4}")
    tidy = tidy.str.replace(r"(^| )([0-9]{1,2}) ?h ?([0-5][0-9])?$", "${1}${2}:${3}")  # 7h30
    tidy = tidy.str.replace(r"(^| )([0-9]{1,2})( ?[ap]\.?m\.?)$", "${1}${2}:00${3}")
    tidy = tidy.str.replace(":($|z|[-+])", ":00${1}")
    parts = tidy.str.extract_groups(_MOMENT).struct.unnest().with_columns(distinct)
    if date_order is None:
        date_order = _proven_order(table, text, parts)
    hour = _whole("hour")
    on_dial = pl.when(hour <= 12).then(hour % 12 + 12 * (pl.col("half") == "p"))
    clock = (
        3600 * pl.when(pl.col("half").is_null()).then(hour).otherwise(on_dial)
        + 60 * _whole("minute")
        + pl.col("seconds").str.replace(",", ".").cast(pl.Float64).fill_null(0)
    )
    dated = pl.coalesce("first", "compact").is_not_null()
    since_1970 = _day(date_order) * _DAY_S + pl.when(hour.is_null()).then(0).otherwise(clock)
    offset = 3600 * _whole("zone_hours") + 60 * _whole("zone_minutes").fill_null(0)
    offset = pl.when(pl.col("zone_sign") == "-").then(-offset).otherwise(offset)
    times = parts.select(
        "text",
        seconds=pl.when(dated).then(since_1970).otherwise(clock + _DAY_S * _whole("days").fill_null(0)),
        dated=dated,
        offset=pl.when(dated).then(pl.coalesce(offset, pl.when(pl.col("zone").is_not_null()).then(0))),
    )
    return text.to_frame("text").join(times, on="text", how="left", maintain_order="left")


def _whole(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Int64, strict=False)


def _day(date_order: str) -> pl.Expr:
    """Days since 1970, or null for a date that does not exist."""

    def named(part: str) -> pl.Expr:
        return pl.col(part).str.head(3).replace_strict(_MONTHS, range(1, 13), default=None)

    year_first = ((pl.col("first").str.len_chars() == 4) | (date_order == "ymd")) & _whole(
        "first"
    ).is_not_null()
    by_order = named("second").is_null() & (pl.col("mark") != ".") & (date_order == "mdy")
    month_first = named("first").is_not_null() | by_order
    year = pl.when(year_first).then(_whole("first")).otherwise(_whole("third"))
    year = pl.when(year < 70).then(year + 2000).when(year < 100).then(year + 1900).otherwise(year)
    first, second = (pl.coalesce(_whole(part), named(part)) for part in ("first", "second"))
    month = pl.when(month_first & ~year_first).then(first).otherwise(second)
    day = pl.when(year_first).then(_whole("third")).when(month_first).then(second).otherwise(first)
    digits = pl.when(day <= 31).then(year * 10_000 + month * 100 + day).cast(pl.String)
    return pl.coalesce("compact", digits).str.to_date("%Y%m%d", strict=False).cast(pl.Int64)


def _proven_order(table: Table, text: pl.Series, parts: pl.DataFrame) -> str:
    """Whether 01/02/2024 has the day or the month first. With dots it is always the day."""
    first, second = _whole("first"), _whole("second")

    def refusal(dates: pl.DataFrame, what: str, orders: str) -> KarriError:
        example = dates["text"][0]
        row = table.frame["row"][(text == example).arg_true()[0]]
        return table.error(f"cannot tell the {what} in {quoted(example)}; pass --date-order {orders}", row)

    two_digits = pl.col("first", "third").str.len_chars() == 2
    if len(yearless := parts.filter(pl.all_horizontal(two_digits), second >= 0, pl.col("mark") == "-")):
        raise refusal(yearless, "year from the day", "ymd, dmy or mdy")
    open_dates = parts.filter(first <= 31, first != second, pl.col("mark") != ".")
    day_first, month_first = (len(open_dates.filter(part > 12)) > 0 for part in (first, second))
    if day_first != month_first:
        table.date_order = "mdy" if month_first else "dmy"
    elif len(open_dates) and (day_first or table.date_order is None):
        raise refusal(open_dates, "day from the month", "dmy or mdy")
    return table.date_order or "dmy"


@dataclass(frozen=True)
class Clock:
    """Counts seconds from midnight of the first day, in the time zone of the first timestamp."""

    zero: float
    offset: int | None
    changes: tuple[tuple[float, int], ...] = ()  # when the local clock is reset, on it, and by how much

    @classmethod
    def starting_with(cls, times: pl.DataFrame) -> "Clock | None":
        """None without dates. The first day is that of the fullest span, so a stray year does no harm."""
        dated = times.filter("dated").drop_nulls("seconds").sort("seconds")
        if dated.is_empty():
            return None
        seconds = dated["seconds"].to_numpy()
        span_ends = np.searchsorted(seconds, seconds // _DAY_S * _DAY_S + limits.MAX_TIME_DS // 10)
        first = int(np.argmax(span_ends - np.arange(len(seconds))))
        zero = seconds[first] // _DAY_S * _DAY_S
        span = dated[first : span_ends[first]].with_columns(pl.col("seconds") - zero)
        return cls(zero, dated["offset"][first], _clock_changes(span))

    def __str__(self) -> str:
        zone = "" if self.offset is None else f" UTC{self.offset / 3600:+g}".removesuffix("+0")
        return f"{self.time_zero:%Y-%m-%d %H:%M}{zone}"

    def elapsed(self, local: pl.Series) -> pl.Series:
        """Times on the local clock, which summer time moves, as seconds since `zero`."""
        moved = [
            (local - moment).clip(0, step) if step > 0 else (local >= moment).cast(pl.Int64) * step
            for moment, step in self.changes
        ]
        return local - sum(moved) if moved else local

    @property
    def time_zero(self) -> datetime:
        return datetime(1970, 1, 1) + timedelta(seconds=self.zero)


def _clock_changes(times: pl.DataFrame) -> tuple[tuple[float, int], ...]:
    """Summer time shows as one lasting step of up to an hour in the offsets. Other mixes of zones do not."""
    times = times.drop_nulls("offset").sort(pl.col("seconds") - pl.col("offset"))
    steps = times.select(before=pl.col("seconds").shift(), after="seconds", step=pl.col("offset").diff())
    steps = steps.filter(pl.col("step") != 0)
    if len(steps) != 1 or abs(steps["step"][0]) > 3600:
        return ()
    before, after, step = steps.row(0)
    usual = after // _DAY_S * _DAY_S + (2 if step > 0 else 3) * 3600  # the hour at which most clocks change
    return ((min(max(usual, before), after - step), step),)


def seconds_on(clock: Clock | None, times: pl.DataFrame) -> pl.Series:
    if clock is None:
        return times["seconds"]
    shift = (pl.lit(clock.offset, pl.Int64) - pl.col("offset")).fill_null(0) - clock.zero
    return times.select(pl.col("seconds") + pl.when("dated").then(shift).otherwise(0)).to_series()
