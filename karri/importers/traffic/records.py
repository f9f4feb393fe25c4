"""Which recorded trips can be believed. Nothing here depends on a fit, so the held-out error stays honest."""

import numpy as np
import polars as pl

from karri.importers.traffic.durations import Floats
from karri.model import limits

_SHORTEST_DS, _LONGEST_DS = 100, 12 * limits.HOUR_DS
_MOST_ASTRAY = 8  # a record so many times slower or faster than is usual for its route is no drive along it

_DURATION = pl.col("duration_ds")
_FAULTS = {
    "with no duration": _DURATION.is_null(),
    f"of under {_SHORTEST_DS // 10} s": _DURATION < _SHORTEST_DS,
    f"of over {_LONGEST_DS // limits.HOUR_DS} hours": _DURATION > _LONGEST_DS,
    "with both ends at one place": pl.col("origin") == pl.col("destination"),
}
ASTRAY = f"over {_MOST_ASTRAY} times as slow or as fast as is usual for the route"


def plausible(trips: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, int]]:
    """The trips that could be drives, and how many were left out for each fault."""
    left_out = {}
    for fault, found in _FAULTS.items():
        kept = trips.filter(~found)
        left_out[fault], trips = len(trips) - len(kept), kept
    return trips, left_out


def astray(ratios: Floats) -> np.ndarray:
    """Marks the outliers among ratios of recorded to modelled durations."""
    return np.abs(np.log(ratios / np.median(ratios))) > np.log(_MOST_ASTRAY)
