"""Reading a profile of traffic from a table."""

import polars as pl

from karri.importers.findings import FileRecord, Findings
from karri.importers.tables.table import Table
from karri.importers.tables.times import Clock, read_times, seconds_on, with_dates
from karri.importers.wording import counted
from karri.model import limits

_TIME = pl.col("time_ds")


def import_profile(
    table: Table, clock: Clock | None, date_order: str | None, findings: Findings
) -> pl.DataFrame:
    """The table `traffic`. A bad row is refused: without it, the factor before would hold too long."""
    for column, what in (("time", "the time at which a factor begins"), ("factor", "the factor")):
        if not table.has(column):
            raise table.lacks(what, column)
    if table.frame.is_empty():
        raise table.error("has no factors")
    _read_starts(table, clock, date_order)
    _read_factors(table)
    table.refuse_any_problem()
    table.frame = table.frame.sort(_TIME)
    daily = table.frame.select(_TIME.max() - _TIME.min() <= limits.DAY_DS).item()
    steps = _on_one_day(table, findings) if daily else _from_time_zero(table, findings)
    steps = steps.select(_TIME.cast(pl.Int32), pl.col("factor").round(4, mode="half_away_from_zero"))
    rows = len(table.frame)
    findings.input_files.append(FileRecord("traffic", table.file, table.sha256, rows, rows))
    least, most = steps.select(least=pl.min("factor"), most=pl.max("factor")).row(0)
    findings.notes.append(
        f"Traffic: {counted(len(steps), 'step')} with factors from {least:g} to {most:g}. "
        + ("They repeat daily." if daily else "They span more than a day, so the last holds for ever.")
    )
    return steps


def _read_starts(table: Table, clock: Clock | None, date_order: str | None) -> None:
    times = read_times(table, "time", date_order)
    if table.has("date"):
        times = with_dates(times, table, "date", date_order)
    dated, spelled = times["dated"].fill_null(False), pl.col("time")
    seconds = seconds_on(clock or Clock.starting_with(times), times)
    table.set(time_ds=(seconds * 10).round(mode="half_away_from_zero").cast(pl.Int64, strict=False))
    table.flag(seconds.is_null(), "the time is missing")
    table.flag(dated != dated[0], "some times have a date and some have none", spelled)
    table.flag(~dated & (seconds < 0), "the time is negative", spelled)
    table.flag(_TIME.is_null(), "the time is out of range", spelled)
    table.flag(~_TIME.is_first_distinct(), "a second factor for one time", spelled)


def _read_factors(table: Table) -> None:
    table.set(spelled="factor")
    table.to_numbers("factor")
    table.require("factor")
    least, most = limits.TRAFFIC_FACTORS
    outside = ~pl.col("factor").is_between(least, most)
    table.flag(outside, f"the factor must be from {least:g} to {most:g}", pl.col("spelled"))


def _on_one_day(table: Table, findings: Findings) -> pl.DataFrame:
    """A daily profile may be dated any day. A step a whole day after the first is the first again."""
    steps = table.frame.with_columns(_TIME % limits.DAY_DS)
    first, last = steps.row(0, named=True), steps.row(-1, named=True)
    if len(steps) > 1 and first["time_ds"] == last["time_ds"]:
        steps = steps.head(-1)
        if first["factor"] != last["factor"]:
            cause = f"{table.file}, row {last['row']}: a whole day after the first step, the profile repeats"
            findings.doubt(cause, f"used the factor {first['factor']:g} there, not {last['factor']:g}")
    return steps.sort(_TIME)


def _from_time_zero(table: Table, findings: Findings) -> pl.DataFrame:
    """The steps that a run can meet. They must still span more than a day, or they would repeat."""
    steps = table.frame.filter(_TIME.shift(-1).fill_null(1) > 0, _TIME <= limits.MAX_SHIFT_END_DS)
    if table.frame.select((_TIME.max() <= 0) | (_TIME.min() > limits.MAX_TIME_DS)).item():
        raise table.error(
            "the profile spans more than a day, so it does not repeat, and it lies outside the days of the "
            "requests; give it their dates, or the times of one day"
        )
    if left_out := len(table.frame) - len(steps):
        findings.notes.append(f"{table.file}: left out {counted(left_out, 'step')} that no run can meet.")
    steps = steps.with_columns(_TIME.clip(0))
    beyond_a_day = steps["time_ds"][0] + limits.DAY_DS + 1
    if steps["time_ds"][-1] < beyond_a_day:
        steps = pl.concat([steps, steps.tail(1).with_columns(time_ds=pl.lit(beyond_a_day, pl.Int64))])
    return steps
