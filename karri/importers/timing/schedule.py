"""The times of requests: when each is booked, may leave, must arrive and is cancelled."""

import numpy as np
import polars as pl

from karri.importers.tables.columns import PICKED_UP, plain
from karri.importers.tables.table import Table
from karri.importers.tables.times import Clock, on_days, read_durations, read_times, seconds_on, with_dates
from karri.model import limits

BOOKING = ("booked_at", "arrive_by", "cancelled_at")
LAST_TIME_S = limits.MAX_TIME_DS // 10
TOO_LATE = f"is more than {limits.MAX_TIME_DS // limits.DAY_DS} days after the start, the limit"
_DAY_S = limits.DAY_DS // 10
_TIME, _BOOKED_AT, _ARRIVE_BY = pl.col("time"), pl.col("booked_at"), pl.col("arrive_by")


def read_schedule(table: Table, date_order: str | None) -> Clock | None:
    """Turns `time`, `period_end` and the columns of a booking into seconds on one clock."""
    if not any(map(table.has, ("time", "earliest_pickup", "arrive_by"))):
        if not table.has("date"):
            raise table.lacks("the time of the request", "time")
        table.move("date", "time")
    given = [each for each in ("time", "earliest_pickup", *BOOKING, "period_end") if table.has(each)]
    times = {column: _dated(table, column, date_order) for column in given}
    leading = _first_known(
        [times[each] for each in ("earliest_pickup", "time", "arrive_by") if each in times]
    )
    dated = leading["dated"].fill_null(False)
    mostly_dated = 2 * dated.sum() > leading["seconds"].count()
    clock = Clock.starting_with(leading) if mostly_dated else None
    if clock:
        table.not_wanted.append("date")
    spelled = pl.coalesce("earliest_pickup", "time", "arrive_by")
    first = seconds_on(clock, leading)
    table.flag(first.is_null(), "the time is missing")
    table.flag(dated != mostly_dated, f"the time has {'no' if clock else 'a'} date, unlike most", spelled)
    table.flag(first < 0, "the time is long before the others" if clock else "the time is negative", spelled)
    seconds = dict.fromkeys(("time", "earliest_pickup", *BOOKING, "period_end"), pl.lit(None, pl.Float64))
    for column, each in times.items():
        name = "the time" if column == "time" else table.names[column]
        if not clock:
            table.flag(
                each["dated"].fill_null(False), f"{name} has a date, but the time has none", pl.col(column)
            )
        on_clock = seconds_on(clock, on_days(each, leading))
        table.flag(on_clock > LAST_TIME_S, f"{name} {TOO_LATE}", pl.col(column))
        seconds[column] = pl.lit(on_clock)
    table.set(**{f"spelled_{column}": column for column in BOOKING}, **seconds)
    _apply_earliest_pickup(table)
    _check_bookings(table)
    _read_period(table)
    return clock


def _dated(table: Table, column: str, date_order: str | None) -> pl.DataFrame:
    if column == "earliest_pickup" and table.has("time"):  # FleetPy's ways to say "at once"
        table.set(earliest_pickup=pl.col(column).str.replace(r"^(0|-1)(\.0*)?$", ""))
    times = read_times(table, column, date_order)
    days = "booking_date" if column == "booked_at" and table.has("booking_date") else "date"
    return with_dates(times, table, days, date_order) if table.has(days) else times


def _first_known(times: list[pl.DataFrame]) -> pl.DataFrame:
    first, *others = times
    for other in others:
        known = first["seconds"].is_not_null()
        first = pl.DataFrame([first[name].zip_with(known, other[name]) for name in first.columns])
    return first


def _apply_earliest_pickup(table: Table) -> None:
    """Beside an earliest pickup, the request's time is when it was booked. A recorded pickup never is."""
    if not table.has("earliest_pickup"):
        return
    later = pl.col("earliest_pickup")
    if plain(table.names.get("time", "")) not in PICKED_UP.split():
        table.set(booked_at=pl.coalesce(_BOOKED_AT, pl.when(later.is_not_null()).then(_TIME)))
    table.set(time=pl.coalesce(later, _TIME))


def _check_bookings(table: Table) -> None:
    booked = pl.coalesce(_BOOKED_AT, _TIME, 0)
    table.flag(_BOOKED_AT > _TIME, "booked after its time", pl.col("spelled_booked_at"))
    table.flag(
        pl.coalesce(_TIME, booked) > _ARRIVE_BY, "due before it can leave", pl.col("spelled_arrive_by")
    )
    table.flag(
        pl.col("cancelled_at") < booked, "cancelled before it was booked", pl.col("spelled_cancelled_at")
    )
    table.set(booked_at=pl.when(_TIME.is_null()).then(booked).otherwise(_BOOKED_AT))


def _read_period(table: Table) -> None:
    """A period that ends at an earlier hour than it starts runs over midnight."""
    end = pl.coalesce("period_end", _TIME + read_durations(table, "period_length"))
    table.set(period_end=pl.when(end < _TIME).then(end + _DAY_S).otherwise(end))
    table.flag(pl.col("period_end") < _TIME, "the period ends before it starts")
    table.flag(pl.col("period_end") > LAST_TIME_S, f"the period's end {TOO_LATE}")


def booked_ahead(
    requests: pl.DataFrame, ahead: float, share: float | None, rng: np.random.Generator
) -> pl.DataFrame:
    """Books a share of the requests without a booking. A larger share holds those of a smaller one."""
    free = np.flatnonzero(requests["booked_at"].is_null())
    chosen = np.zeros(len(requests), bool)
    chosen[rng.permutation(free)[: round(len(free) * (1 if share is None else share))]] = True
    return requests.with_columns(
        booked_at=pl.when(pl.Series(chosen)).then(_TIME - ahead).otherwise(_BOOKED_AT)
    )
