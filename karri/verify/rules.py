"""The model's words and prices, written out plainly. Times are tenths of a second.

The functions take numbers for a logged decision, or arrays to try many meeting points at once.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from karri.model.limits import WEIGHT_SCALE
from karri.model.parameters import Parameters
from karri.verify.clock import Clock, Numbers

Row = dict[str, Any]
COST_PER_SECOND = 10 * WEIGHT_SCALE
NEVER = 2**60  # a limit that is off


class Request(NamedTuple):
    number: int
    now: int  # when it is decided
    time: int  # when the rider can set out
    origin: int
    destination: int
    party: int
    direct: int
    max_trip: int
    max_ride: int
    arrive_by: int


def request_of(row: Row) -> Request:
    """`row` is of `paths.log_of`."""
    names = ("request", "booked_at_ds", "time_ds", "origin", "destination", "party")
    values = [row[name] for name in (*names, "direct_ds", "max_trip_ds", "max_ride_ds")]
    return Request._make([*values, NEVER if row["arrive_by_ds"] is None else row["arrive_by_ds"]])


class Terms(NamedTuple):
    wait: Numbers
    trip: Numbers
    detour: Numbers
    added: Numbers
    wait_penalty: Numbers  # the three costs are in units of 1 / COST_PER_SECOND
    trip_penalty: Numbers
    cost: Numbers


def larger(a: Numbers, b: Numbers) -> Numbers:
    """NumPy's maximum, which by itself is slow on plain numbers."""
    return max(a, b) if type(a) is int and type(b) is int else np.maximum(a, b)


def _floor(value: Numbers) -> Numbers:
    return value.astype(np.int64) if isinstance(value, np.ndarray) else math.floor(value)


class Rules:
    def __init__(self, parameters: Parameters, clock: Clock) -> None:
        self.parameters, self.clock, self.hard = parameters, clock, parameters.hard_limits
        self.radius = round(10 * parameters.radius)
        self.stop_time = round(10 * parameters.stop_time)
        self.max_wait = round(10 * parameters.max_wait)
        whole_walk = parameters.max_whole_walk
        self.max_whole_walk = NEVER if whole_walk is None else round(10 * whole_walk)
        self.limits_rides = parameters.ride_factor is not None or parameters.ride_slack is not None
        self._trip_weight = round(WEIGHT_SCALE * parameters.trip_weight)
        self._walk_weight = round(WEIGHT_SCALE * parameters.walk_weight)
        self._wait_penalty = round(WEIGHT_SCALE * parameters.wait_penalty)
        self._trip_penalty = round(WEIGHT_SCALE * parameters.trip_penalty)

    def max_trip(self, direct: Numbers) -> Numbers:
        return _floor(self.parameters.trip_factor * direct) + round(10 * self.parameters.trip_slack)

    def max_ride(self, direct: Numbers) -> Numbers:
        if not self.limits_rides:
            return 0 * direct + NEVER
        factor, slack = self.parameters.ride_factor, self.parameters.ride_slack
        return _floor((1 if factor is None else factor) * direct) + round(10 * (slack or 0))

    def too_long(self, trip: Numbers, direct: Numbers) -> Numbers:
        factor, slack = self.parameters.reject_factor, round(10 * self.parameters.reject_slack)
        return (factor > 0) & (trip - slack > factor * direct)

    def terms(
        self,
        max_trip: Numbers,
        *,
        trip: Numbers,
        wait: Numbers = 0,
        walk: Numbers = 0,
        detour: Numbers = 0,
        added: Numbers = 0,
    ) -> Terms:
        wait_penalty = self._wait_penalty * larger(0, wait - self.max_wait)
        trip_penalty = self._trip_penalty * larger(0, trip - max_trip)
        cost = WEIGHT_SCALE * detour + self._trip_weight * (trip + added) + self._walk_weight * walk
        return Terms(
            wait, trip, detour, added, wait_penalty, trip_penalty, cost + wait_penalty + trip_penalty
        )

    def walking(self, max_trip: Numbers, walk: Numbers) -> Terms:
        return self.terms(max_trip, trip=walk, walk=walk)
