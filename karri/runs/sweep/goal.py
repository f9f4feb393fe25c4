"""What a fleet has to achieve, and the search for the smallest that does."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.storage.session import Row

_SPARE_RUNS = 2  # that guessing may lose to plain bisection


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True)
class Goal:
    """A run is judged by its row of `run_summary`."""

    carry: float | None  # percent
    p95_wait: float | None  # seconds

    def __post_init__(self) -> None:
        if self.carry is None and self.p95_wait is None:
            raise KarriError("give a goal: --carry PERCENT, --p95-wait S, or both")
        if self.carry is not None and not (is_number(self.carry) and 1 <= self.carry <= 100):
            raise KarriError(f"carry must be one percentage from 1 to 100, such as 95, not {self.carry!r}")
        if self.p95_wait is not None and not (is_number(self.p95_wait) and self.p95_wait > 0):
            raise KarriError(f"p95 wait must be one number of seconds above 0, not {self.p95_wait!r}")

    def carries_enough(self, run: Row) -> bool:
        return self.carry is None or round(100 * (run["share_carried"] or 0), 9) >= self.carry

    def is_met(self, run: Row) -> bool:
        wait = run["p95_rider_wait_s"]
        quick = self.p95_wait is None or (wait is not None and round(wait, 9) <= self.p95_wait)
        return self.carries_enough(run) and quick

    def margin(self, run: Row) -> float:
        """Above 0 where the goal is met, on scales on which service grows about evenly with the fleet."""
        margins = []
        if self.carry is not None:
            left = max(1 - (run["share_carried"] or 0), 0)
            margins.append(math.log((1.001 - self.carry / 100) / (0.001 + left)))
        if self.p95_wait is not None:
            margins.append(math.log(self.p95_wait / max(run["p95_rider_wait_s"] or 0, 1)))
        return min(margins)

    def why_idle(self, parameters: Parameters, has_arrival_times: bool) -> str | None:
        """Why the goal says nothing about the fleet under these parameters, and what to change."""
        reasons = []
        if self.carry is not None:
            may_walk = not parameters.force_vehicle and parameters.max_whole_walk != 0
            if parameters.hard_limits or parameters.reject_factor or has_arrival_times or may_walk:
                return None
            reasons.append(
                "under soft limits with forced vehicles a small fleet only lets riders wait longer, "
                "so add --hard-limits or set a goal with --p95-wait"
            )
        if self.p95_wait is not None:
            if not parameters.hard_limits or parameters.max_wait > self.p95_wait:
                return None
            reasons.append(
                f"under hard limits nobody waits over {parameters.max_wait:g} s and a small fleet only "
                "refuses more, so set a goal with --carry or a --p95-wait below the max wait"
            )
        return f"the goal cannot bind: {'; '.join(reasons)}"


def smallest_met(goal: Goal, tried: Mapping[int, Row]) -> int | None:
    return min((size for size, run in tried.items() if goal.is_met(run)), default=None)


def next_size(goal: Goal, tried: Mapping[int, Row], sizes: Sequence[int], tolerance: float) -> int | None:
    """Which of the ascending `sizes` to try next, or None if the search is over.

    It closes the gap below the smallest fleet that met the goal, down to `tolerance` percent of that fleet.
    Service need not grow with every vehicle, so a smaller fleet that was never tried may meet it too.
    """
    high = smallest_met(goal, tried)
    if high is None:
        return None if sizes[-1] in tried else sizes[-1]
    low = max((size for size in tried if size < high), default=0)
    first, stop = bisect_right(sizes, low), bisect_left(sizes, high)
    if first == stop or 100 * (high - low) <= tolerance * high:
        return None

    middle, quarter = (first + stop) // 2, (stop - first) // 4
    runs_left = len(sizes).bit_length() + 1 + _SPARE_RUNS - len(tried)
    if not low or runs_left <= (stop - first).bit_length():
        return sizes[middle]
    below, above = goal.margin(tried[low]), goal.margin(tried[high])
    if not below < 0 <= above:
        return sizes[middle]
    guess = bisect_left(sizes, low + (high - low) * below / (below - above))
    # A guess near one end would leave most of the gap if it fell on the wrong side.
    return sizes[min(max(guess, first + quarter), stop - 1 - quarter)]
