"""From a table to requests, and to the recorded trips that a calibration needs."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from karri.importers.demand.counts import one_row_a_trip, read_counts
from karri.importers.demand.locating import ENDS, Locator
from karri.importers.demand.zones import Zones, draw_ends
from karri.importers.networks.numbering import numbered, tenths
from karri.importers.tables.columns import columns_of
from karri.importers.tables.network_columns import UNITS
from karri.importers.tables.table import Table
from karri.importers.tables.time_units import SECONDS_IN
from karri.importers.tables.times import Clock
from karri.importers.timing import recorded
from karri.importers.timing.gathering import gather_time
from karri.importers.timing.schedule import BOOKING, booked_ahead, read_schedule
from karri.importers.wording import counted
from karri.model import limits

_OF_RECORDS = (
    "origin",
    "destination",
    "time",
    "date",
    "picked_up_at",
    "dropped_off_at",
    "duration",
    "minute",
    "second",
)


@dataclass(frozen=True)
class Demand:
    requests: pl.DataFrame
    clock: Clock | None
    kind: str | None  # as `InstanceData.demand_kind`
    trips: pl.DataFrame | None  # with their recorded durations, if the table has any

    @property
    def times(self) -> np.ndarray:
        """Of each request, or its arrival where only that is given."""
        return self.requests.select(pl.coalesce("time_ds", "^arrive_by_ds$")).to_series().to_numpy()


def import_requests(table: Table, locator: Locator, zones: Zones | None, rider_speed_kmh: float) -> Demand:
    options, findings = locator.options, locator.findings
    for_counts, for_zones, for_bookings = np.random.default_rng(int(options.seed)).spawn(3)
    is_synthetic = table.frame["synthetic"].str.to_lowercase().is_in(["1", "true", "yes"]).any()
    if is_synthetic:
        table.time_unit = table.time_unit or "s"
    gather_time(table, options.date_order)
    has_durations = recorded.read_recorded_if_possible(table, options.date_order)
    clock = read_schedule(table, options.date_order)
    table.to_numbers("party", 1, limits.MAX_SEATS, whole=True)
    read_counts(table)
    _read_walking_limit(table, rider_speed_kmh)
    zone_places = _locate_ends(table, locator, zones, in_area=True)
    table.identify("request_id")
    rows = table.usable(findings)
    note = table.tally("Requests")
    if options.clip or locator.area:
        note += f" That is {len(rows) / max(len(table.frame), 1):.0%} kept."
    rows = one_row_a_trip(table, rows, for_counts, findings)
    if zone_places is not None:
        rows = draw_ends(rows, zone_places, for_zones)
    if options.book_ahead is not None:
        rows = booked_ahead(rows, options.book_ahead, options.book_share, for_bookings)
        findings.drew = True
    order = pl.coalesce("booked_at", "time")
    if not rows.select((order * 10).round()).to_series().is_sorted():
        note += f" Sorted them by {'booking' if rows['booked_at'].count() else 'time'}."
    if clock:
        note += f" Times count from {clock}."
    if nowhere := int((rows["origin"] == rows["destination"]).sum()):
        note += f" Origin and destination are one place in {nowhere:,}, which makes a walk of 0 s."
    findings.notes.append(note)
    if early := int((rows["booked_at"] < 0).sum()):
        findings.notes.append(
            f"Made {counted(early, 'booking')} from before the first day at 0:00, in their order."
        )
    if rows.is_empty():
        findings.warnings.append(f"{table.file} has no requests")
    trips = recorded.recorded_trips(rows, clock) if has_durations else None
    kind = "zones" if zones else "recorded" if has_durations or clock else None
    in_order = rows.sort((order * 10).round(mode="half_away_from_zero"), maintain_order=True)
    return Demand(_stored(in_order), clock, "synthetic" if is_synthetic else kind, trips)


def import_recorded_trips(
    table: Table, clock: Clock | None, locator: Locator, zones: Zones | None
) -> pl.DataFrame:
    options = locator.options
    gather_time(table, options.date_order)
    if not recorded.has_durations(table):
        raise table.lacks("the recorded duration, nor for the times of pickup and dropoff,", "duration")
    table.ignore(*(column for column in columns_of(table.role) if not column.startswith(_OF_RECORDS)))
    recorded.read_recorded(table, options.date_order)
    has_points = any(table.has(f"origin_{axis}") for axis in ("lon", "x"))
    zone_places = _locate_ends(table, locator, None if has_points else zones, in_area=False)
    table.identify("request_id", unique=False)
    rows = table.usable(locator.findings)
    if zone_places is not None:
        rows = draw_ends(rows, zone_places, np.random.default_rng(int(options.seed)))
    return recorded.recorded_trips(rows, clock)


def _locate_ends(table: Table, locator: Locator, zones: Zones | None, in_area: bool) -> pl.DataFrame | None:
    """The ends become places, or with zones the keys of the frame that is returned."""
    if zones:
        locator.findings.drew = True
        return zones.locate(table, in_area)
    for end in ENDS:
        if table.has(f"{end}_zone") and not any(table.has(end + part) for part in ("", "_lon", "_x")):
            raise table.error(
                f"{table.names[f'{end}_zone']} seems to name zones; give their polygons with --zones FILE, "
                f"or pass --column {end}=NAME if it holds the ids of places"
            )
        table.ignore(f"{end}_zone")
        locator.locate(table, end, f"the {end}", in_area)
    return None


def _read_walking_limit(table: Table, rider_speed_kmh: float) -> None:
    table.to_numbers("max_walk", 0)
    table.to_numbers("max_walk_m", 0)
    seconds = pl.col("max_walk") * SECONDS_IN.get(table.unit("max_walk") or "s", 1)
    metres = pl.col("max_walk_m") * UNITS["length"][table.unit("max_walk_m") or "m"][0]
    limit = pl.min_horizontal(seconds, metres * 3.6 / rider_speed_kmh)
    table.set(max_walk=limit.clip(0, limits.MAX_RADIUS_DS // 10))


def _stored(rows: pl.DataFrame) -> pl.DataFrame:
    """Nothing happens before 0, so what was booked or cancelled earlier is so at 0."""
    has_bookings = any(rows[column].count() for column in BOOKING)
    requests = rows.with_columns(pl.col(BOOKING).clip(0)).select(
        time_ds=tenths("time"),
        origin=pl.col("origin").cast(pl.Int32),
        destination=pl.col("destination").cast(pl.Int32),
        party=pl.col("party").fill_null(1).cast(pl.Int32),
        max_walk_ds=tenths("max_walk"),
        source_id="source_id",
        **{f"{column}_ds": tenths(column) for column in BOOKING if has_bookings},
    )
    return numbered(requests, "request")
