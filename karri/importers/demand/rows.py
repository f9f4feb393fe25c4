"""From tables to requests, vehicles and designated stops."""

import polars as pl

from karri.importers.demand.locating import Locator
from karri.importers.findings import Findings
from karri.importers.networks.numbering import numbered, tenths
from karri.importers.options import ImportOptions
from karri.importers.tables.table import Table
from karri.importers.tables.times import Clock, read_times, seconds_on, with_dates
from karri.importers.wording import counted
from karri.model import limits

_LAST_TIME_S, _LAST_SHIFT_END_S = limits.MAX_TIME_DS // 10, limits.MAX_SHIFT_END_DS // 10
_TOO_LATE = f"is more than {limits.MAX_TIME_DS // limits.DAY_DS} days after the start, the limit"


def import_requests(
    table: Table, locator: Locator, options: ImportOptions, findings: Findings
) -> tuple[pl.DataFrame, Clock | None]:
    if options.mode is not None and not table.has("mode"):
        findings.warnings.append(
            f"{table.file}: took all rows, since --mode only chooses among MATSim's legs"
        )
    clock = _read_request_times(table, options)
    table.to_numbers("party", 1, limits.MAX_SEATS, whole=True)
    table.to_numbers("max_walk", 0)
    table.to_numbers("max_walk_m", 0)
    locator.locate(table, "origin", "the origin")
    locator.locate(table, "destination", "the destination")
    table.identify("request_id")
    max_walk = pl.min_horizontal("max_walk", pl.col("max_walk_m") * 3.6 / options.rider_speed_kmh)
    usable = table.usable(findings).with_columns(max_walk=max_walk.clip(0, limits.MAX_RADIUS_DS // 10))
    requests = usable.select(
        time_ds=tenths("time"),
        origin="origin",
        destination="destination",
        party=pl.col("party").fill_null(1).cast(pl.Int32),
        max_walk_ds=tenths("max_walk"),
        source_id="source_id",
    )
    note = _count("Requests", table, requests)
    if not requests["time_ds"].is_sorted():
        note += " Sorted them by time."
    if clock:
        note += f" Times count from {clock.time_zero:%Y-%m-%d %H:%M}."
    if nowhere := int((requests["origin"] == requests["destination"]).sum()):
        note += f" Origin and destination are one place in {nowhere:,}, which makes a walk of 0 s."
    findings.notes.append(note)
    if requests.is_empty():
        findings.warnings.append(f"{table.file} has no requests")
    return numbered(requests.sort("time_ds", maintain_order=True), "request"), clock


def _read_request_times(table: Table, options: ImportOptions) -> Clock | None:
    if not table.has("time"):
        if not table.has("date"):
            raise table.lacks("the time of the request", "time")
        table.set(time="date")
    times = read_times(table, "time", options.date_order)
    if table.has("time", "date"):
        times = with_dates(times, table, "date", options.date_order)
    dated = times["dated"].fill_null(False)
    mostly_dated = 2 * dated.sum() > times["seconds"].count()
    clock = Clock.starting_with(times) if mostly_dated else None
    seconds, spelled = seconds_on(clock, times), pl.col("time")
    table.flag(seconds.is_null(), "the time is missing")
    table.flag(
        dated != mostly_dated, f"the time has {'no' if mostly_dated else 'a'} date, unlike most", spelled
    )
    table.flag(
        seconds < 0, "the time is long before the others" if clock else "the time is negative", spelled
    )
    table.flag(seconds > _LAST_TIME_S, f"the time {_TOO_LATE}", spelled)
    table.set(time=seconds)
    return clock


def import_vehicles(
    table: Table, clock: Clock | None, locator: Locator, options: ImportOptions, findings: Findings
) -> pl.DataFrame:
    locator.locate(table, "place", "the start")
    table.to_numbers("seats", 1, limits.MAX_SEATS, whole=True)
    table.set(shift_end=pl.col("shift_end").str.replace("(?i)^inf(inity)?$", ""))
    start, end = (read_times(table, column, options.date_order) for column in ("shift_start", "shift_end"))
    clock = clock or Clock.starting_with(start) or Clock.starting_with(end)
    span = pl.concat_str("shift_start", "shift_end", separator=" to ", ignore_nulls=True)
    start_s, end_s = seconds_on(clock, start), seconds_on(clock, end)
    table.flag(end_s < start_s, "the shift ends before it starts; write 26:00 for 2:00 on the next day", span)
    table.flag(end_s < 0, "the shift ends before the first day of the requests", span)
    table.flag(start_s > _LAST_TIME_S, f"the shift's start {_TOO_LATE}", span)
    table.set(shift_start=start_s.clip(0, _LAST_TIME_S), shift_end=end_s.clip(0, _LAST_SHIFT_END_S))
    table.identify("vehicle_id")
    usable = table.usable(findings)
    if usable.is_empty():
        raise table.error("has no vehicles")
    note = _count("Vehicles", table, usable)
    assumed = [
        default + ("" if count == len(usable) else f" for {count:,}")
        for column, default in (
            ("seats", f"{counted(int(options.seats), 'seat')} (--seats)"),
            ("shift_start", "shifts from 0:00"),
            ("shift_end", "shifts without end"),
        )
        if (count := usable[column].null_count())
    ]
    note += f" Not given, so assumed: {', '.join(assumed)}." if assumed else ""
    findings.notes.append(note)
    vehicles = usable.select(
        "place",
        seats=pl.col("seats").fill_null(options.seats).cast(pl.Int32),
        shift_start_ds=tenths("shift_start").fill_null(0),
        shift_end_ds=tenths("shift_end").fill_null(limits.MAX_SHIFT_END_DS),
        source_id="source_id",
    )
    return numbered(vehicles, "vehicle")


def import_stops(table: Table, locator: Locator, findings: Findings) -> pl.DataFrame:
    locator.locate(table, "place", "the stop")
    table.identify("stop_id", unique=False)
    stops = table.usable(findings).select("place", "source_id")
    if stops.is_empty():
        raise table.error("has no stops")
    only = f"Riders meet vehicles only at their {counted(stops['place'].n_unique(), 'place')}."
    findings.notes.append(f"{_count('Designated stops', table, stops)} {only}")
    return stops


def warn_of_misfits(requests: pl.DataFrame, vehicles: pl.DataFrame, findings: Findings) -> None:
    """Requests that are kept, but that no vehicle will take, or only hours later."""
    seats, last_end = vehicles.select(pl.max("seats", "shift_end_ds")).row(0)
    an_hour_before = vehicles.select(pl.min("shift_start_ds") - 36_000).item()
    for misfit, why, otherwise in (
        (
            pl.col("party") > seats,
            f"a party larger than any vehicle ({counted(seats, 'seat')})",
            "be rejected",
        ),
        (pl.col("time_ds") > last_end, "a time after the last shift ends", "be rejected"),
        (pl.col("time_ds") < an_hour_before, "a time over an hour before the first shift", "wait for it"),
    ):
        if count := len(requests.filter(misfit)):
            findings.warnings.append(f"{counted(count, 'request')} with {why} will walk or {otherwise}")


def _count(what: str, table: Table, kept: pl.DataFrame) -> str:
    return (
        f"{what}: {len(table.frame):,} read, {len(kept):,} kept, {len(table.frame) - len(kept):,} set aside."
    )
