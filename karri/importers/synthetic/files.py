"""Synthetic requests and fleets for any network, as files that the import takes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from karri.importers.options import check_range
from karri.importers.synthetic import demand
from karri.model import limits
from karri.model.errors import KarriError
from karri.model.instance import NetworkData
from karri.model.spreadsheet import as_text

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

    def __post_init__(self) -> None:
        check_range("requests", self.requests, 0, _MOST_ROWS)
        check_range("vehicles", self.fleet_size, 1, _MOST_ROWS)
        check_range("seats", self.seats, 1, limits.MAX_SEATS)
        check_range("the start", self.start, 0, limits.MAX_TIME_DS // 10 - 1)
        check_range("the end", self.end, self.start + 1, limits.MAX_TIME_DS // 10)
        check_range("the seed", self.seed, 0, 2**63 - 1)
        if self.mean_distance is not None:
            check_range("the mean distance", self.mean_distance, 10, 1_000_000)

    @property
    def fleet_size(self) -> int:
        if self.vehicles is not None:
            return self.vehicles
        hours = max((self.end - self.start) / 3600, 1)
        return max(3, round(self.requests / hours / _REQUESTS_PER_VEHICLE_HOUR))


def _usual_trip_m(places: pl.DataFrame) -> float | None:
    """None, for any two places, where the network is too small or has no coordinates."""
    if places["x"].has_nulls():
        return None
    usual_distance = np.sqrt(2 * places.select("x", "y").to_numpy().var(axis=0).sum())
    return _USUAL_TRIP_M if usual_distance > _USUAL_TRIP_M else None


def write_demand(network: NetworkData, recipe: Recipe, requests_file: Path, vehicles_file: Path) -> None:
    """Places are written by id, and for maps also by longitude and latitude where those are known."""
    places = demand.reachable_places(network)
    if recipe.mean_distance is not None and places["x"].has_nulls():
        raise KarriError("a mean distance needs a network with coordinates")
    mean_m = recipe.mean_distance or _usual_trip_m(places)
    # Separate streams, so that changing the fleet leaves the requests as they are.
    for_requests, for_vehicles = np.random.default_rng(recipe.seed).spawn(2)

    def point(rows: np.ndarray, name: str, prefix: str) -> pl.DataFrame:
        degrees = {prefix + axis: axis for axis in ("lon", "lat") if not places[axis].has_nulls()}
        return places[rows].select(**{name: "source_id"}, **degrees)

    origin, destination = demand.trip_ends(for_requests, places, recipe.requests, mean_m)
    times = demand.request_times(for_requests, recipe.requests, recipe.start, recipe.end)
    requests = pl.DataFrame({"time": times}).with_row_index("request_id")
    requests = requests.hstack(point(origin, "origin", "origin_"))
    requests = requests.hstack(point(destination, "destination", "destination_"))
    vehicles = point(for_vehicles.integers(len(places), size=recipe.fleet_size), "place", "")
    vehicles = vehicles.with_row_index("vehicle_id").with_columns(
        seats=recipe.seats, shift_start=recipe.start, shift_end=recipe.end + _SHIFT_OVERRUN_S
    )
    for frame, file in ((requests, requests_file), (vehicles, vehicles_file)):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(as_text(frame).write_csv(), encoding="utf-8")
