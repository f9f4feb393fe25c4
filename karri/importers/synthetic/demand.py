"""Random requests and fleets on a network."""

import numpy as np
import polars as pl

from karri.importers.networks.numbering import numbered
from karri.model.instance import NetworkData

# The weight of each hour of a made-up working day, with two rush hours.
_HOURLY_DEMAND = np.array(
    [2, 1, 1, 1, 2, 5, 13, 26, 28, 17, 13, 14, 16, 16, 17, 21, 27, 29, 22, 15, 11, 8, 6, 4]
)
_DIRECTIONS_TRIED = 12
_CELLS_PER_TRIP = 12


def request_times(rng: np.random.Generator, count: int, start_s: int, end_s: int) -> np.ndarray:
    """Sorted whole seconds in [start, end), following the day's rush hours."""
    minutes = np.append(np.arange(start_s, end_s, 60), end_s)
    rate = np.interp(minutes[:-1] / 3600, np.arange(24) + 0.5, _HOURLY_DEMAND, period=24)
    so_far = np.append(0, np.cumsum(rate * np.diff(minutes)))
    return np.sort(np.interp(rng.random(count) * so_far[-1], so_far, minutes).astype(np.int64))


def reachable_places(network: NetworkData) -> pl.DataFrame:
    """The places that riders can walk to, or all if there are none, with their exit vertex."""
    places = network.places.filter(pl.col("place").is_in(network.footprints["place"].implode()))
    places = places if len(places) > 1 else network.places
    return places.hstack(network.road_vertices.select("x", "y", "lon", "lat")[places["exit_vertex"]])


def trip_ends(
    rng: np.random.Generator, places: pl.DataFrame, count: int, mean_m: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of `places` as origins, which follow the density of streets, and as destinations.

    With a mean, each trip draws a straight-line length from a gamma distribution, and tries
    directions until it finds a place there. It keeps the nearest miss.
    """
    origin = rng.integers(len(places), size=count)
    destination = (origin + rng.integers(1, len(places), size=count)) % len(places)
    if mean_m is None:
        return origin, destination
    position = places["x"].to_numpy() + 1j * places["y"].to_numpy()
    cell_m = mean_m / _CELLS_PER_TRIP
    by_cell = np.argsort(_cell(position, cell_m), kind="stable")
    cells = _cell(position, cell_m)[by_cell]
    wish = rng.gamma(3, mean_m / 3, count)
    miss = np.abs(np.abs(position[destination] - position[origin]) - wish)
    for _ in range(_DIRECTIONS_TRIED):
        trips = np.flatnonzero(miss > cell_m)
        cell = _cell(
            position[origin[trips]] + wish[trips] * np.exp(2j * np.pi * rng.random(len(trips))), cell_m
        )
        first, end = np.searchsorted(cells, cell), np.searchsorted(cells, cell, side="right")
        other = np.where(
            end > first,
            first + (end - first) * rng.random(len(trips)),
            rng.integers(len(places), size=len(trips)),
        )
        other = by_cell[other.astype(np.int64)]
        other_miss = np.abs(np.abs(position[other] - position[origin[trips]]) - wish[trips])
        better = (other_miss < miss[trips]) & (other != origin[trips])
        destination[trips[better]], miss[trips[better]] = other[better], other_miss[better]
    return origin, destination


def _cell(position: np.ndarray, size_m: float) -> np.ndarray:
    return position.real // size_m * 2**26 + position.imag // size_m


def request_table(times_s: np.ndarray, origin: pl.Series, destination: pl.Series) -> pl.DataFrame:
    columns = {"time_ds": times_s * 10, "origin": origin, "destination": destination, "party": 1}
    requests = numbered(pl.DataFrame(columns).with_columns(max_walk_ds=None).cast(pl.Int32), "request")
    return requests.with_columns(source_id=pl.col("request").cast(pl.String))


def vehicle_table(place: pl.Series, seats: int, start_s: int, end_s: int) -> pl.DataFrame:
    columns = {"place": place, "seats": seats, "shift_start_ds": start_s * 10, "shift_end_ds": end_s * 10}
    vehicles = numbered(pl.DataFrame(columns).cast(pl.Int32), "vehicle")
    return vehicles.with_columns(source_id=pl.col("vehicle").cast(pl.String))
