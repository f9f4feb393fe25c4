"""A user's own filter: a Python function over arrays."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.model.errors import KarriError
from karri.routing.points import Points


@dataclass(frozen=True)
class MeetingPoints:
    """One side's meeting points, an array element each. The centre comes first.

    A filter returns a mask over them, or the indices of those to keep.
    """

    side: str  # "pickup" or "dropoff"
    place: NDArray[np.int32]  # as numbered in the table `places`
    rank: NDArray[np.int32]  # in the contraction hierarchy, from 1; higher is more important
    walk_s: NDArray[np.float64]
    bearing: NDArray[np.float64]  # degrees clockwise from north, seen from the centre
    x: NDArray[np.float64]  # longitude, or metres east if the coordinate system is unknown
    y: NDArray[np.float64]  # latitude, or metres north

    def __len__(self) -> int:
        return len(self.place)


def mark_with(function: Callable[..., Any], snapshot: Mapping[str, NDArray[Any]], *sides: Points) -> int:
    """Mark the points that the function keeps, and return the nanoseconds that this took."""
    started = time.perf_counter_ns()
    for side in sides:
        items = np.asarray(side.items)[: side.count]
        if len(items) > 1:
            answer = function(_describe(snapshot, items, "pickup" if side.are_pickups else "dropoff"))
            items["keep"] = _as_mask(answer, len(items))
    return time.perf_counter_ns() - started


def _describe(snapshot: Mapping[str, NDArray[Any]], items: NDArray[Any], side: str) -> MeetingPoints:
    vertex = snapshot["places"]["exit"][items["place"]]
    x, y, z = (snapshot["positions"][axis][vertex] for axis in "xyz")
    east, north = x - x[0], y - y[0]
    if snapshot["spherical"][0]:
        across = x[0] ** 2 + y[0] ** 2
        east, north = x[0] * north - y[0] * east, across * (z - z[0]) - z[0] * (x[0] * east + y[0] * north)
        x, y = np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z))
    rank, bearing = snapshot["ranks"][vertex], np.degrees(np.arctan2(east + 0.0, north + 0.0)) % 360
    return MeetingPoints(side, items["place"].copy(), rank, items["walk"] / 10, bearing, x, y)


def _as_mask(answer: Any, count: int) -> NDArray[np.bool_]:
    chosen = np.asarray(answer)
    if chosen.dtype == bool and chosen.shape == (count,):
        return chosen
    are_indices = chosen.dtype.kind in "iu" and ((chosen >= 0) & (chosen < count)).all()
    if chosen.ndim == 1 and (are_indices or chosen.size == 0):
        return np.isin(np.arange(count), chosen)
    raise KarriError(f"a filter must return {count} booleans, or indices below {count}, not {answer!r:.60}")
