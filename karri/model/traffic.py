"""Traffic by time of day: while a factor holds, every road takes that many times as long.

Times are tenths of a second. A `drive` is in the network's own times.
"""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np

from karri.model import limits
from karri.model.columns import Columns, checked, require

SCALE = limits.WEIGHT_SCALE  # factors count to four decimals


@dataclass(frozen=True)
class Profile:
    """Step k lasts from `starts[k]` to the next start. The first starts at 0, and neighbours differ."""

    starts: tuple[int, ...] = (0,)
    factors: tuple[int, ...] = (SCALE,)  # times `SCALE`
    daily: bool = False  # whether the steps begin again each day; if not, the last holds for ever

    @classmethod
    def of(cls, traffic: Columns | None, traffic_factor: float = 1) -> "Profile":
        """From the rows of the table `traffic`, in any order, and a run's traffic factor."""
        if traffic is None or not len(traffic["time_ds"]):
            traffic = {"time_ds": np.zeros(1, int), "factor": np.ones(1)}
        times = checked("traffic", traffic, "time_ds", 0, limits.MAX_SHIFT_END_DS)
        given, (least, most) = np.asarray(traffic["factor"], float), limits.TRAFFIC_FACTORS
        require("traffic", (least <= given) & (given <= most), f"the factor must be from {least} to {most}")
        factors = (
            np.rint(SCALE * given).astype(np.int64) * round(SCALE * traffic_factor) + SCALE // 2
        ) // SCALE
        order = np.argsort(times, kind="stable")
        times, factors = times[order], factors[order]
        require("traffic", np.diff(times, prepend=-1) > 0, "two factors begin at one time")
        daily = bool(times[-1] - times[0] <= limits.DAY_DS)
        if daily:  # a step that begins a whole day after the first is that one again
            times, first = np.unique(times % limits.DAY_DS, return_index=True)
            factors = factors[first]
        if times[0] > 0:
            times, factors = np.r_[0, times], np.r_[factors[-1 if daily else 0], factors]
        changes = np.diff(factors, prepend=0) != 0
        return cls(
            tuple(times[changes].tolist()),
            tuple(factors[changes].tolist()),
            daily and bool(changes[1:].any()),
        )

    def factor_at(self, time: int) -> float:
        return self._step(time)[0] / SCALE

    def arrival(self, time: int, drive: int) -> int:
        """The first tenth of a second at which a drive that leaves at `time` is done."""
        time, left = int(time), Fraction(int(drive))
        while True:
            factor, end = self._step(time)
            needed = left * factor / SCALE
            if end is None or time + needed <= end:
                return time + ceil(needed)
            time, left = end, left - Fraction((end - time) * SCALE, factor)

    def _step(self, time: int) -> tuple[int, int | None]:
        """The factor at a time, and when it ends."""
        midnight = time - time % limits.DAY_DS if self.daily else 0
        following = max(bisect_right(self.starts, time - midnight), 1)
        if following < len(self.starts):
            return self.factors[following - 1], midnight + self.starts[following]
        return self.factors[-1], midnight + limits.DAY_DS if self.daily else None
