"""The shifts of vehicles, on the clock of the requests."""

import polars as pl

from karri.importers.tables.table import Table
from karri.importers.tables.time_units import fit_the_clock, unitless
from karri.importers.tables.times import Clock, read_times, seconds_on, with_dates
from karri.importers.timing.gathering import holds_ranges, split_range
from karri.importers.timing.schedule import LAST_TIME_S, TOO_LATE
from karri.importers.wording import counted
from karri.model import limits

_DAY_S = limits.DAY_DS // 10


def read_shifts(table: Table, clock: Clock | None, median_request_s: float, date_order: str | None) -> None:
    """Turns `shift_start` and `shift_end` into seconds."""
    if not table.has("shift_start") and not table.has("shift_end") and holds_ranges(table, "shift"):
        table.move("shift", "shift_start")
        split_range(table, "shift_start", "shift_end")
    table.ignore("shift")
    table.set(shift_end=pl.col("shift_end").str.replace("(?i)^inf(inity)?$", ""))
    _settle_unit(table, median_request_s)
    start, end = (read_times(table, column, date_order) for column in ("shift_start", "shift_end"))
    overnight = (start["of_day"] & end["of_day"] & (end["seconds"] <= start["seconds"])).fill_null(False)
    overnight &= start["seconds"].fill_null(0) < _DAY_S
    end = end.with_columns(pl.col("seconds") + overnight.cast(pl.Int64) * _DAY_S)
    if count := int(overnight.sum()):
        table.notes.append(f"{table.file}: took {counted(count, 'shift')} to end on the next day.")
    if table.has("date") and clock:
        start, end = (with_dates(times, table, "date", date_order) for times in (start, end))
    else:
        table.ignore("date")
    clock = clock or Clock.starting_with(start) or Clock.starting_with(end)
    start_s, end_s = _elapsed(clock, start), _elapsed(clock, end)
    span = pl.concat_str("shift_start", "shift_end", separator=" to ", ignore_nulls=True)
    table.flag(end_s < start_s, "the shift ends before it starts; write 26:00 for 2:00 on the next day", span)
    table.flag(end_s < 0, "the shift ends before the first day of the requests", span)
    table.flag(start_s > LAST_TIME_S, f"the shift's start {TOO_LATE}", span)
    table.set(
        shift_start=start_s.clip(0, LAST_TIME_S), shift_end=end_s.clip(0, limits.MAX_SHIFT_END_DS // 10)
    )


def _elapsed(clock: Clock | None, times: pl.DataFrame) -> pl.Series:
    seconds = seconds_on(clock, times)
    local = (times["of_day"] | (times["dated"] & times["offset"].is_null())).fill_null(False)
    return clock.elapsed(seconds).zip_with(local, seconds) if clock else seconds


def _settle_unit(table: Table, median_request_s: float) -> None:
    """Shifts that as seconds would all be over within the hour, and before most requests, are no seconds."""
    if table.time_unit or not table.text("shift_end").count():
        return
    _, numbers = unitless(table)
    if not len(numbers) or not 2 < numbers[-1] < 3000 < median_request_s:
        return
    if numbers[-1] <= 48:
        table.time_unit, what = "h", "hours"
    elif numbers[-1] >= 1000 and fit_the_clock(numbers):
        table.time_unit, what = "hhmm", "clock times without a colon"
    else:
        table.warn(
            "read the shifts as seconds; name the columns shift_start_min and shift_end_min for minutes"
        )
        return
    table.warn(
        f"read the shifts, {numbers[0]:g} to {numbers[-1]:g}, as {what}; pass --time-unit s for seconds"
    )
