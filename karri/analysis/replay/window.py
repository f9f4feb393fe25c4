"""The part of a run that a replay shows."""

import re
from typing import NamedTuple

import numpy as np

from karri.model import limits
from karri.model.errors import KarriError

MOST_REQUESTS = 20_000  # in a window that the user left open

Moment = float | str | None


class Window(NamedTuple):
    """From `start` to just before `end`, in tenths of a second."""

    start: int
    end: int
    is_cut: bool  # whether it was shortened to `MOST_REQUESTS`

    def __str__(self) -> str:
        return f"{clock(self.start)} to {clock(self.end)}"


def clock(time_ds: int) -> str:
    return f"{time_ds // limits.HOUR_DS}:{time_ds // 600 % 60:02}"


def tenths(name: str, moment: Moment) -> int | None:
    """Of seconds or a clock time."""
    if moment is None:
        return None
    text = str(moment).strip()
    if parts := re.fullmatch(r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?", text):
        return 10 * (3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0))
    if re.fullmatch(r"[0-9]{1,8}(\.[0-9]*)?", text):
        return round(10 * float(text))
    raise KarriError(f"the {name} must be seconds or a clock time like 7:30, not {moment!r}")


def choose(times: np.ndarray, whole: Window, start: int | None, end: int | None) -> Window:
    """`times` are those of the requests, sorted. Without both ends given, at most `MOST_REQUESTS` are shown:
    those next to the end that is given, or else those that lie closest together.
    """
    if start is not None and end is not None and end <= start:
        raise KarriError(f"the end, {clock(end)}, must be after the start, {clock(start)}")
    window = Window(max(whole.start, start or 0), whole.end if end is None else min(whole.end, end), False)
    if window.end <= window.start:
        raise KarriError(f"nothing happens then: the run lasts from {whole}")
    times = times[(window.start <= times) & (times < window.end)]
    if len(times) <= MOST_REQUESTS or (start is not None and end is not None):
        return window
    if end is not None:
        return Window(min(int(times[-MOST_REQUESTS - 1]) + 1, int(times[-1])), window.end, True)
    first = 0 if start is not None else int(np.argmin(times[MOST_REQUESTS:] - times[:-MOST_REQUESTS]))
    end = max(int(times[first + MOST_REQUESTS]), int(times[first]) + 1)
    return Window(int(times[first]) if start is None else window.start, end, True)
