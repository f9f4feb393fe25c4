"""Rows that stand for several trips, or for a period: as many requests, at times drawn by seed."""

import numpy as np
import polars as pl

from karri.importers.findings import Findings
from karri.importers.tables.table import Table
from karri.importers.wording import counted, quoted

MAX_TRIPS = 20_000_000


def read_counts(table: Table) -> None:
    table.to_numbers("count", 0, MAX_TRIPS)
    if table.has("count"):
        table.require("count")


def one_row_a_trip(
    table: Table, rows: pl.DataFrame, rng: np.random.Generator, findings: Findings
) -> pl.DataFrame:
    """A row's second trip gets `#2` after its id, and so on."""
    if table.has("count"):
        rows = _repeated(table, rows, rng, findings)
    if spread := rows["period_end"].count():
        tenths = ((pl.col("period_end") - pl.col("time")) * 10 * rng.random(len(rows))).floor().fill_null(0)
        latest = pl.min_horizontal(pl.col("time") + tenths / 10, "arrive_by")
        booked_at = pl.when(pl.col("cancelled_at") < latest).then(pl.coalesce("booked_at", "time"))
        rows = rows.with_columns(
            time=pl.when(pl.col("time").is_not_null()).then(latest),
            booked_at=pl.coalesce(booked_at, "booked_at"),
        )
        findings.notes.append(
            f"{table.file}: drew the times of {counted(spread, 'request')} within their periods."
        )
        findings.drew = True
    return rows


def _repeated(table: Table, rows: pl.DataFrame, rng: np.random.Generator, findings: Findings) -> pl.DataFrame:
    name, wanted = quoted(table.names["count"]), rows["count"].to_numpy()
    if wanted.sum() > MAX_TRIPS:
        raise table.error(f"{name} adds up to {wanted.sum():,.0f} trips, over the limit of {MAX_TRIPS:,}")
    # The fractions carry over from row to row, so that the total holds.
    whole, fraction = np.divmod(wanted, 1)
    counts = (whole + np.diff(np.floor(np.cumsum(fraction) + rng.random()), prepend=0)).astype(np.int64)
    findings.drew |= bool(fraction.any())
    row = np.repeat(np.arange(len(rows)), counts)
    nth = pl.Series(np.arange(len(row)) - (np.cumsum(counts) - counts)[row] + 1)
    made = f"{counted(len(rows), 'row')} into {counted(len(row), 'request')}"
    findings.notes.append(f"{table.file}: the column {name} turns {made}.")
    if counts.max(initial=0) > 1 and not rows["period_end"].count():
        findings.warnings.append(
            f"{table.file}: took {name} for a number of trips, all at their row's time; a column period_end "
            "spreads them, and --column count= ignores it"
        )
    suffix = pl.when(nth > 1).then(pl.format("#{}", nth)).otherwise(pl.lit(""))
    trips = rows[row].with_columns(pl.col("source_id") + suffix)
    if (twice := trips["source_id"].is_duplicated()).any():
        cause = f"the id {quoted(trips['source_id'].filter(twice)[0])} is also that of a counted trip"
        raise table.error(f"{cause}; --column request_id= numbers the rows instead")
    return trips
