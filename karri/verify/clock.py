"""When a drive ends under traffic, in exact whole numbers of any size."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
from math import lcm
from typing import Any

import numpy as np

from karri.model.limits import DAY_DS

Numbers = Any  # an int, or an array of them
_ONE = 10_000  # factors count to four decimals


class Clock:
    """Its reading is the integral of 1 / factor, scaled so that it is whole at every tenth of a second."""

    def __init__(self, profile: Iterable[tuple[int, float]], traffic_factor: float) -> None:
        steps = sorted(profile) or [(0, 1.0)]
        self._first = steps[0][0]
        self._daily = steps[-1][0] - self._first <= DAY_DS
        if self._daily:
            steps = [(time, factor) for time, factor in steps if time < self._first + DAY_DS]
        scale = round(_ONE * traffic_factor)
        factors = [max(1, (round(_ONE * factor) * scale + _ONE // 2) // _ONE) for _, factor in steps]
        self._flat = factors[0] if len(set(factors)) == 1 else None
        self.varies = self._flat is None

        self._unit = lcm(*factors)  # the reading that a tenth of the network's own time takes up
        self._rates = [self._unit // factor * _ONE for factor in factors]
        self._times = [time - self._first for time, _ in steps]
        spans = pairwise([*self._times, DAY_DS])
        gains = ((end - start) * rate for (start, end), rate in zip(spans, self._rates, strict=True))
        *self._readings, self._day = accumulate(gains, initial=0)

    def arrival(self, time: Numbers, drive: Numbers) -> Numbers:
        """The end of a drive, given in the network's own times, that begins at `time`."""
        if self._flat:
            return time - (-drive * self._flat // _ONE)
        return _each(lambda t, d: self._last_time(self._reading(t) + d * self._unit - 1) + 1, time, drive)

    def last_moment(self, target: Numbers, drive: Numbers) -> Numbers:
        """The latest beginning of a drive that ends by `target`."""
        if self._flat:
            return target + (-drive * self._flat // _ONE)
        return _each(lambda t, d: self._last_time(self._reading(t) - d * self._unit), target, drive)

    def _reading(self, time: int) -> int:
        days, rest = divmod(time - self._first, DAY_DS) if self._daily else (0, time - self._first)
        step = max(0, bisect_right(self._times, rest) - 1)
        return days * self._day + self._readings[step] + (rest - self._times[step]) * self._rates[step]

    def _last_time(self, reading: int) -> int:
        """The last moment at which the clock reads at most this."""
        days, rest = divmod(reading, self._day) if self._daily else (0, reading)
        step = max(0, bisect_right(self._readings, rest) - 1)
        within = (rest - self._readings[step]) // self._rates[step]
        return self._first + days * DAY_DS + self._times[step] + within


def _each(function: Callable[[int, int], int], times: Numbers, drives: Numbers) -> Numbers:
    if isinstance(times, np.ndarray) or isinstance(drives, np.ndarray):
        # Many pairs repeat. Floats hold them exactly.
        pairs, index = np.unique(times + 1j * drives, return_inverse=True)
        results = [function(int(pair.real), int(pair.imag)) for pair in pairs.tolist()]
        return np.array(results, np.int64)[index]
    return function(int(times), int(drives))
