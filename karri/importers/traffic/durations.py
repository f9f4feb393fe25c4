"""How long many drives take under a profile. In floating point: the engine's exact tenths are not needed."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from karri.model import limits
from karri.model.traffic import SCALE, Profile

Floats = NDArray[np.float64]


def profile_of(traffic: pl.DataFrame | None) -> Profile:
    return Profile.of(None if traffic is None else {column.name: column.to_numpy() for column in traffic})


def durations(profile: Profile, leaving: Floats, drives: Floats) -> Floats:
    """In real time, of drives in the network's own times."""
    end = limits.DAY_DS if profile.daily else profile.starts[-1] + 1
    times, factors = np.array([*profile.starts, end], float), np.array(profile.factors) / SCALE
    clock = np.r_[0, np.cumsum(np.diff(times) / factors)]  # the drive done by each of the times
    if profile.daily:
        leaving = leaving % end
        days, rest = np.divmod(np.interp(leaving, times, clock) + drives, clock[-1])
        return days * end + np.interp(rest, clock, times) - leaving
    leaving = leaving.clip(0, end)
    done = np.interp(leaving, times, clock) + drives
    return np.interp(done, clock, times) + np.maximum(done - clock[-1], 0) * factors[-1] - leaving
