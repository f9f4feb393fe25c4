"""Times as seconds, clock times or timestamps, and the one clock that they are all put on."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from karri.importers.tables.table import Table
from karri.importers.wording import quoted
from karri.model import limits
from karri.model.errors import KarriError

_DAY_S = 86_400
_EPOCH_SECONDS_FROM, _EPOCH_MILLISECONDS_FROM = 1e8, 1e11  # both in 1973
_SERIAL_DAY_OF_1970, _SERIAL_DAYS = 25_569, (36_526, 54_789)  # the years 2000 to 2049
_LAST_SECOND = 253_402_300_799  # of the year 9999
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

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
_ALL_DIGITS = r"^20[0-9]{2}[01][0-9][0-3][0-9](?:[0-9]{4}|[0-9]{6})$"  # 202403150830, not milliseconds


def read_times(table: Table, column: str, date_order: str | None) -> pl.DataFrame:
    """`seconds`, which count from 1970 on the local clock where `dated`, and the zone's `offset`."""
    text = table.text(column)
    is_number = text.str.contains(r"^[-+\u2212]?[0-9\s'\u2019.,]+(?:[eE][-+]?[0-9]+)?$").fill_null(False)
    is_number &= ~text.str.contains(_ALL_DIGITS).fill_null(False)
    numbers = table.parsed_numbers(column, text.set(~is_number, None))
    numbers = (numbers / 1000).zip_with((numbers >= _EPOCH_MILLISECONDS_FROM).fill_null(False), numbers)
    if serial_days := _are_serial_days(numbers.drop_nulls().to_numpy()):
        numbers = ((numbers - _SERIAL_DAY_OF_1970) * _DAY_S).round(1)
    from_1970 = numbers >= _EPOCH_SECONDS_FROM
    if numbers.null_count() > text.null_count():
        spelled = _spelled_times(table, text.set(numbers.is_not_null(), None), date_order)
    else:
        spelled = pl.DataFrame(schema={"seconds": pl.Float64, "dated": pl.Boolean, "offset": pl.Int64})
        spelled = spelled.clear(len(text))
    times = spelled.select(
        seconds=pl.col("seconds").fill_null(numbers),
        dated=pl.coalesce(from_1970, "dated"),
        offset=pl.when(from_1970 & (not serial_days)).then(0).otherwise("offset"),
    ).with_columns(seconds=pl.when(pl.col("seconds") <= _LAST_SECOND).then("seconds"))
    name = table.names.get(column, column)
    table.flag(text.is_not_null() & times["seconds"].is_null(), f"{name} is not a time", pl.col(column))
    return times


def _are_serial_days(numbers: np.ndarray) -> bool:
    """A spreadsheet's dates. As seconds they would all lie within minutes, and be finer than milliseconds."""
    first, last = _SERIAL_DAYS
    if len(numbers) < 2 or not first <= numbers.min() <= numbers.max() < min(numbers.min() + 100, last):
        return False
    return bool(np.mean(numbers != numbers.round(3)) > 0.5)


def with_dates(times: pl.DataFrame, table: Table, column: str, date_order: str | None) -> pl.DataFrame:
    """Puts times of day on the dates in another column. Times that already span days are left alone."""
    if times["dated"].any() or (times["seconds"] > 1.5 * _DAY_S).any():
        return times
    table.set(**{column: pl.col(column).str.replace(r"^([0-9]{8})$", "${1} 0:00")})
    days = read_times(table, column, date_order)
    midnight = pl.when(days["dated"]).then(days["seconds"] // _DAY_S * _DAY_S)
    return times.with_columns(seconds=pl.col("seconds") + midnight.fill_null(0), dated=days["dated"])


def _spelled_times(table: Table, text: pl.Series, date_order: str | None) -> pl.DataFrame:
    distinct = text.drop_nulls().unique(maintain_order=True).alias("text")
    tidy = distinct.str.to_lowercase().str.replace_all(r"\s+", " ")
    tidy = tidy.str.replace(r"^([0-9]{8})[t _]?([0-9]{2})([0-9]{2})([0-9]{2})?", "${1} ${2}:${3}:${4}")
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
    if len(open_dates) and day_first == month_first:
        raise refusal(open_dates, "day from the month", "dmy or mdy")
    return "mdy" if month_first else "dmy"


@dataclass(frozen=True)
class Clock:
    """Counts seconds from midnight of the first day, in the time zone of the first timestamp."""

    zero: float
    offset: int | None

    @classmethod
    def starting_with(cls, times: pl.DataFrame) -> "Clock | None":
        """None without dates. The first day is that of the fullest span, so a stray year does no harm."""
        dated = times.filter("dated").drop_nulls("seconds").sort("seconds")
        if dated.is_empty():
            return None
        seconds = dated["seconds"].to_numpy()
        span_ends = np.searchsorted(seconds, seconds // _DAY_S * _DAY_S + limits.MAX_TIME_DS // 10)
        first = int(np.argmax(span_ends - np.arange(len(seconds))))
        return cls(seconds[first] // _DAY_S * _DAY_S, dated["offset"][first])

    @property
    def time_zero(self) -> datetime:
        return datetime(1970, 1, 1) + timedelta(seconds=self.zero)


def seconds_on(clock: Clock | None, times: pl.DataFrame) -> pl.Series:
    if clock is None:
        return times["seconds"]
    shift = (pl.lit(clock.offset, pl.Int64) - pl.col("offset")).fill_null(0) - clock.zero
    return times.select(pl.col("seconds") + pl.when("dated").then(shift).otherwise(0)).to_series()
