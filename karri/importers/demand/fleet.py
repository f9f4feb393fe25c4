"""The vehicles, from a table or by count, and the designated stops."""

import numpy as np
import polars as pl

from karri.importers.demand.locating import Locator
from karri.importers.demand.requests import Demand
from karri.importers.networks.numbering import numbered, tenths
from karri.importers.options import ImportOptions
from karri.importers.tables.table import Table, plain_id
from karri.importers.timing.shifts import read_shifts
from karri.importers.wording import counted
from karri.model import limits

_GOLDEN_SECTION = (5**0.5 - 1) / 2
_NOT_STOPS = {"1": "a station", "2": "an entrance", "3": "a passage", "4": "a boarding area"}  # GTFS's


def import_vehicles(table: Table, demand: Demand, locator: Locator) -> pl.DataFrame:
    options, findings = locator.options, locator.findings
    locator.locate(table, "place", "the start", in_area=False)
    table.to_numbers("seats", 1, limits.MAX_SEATS, whole=True)
    median_request_s = float(np.median(demand.times)) / 10 if len(demand.requests) else 0
    read_shifts(table, demand.clock, median_request_s, options.date_order)
    table.identify("vehicle_id")
    usable = table.usable(findings)
    if usable.is_empty():
        raise table.error("has no vehicles")
    assumed = [
        default + ("" if count == len(usable) else f" for {count:,}")
        for column, default in (
            ("seats", f"{counted(int(options.seats), 'seat')} (--seats)"),
            ("shift_start", "shifts from 0:00"),
            ("shift_end", "shifts without end"),
        )
        if (count := usable[column].null_count())
    ]
    findings.notes.append(
        table.tally("Vehicles") + (f" Not given, so assumed: {', '.join(assumed)}." if assumed else "")
    )
    if options.seats != ImportOptions.seats and not usable["seats"].has_nulls():
        findings.warnings.append(
            f"--seats had no effect, since {table.file} gives the seats of every vehicle"
        )
    return _stored(usable, options)


def place_vehicles(count: int, requests: pl.DataFrame, locator: Locator) -> pl.DataFrame:
    """At the requests' origins, such that the first few are spread as all are.

    The origins are put in order along a curve that fills the map. Each vehicle takes the one that lies a
    golden section further round, which keeps every gap small whatever the count.
    """
    options = locator.options
    origins = requests["origin"].to_numpy() if len(requests) else np.arange(len(locator.network.places))
    if requests.is_empty() and locator.area:
        origins = origins[locator.area.places]
    origins = origins[np.lexsort((origins, _z_order(locator.positions[:, origins])))]
    along = (np.random.default_rng(int(options.seed)).random() + np.arange(count) * _GOLDEN_SECTION) % 1
    locator.findings.drew = True
    locator.findings.notes.append(
        f"Vehicles: {count:,} with {counted(int(options.seats), 'seat')} (--seats), on duty from 0:00 "
        f"without end, placed where the requests start (--seed {options.seed})."
    )
    vehicles = pl.DataFrame({"place": origins[(along * len(origins)).astype(int)].astype(np.int32)})
    unknown = dict.fromkeys(("seats", "shift_start", "shift_end"), pl.lit(None, pl.Float64))
    return _stored(vehicles.with_columns(source_id=pl.int_range(count).cast(pl.String), **unknown), options)


def _z_order(positions: np.ndarray) -> np.ndarray:
    positions = np.nan_to_num(positions)
    positions = positions - positions.min(axis=1, keepdims=True)
    x, y = (positions / max(positions.max(), 1) * 0xFFFF).astype(np.int64)
    return np.sum([(x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(16)], axis=0)


def _stored(rows: pl.DataFrame, options: ImportOptions) -> pl.DataFrame:
    vehicles = rows.select(
        "place",
        seats=pl.col("seats").fill_null(options.seats).cast(pl.Int32),
        shift_start_ds=tenths("shift_start").fill_null(0),
        shift_end_ds=tenths("shift_end").fill_null(limits.MAX_SHIFT_END_DS),
        source_id="source_id",
    )
    return numbered(vehicles, "vehicle")


def import_stops(table: Table, locator: Locator) -> pl.DataFrame:
    kinds = plain_id(table.frame["location_type"])
    if not kinds.is_in(list(_NOT_STOPS)).fill_null(False).all():  # a list of stations alone is one of stops
        for kind, what in _NOT_STOPS.items():
            table.leave_out(kinds == kind, f"by its location_type this is {what}, not a stop")
    locator.locate(table, "place", "the stop", in_area=True)
    table.identify("stop_id" if table.has("stop_id") else "stop_name", unique=False)
    stops = table.usable(locator.findings).select("place", "source_id", name="stop_name")
    if stops.is_empty():
        raise table.error("has no stops")
    only = f"Riders meet vehicles only at their {counted(stops['place'].n_unique(), 'place')}."
    locator.findings.notes.append(f"{table.tally('Designated stops')} {only}")
    return stops


def stop_names(stops: pl.DataFrame) -> pl.DataFrame:
    """A place is called after the first of its stops that has a name."""
    return stops.select("place", "name").drop_nulls().unique("place", keep="first", maintain_order=True)
