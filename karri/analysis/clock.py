"""How far along its path a vehicle is at any moment, under a profile of traffic."""

import numpy as np
from numpy.typing import ArrayLike

from karri.model.limits import DAY_DS
from karri.model.traffic import SCALE, Profile


class Traffic:
    """The clock gains a tenth of a second for each tenth of the network's own times that can be driven.

    It works on whole arrays, in floating point: good for distances and positions, not for decisions.
    """

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self._starts, self._rates = np.array(profile.starts, float), SCALE / np.array(profile.factors)
        self._clocks = np.r_[0, np.cumsum(np.diff(self._starts) * self._rates[:-1])]
        self._a_day = self._clocks[-1] + (DAY_DS - self._starts[-1]) * self._rates[-1]

    def clock(self, times: ArrayLike) -> np.ndarray:
        times = np.asarray(times, float)
        days, rest = np.divmod(times, DAY_DS) if self.profile.daily else (0, times)
        step = np.searchsorted(self._starts[1:], rest, "right")
        return days * self._a_day + self._clocks[step] + (rest - self._starts[step]) * self._rates[step]
