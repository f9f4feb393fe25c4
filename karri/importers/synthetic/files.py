"""Synthetic requests and fleets for any network, as tables that the import takes."""

import logging
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from karri.importers import heavy
from karri.importers.findings import Findings
from karri.importers.options import (
    NETWORK_OPTIONS,
    ImportOptions,
    check_booking,
    check_one_network,
    check_range,
)
from karri.importers.synthetic import demand
from karri.importers.tables.columns import check_mapping, check_mapping_used
from karri.importers.timing.schedule import booked_ahead
from karri.model import limits
from karri.model.errors import KarriError
from karri.model.instance import NetworkData
from karri.model.spreadsheet import as_text

log = logging.getLogger(__name__)

_NETWORK_KEYWORDS = ("crs", "columns", "decimal", "encoding", "layers", "strict", *NETWORK_OPTIONS)
_MOST_ROWS = 20_000_000
_REQUESTS_PER_VEHICLE_HOUR = 2
_USUAL_TRIP_M = 4000
_SHIFT_OVERRUN_S = 6 * 3600  # so that the last requests can still be served


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Times are seconds from midnight. Without a count of vehicles, it follows from the requests."""

    requests: int
    vehicles: int | None
    seats: int
    start: int
    end: int
    mean_distance: float | None  # metres, in a straight line
    seed: int
    book_ahead: float | None
    book_share: float | None

    def __post_init__(self) -> None:
        check_range("requests", self.requests, 0, _MOST_ROWS, whole=True)
        check_range("vehicles", self.fleet_size, 1, _MOST_ROWS, whole=True)
        check_range("seats", self.seats, 1, limits.MAX_SEATS, whole=True)
        check_range("the start", self.start, 0, limits.MAX_TIME_DS // 10 - 1)
        check_range("the end", self.end, self.start + 1, limits.MAX_TIME_DS // 10)
        check_range("the seed", self.seed, 0, 2**63 - 1, whole=True)
        check_booking(self.book_ahead, self.book_share)
        if self.mean_distance is not None:
            check_range("the mean distance", self.mean_distance, 10, 1_000_000)

    @property
    def fleet_size(self) -> int:
        if self.vehicles is not None:
            return self.vehicles
        hours = max((self.end - self.start) / 3600, 1)
        return max(3, round(self.requests / hours / _REQUESTS_PER_VEHICLE_HOUR))


def generate(
    network: Any,
    *,
    requests: int = 2000,
    vehicles: int | None = None,
    seats: int = ImportOptions.seats,
    start: str | int = "6:00",
    end: str | int = "22:00",
    mean_distance: float | None = None,
    book_ahead: float | None = None,
    book_share: float | None = None,
    seed: int = 0,
    output: Any = None,
    force: bool = False,
    walk_network: Any = None,
    **network_options: Any,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Requests and vehicles. With `output`, a folder, they are also written there as CSV."""
    start_s, end_s = _span(start, end)
    recipe = Recipe(
        requests=requests,
        vehicles=vehicles,
        seats=seats,
        start=start_s,
        end=end_s,
        mean_distance=mean_distance,
        seed=seed,
        book_ahead=book_ahead,
        book_share=book_share,
    )
    if not isinstance(output, str | os.PathLike | None):
        raise KarriError(f"output must be the path of a folder, not {type(output).__name__}")
    files = [Path(output).expanduser() / name for name in ("requests.csv", "vehicles.csv")] if output else []
    for file in files:
        if file.exists() and not force:
            raise KarriError(f"{file} exists; choose another --output, or pass --force")
    tables = _tables(_streets(network, walk_network, network_options), recipe)
    for frame, file in zip(tables, files, strict=False):
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(as_text(frame).write_csv(), encoding="utf-8")
        except OSError as error:
            raise KarriError(f"{file}: {error.strerror}") from None
    return tables


def _span(start: Any, end: Any) -> tuple[int, int]:
    """Bare numbers are seconds, but hours where none is over 48, and 0600 is a clock time."""
    texts = [str(each).strip().removesuffix(".0") for each in (start, end)]
    if any(re.fullmatch("0[1-9][0-5][0-9]", text) for text in texts):
        texts = [re.sub("^([0-9]{2})([0-5][0-9])$", r"\1:\2", text) for text in texts]
    in_hours = all(int(text) <= 48 for text in texts if re.fullmatch("[0-9]{1,9}", text))
    seconds = []
    for name, text in zip(("start", "end"), texts, strict=True):
        if clock := re.fullmatch("([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?", text):
            seconds.append(int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0))
        elif re.fullmatch("[0-9]{1,9}", text):
            seconds.append(int(text) * (3600 if in_hours else 1))
        else:
            raise KarriError(f"the {name} must be seconds or a clock time like 7:30, not {text!r}")
    if seconds[1] <= seconds[0]:
        raise KarriError("the end must be after the start; write 26:00 for 2:00 on the next day")
    if seconds[1] - seconds[0] < 1800 and seconds[0] and not in_hours:
        log.warning("Warning: took %s to %s for seconds; a clock time is written like 7:30", *texts)
    return seconds[0], seconds[1]


def _streets(network: Any, walk_network: Any, settings: dict[str, Any]) -> NetworkData:
    for name in settings.keys() - _NETWORK_KEYWORDS:
        raise KarriError(f"generate has no setting {name!r}")
    options = ImportOptions(**settings)
    stored = network if isinstance(network, NetworkData) else None
    check_one_network(None if stored else network, bool(stored), walk_network, options)
    if stored:
        return stored
    findings = Findings(strict=options.strict)
    check_mapping(options.columns)
    streets, _ = heavy.reader("network")(network, walk_network, options, findings)
    check_mapping_used(options.columns, findings.columns_seen)
    for warning in findings.warnings:
        log.warning("Warning: %s", warning)
    return streets


def _usual_trip_m(places: pl.DataFrame) -> float | None:
    """None, for any two places, where the network is too small or has no coordinates."""
    if places["x"].has_nulls():
        return None
    usual_distance = np.sqrt(2 * places.select("x", "y").to_numpy().var(axis=0).sum())
    return _USUAL_TRIP_M if usual_distance > _USUAL_TRIP_M else None


def _tables(network: NetworkData, recipe: Recipe) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Places are written by id, and for maps also by longitude and latitude where those are known."""
    places = demand.reachable_places(network)
    if recipe.mean_distance is not None and places["x"].has_nulls():
        raise KarriError("a mean distance needs a network with coordinates")
    mean_m = recipe.mean_distance or _usual_trip_m(places)
    # Separate streams, so that changing the fleet leaves the requests as they are.
    for_requests, for_vehicles, for_bookings = np.random.default_rng(int(recipe.seed)).spawn(3)

    def point(rows: np.ndarray, name: str, prefix: str) -> pl.DataFrame:
        degrees = {prefix + axis: axis for axis in ("lon", "lat") if not places[axis].has_nulls()}
        return places[rows].select(**{name: "source_id"}, **degrees)

    origin, destination = demand.trip_ends(for_requests, places, int(recipe.requests), mean_m)
    times = demand.request_times(for_requests, len(origin), recipe.start, recipe.end)
    requests = pl.DataFrame({"time": times}).with_row_index("request_id")
    requests = requests.hstack(point(origin, "origin", "origin_"))
    requests = requests.hstack(point(destination, "destination", "destination_"))
    if recipe.book_ahead is not None:
        unbooked = requests.with_columns(booked_at=pl.lit(None, pl.Float64))
        requests = booked_ahead(unbooked, recipe.book_ahead, recipe.book_share, for_bookings)
        requests = requests.with_columns(pl.col("booked_at").clip(0).round(1))
    vehicles = point(for_vehicles.integers(len(places), size=int(recipe.fleet_size)), "place", "")
    vehicles = vehicles.with_row_index("vehicle_id").with_columns(
        seats=recipe.seats, shift_start=recipe.start, shift_end=recipe.end + _SHIFT_OVERRUN_S
    )
    return requests.with_columns(synthetic=1), vehicles
