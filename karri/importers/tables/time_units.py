"""Times written as bare numbers: seconds, unless their column or their pattern says otherwise."""

import numpy as np
import polars as pl

from karri.importers.tables.columns import MOMENTS
from karri.importers.tables.table import Table

SECONDS_IN = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "days": 86_400}
_ALL_DIGITS = r"^20[0-9]{2}[01][0-9][0-3][0-9](?:[0-9]{4}|[0-9]{6})$"  # 202403150830, not milliseconds


def bare_numbers(table: Table, column: str) -> pl.Series:
    """Null where a cell is something else."""
    text = table.text(column)
    is_number = text.str.contains(r"^[-+\u2212]?[0-9\s'\u2019.,]+(?:[eE][-+]?[0-9]+)?$").fill_null(False)
    is_number &= ~text.str.contains(_ALL_DIGITS).fill_null(False)
    return table.parsed_numbers(column, text.set(~is_number, None))


def unit_of(table: Table, column: str) -> str:
    if unit := table.unit(column):
        return unit
    if table.time_unit is None:
        table.time_unit = _likely_unit(table)
    return table.time_unit


def in_seconds(numbers: pl.Series, unit: str) -> pl.Series:
    """Null for a number that cannot be in this unit."""
    if unit in SECONDS_IN:
        return numbers * SECONDS_IN[unit]
    digits = numbers * (100 if unit == "hhmm" else 1)
    minutes, seconds = digits // 100 % 100, digits % 100
    valid = (numbers % 1 == 0) & (numbers >= 0) & (minutes < 60) & (seconds < 60)
    return (digits // 10_000 * 3600 + minutes * 60 + seconds).set(~valid.fill_null(True), None)


def fit_the_clock(numbers: np.ndarray, unit: str = "hhmm") -> bool:
    seconds = in_seconds(pl.Series(numbers), unit)
    return not seconds.has_nulls() and bool((seconds < 30 * 3600).all())


def unitless(table: Table) -> tuple[pl.Series, np.ndarray]:
    """The distinct bare numbers among the moments, as written and as values; none if most are not bare."""
    columns = [each for each in MOMENTS if table.has(each) and not table.unit(each)]
    pieces = [
        pl.DataFrame({"text": table.text(each), "number": bare_numbers(table, each)})
        for each in columns
        if table.frame[each].dtype == pl.String
    ]
    cells = pl.concat([pl.DataFrame(schema={"text": pl.String, "number": pl.Float64}), *pieces])
    cells = (
        cells.drop_nulls().unique() if 2 * cells["number"].count() > cells["text"].count() else cells.clear()
    )
    return cells["text"], np.unique(cells["number"].to_numpy())


def _likely_unit(table: Table) -> str:
    """A pattern that seconds never have decides. One that they seldom have gets a warning or a refusal."""
    text, numbers = unitless(table)
    if not len(numbers):
        return "s"
    otherwise = "pass --time-unit s if they are seconds"
    for unit, digits in (("hhmm", 4), ("hhmmss", 6)):
        padded = text.filter(text.str.contains("^0[0-9]*[1-9]")).sort()
        if (
            len(padded)
            and numbers[-1] >= 100
            and (text.str.len_chars() == digits).all()
            and fit_the_clock(numbers, unit)
        ):
            table.warn(f"read times such as {padded[0]} as clock times without a colon; {otherwise}")
            return unit
    if _are_day_fractions(numbers):
        table.warn(f"read times such as {numbers[-1]:g} as a spreadsheet's fractions of a day; {otherwise}")
        return "days"
    first, last = numbers[0], numbers[-1]
    span = f"the times, from {first:g} to {last:g},"
    if table.has("period_end") and last <= 48:
        table.warn(f"{span} were read as hours; {otherwise}")
        return "h"
    telling = np.count_nonzero(numbers % 50)  # each of which, as seconds, fits the clock three times in five
    if telling >= 3 and len(np.unique(numbers // 100)) >= 3 and fit_the_clock(numbers):
        cause = f"{span} look like clock times without a colon (730 for 7:30)"
        if telling >= 20:
            raise table.error(f"{cause}; pass --time-unit hhmm, or --time-unit s if they are seconds")
        table.warn(f"{cause}, but were read as seconds; else pass --time-unit hhmm")
    elif last <= 24 and len(numbers) >= 3 and last >= 6:
        table.warn(f"{span} were read as seconds; if they are hours, pass --time-unit h")
    elif first >= 240 and 600 <= last <= 1500 and len(numbers) >= 5:
        table.warn(f"{span} were read as seconds; if they are minutes, pass --time-unit min")
    return "s"


def _are_day_fractions(numbers: np.ndarray) -> bool:
    """As seconds they would be finer than the tenths that karri keeps, and all be over at once."""
    if numbers[0] < 0 or numbers[-1] >= 32:
        return False
    if numbers[-1] <= 1:
        return bool(np.any(numbers != numbers.round(1)))
    seconds = numbers * SECONDS_IN["days"]
    on_the_second = np.all(np.abs(seconds - seconds.round()) < 0.05) or numbers[-1] < 1.5
    return bool(on_the_second and np.mean(numbers != numbers.round(3)) > 0.5)
