"""When a drive arrives, under a profile of traffic. A `drive` is in the network's own times.

The traffic's clock runs at 1 / factor, and a drive is done once that clock has gained it. Floats only
propose an answer: where they come close to a whole tenth of a second, integers decide.
"""

from itertools import accumulate

import numpy as np

from karri.compiler import Array, Bundle, Record, i32, inlined, kernel
from karri.model.limits import DAY_DS
from karri.model.traffic import SCALE, Profile
from karri.routing.network import FAR

_SLICE = 3000  # five minutes, by which the steps are indexed
_MOST_SLICES = 48  # that `factor_range` reads


class Step(Record):
    start: int
    factor: int  # times `SCALE`
    clock: float  # at its start
    rate: float  # of the clock: 1 / factor
    stretch: float  # the factor


class Slice(Record):
    first_step: i32
    least: i32  # factor
    most: i32


class Traffic(Bundle):
    is_free: bool  # the factor is always 1
    varies: bool
    daily: bool
    least: int  # factor
    most: int
    steps: Array[Step]  # and one more, where the last ends
    slices: Array[Slice]
    step_by_clock: Array[i32]  # an index like `slices`, by the clock times `clock_scale`
    clock_scale: float
    clock_a_day: float
    doubt: float  # no float time is further than this from the truth
    # The last arrival's time of leaving, with its clock, and the step in which it ended, with its days.
    last_time: int
    last_clock: float
    step_start: float
    step_stretch: float
    step_clock: float
    step_clock_end: float
    remainders: Array[int]  # scratch space of `_has_gained`
    divisors: Array[int]


def new_traffic(profile: Profile) -> Traffic:
    end = DAY_DS if profile.daily else 4 * FAR
    starts, factors = np.array([*profile.starts, end]), np.array([*profile.factors, profile.factors[-1]])
    gains = [
        (int(length) * SCALE << 64) // int(f) for length, f in zip(np.diff(starts), factors, strict=False)
    ]
    clocks = np.array([total / (1 << 64) for total in accumulate(gains, initial=0)])

    count = DAY_DS // _SLICE if profile.daily else profile.starts[-1] // _SLICE + 2
    first = np.searchsorted(starts, _SLICE * np.arange(count), "right") - 1
    least, most = factors[first], factors[first]
    np.minimum.at(least, starts[:-1] // _SLICE, factors[:-1])
    np.maximum.at(most, starts[:-1] // _SLICE, factors[:-1])
    cuts = max(count, min(32 * len(starts), 4 * len(starts) + 4096))
    clock_scale = cuts / max(clocks[-1 if profile.daily else -2], 1)
    return Traffic(
        is_free=profile.factors == (SCALE,),
        varies=len(profile.factors) > 1,
        daily=profile.daily,
        least=factors.min(),
        most=factors.max(),
        steps=Step.array(
            len(starts),
            start=starts,
            factor=factors,
            clock=clocks,
            rate=SCALE / factors,
            stretch=factors / SCALE,
        ),
        slices=Slice.array(count, first_step=first, least=least, most=most),
        step_by_clock=np.searchsorted(clocks[:-1], np.arange(cuts) / clock_scale, "right") - 1,
        clock_scale=clock_scale,
        clock_a_day=clocks[-1],
        doubt=min(1e-5 * factors.max() / factors.min() * max(1, SCALE / factors.max()), 0.4),
        remainders=len(starts),
        divisors=len(starts),
    )


@inlined
def arrival(traffic: Traffic, time: int, drive: int) -> int:
    """The first tenth of a second at which a drive that leaves at `time` is done."""
    if traffic.is_free or drive == 0:
        return time + drive
    if not traffic.varies:
        return min(time + (int(drive) * traffic.least + SCALE - 1) // SCALE, FAR)
    return _varying_arrival(traffic, time, drive)


@inlined
def last_departure(traffic: Traffic, time: int, drive: int) -> int:
    """The last tenth of a second at which a drive can leave and be done by `time`. Negative if none is."""
    if not traffic.varies:
        return max(time - (int(drive) * traffic.least + SCALE - 1) // SCALE, -FAR)
    return _varying_departure(traffic, time, drive)


@kernel
def drive_within(traffic: Traffic, start: int, end: int) -> int:
    """The longest drive that can leave at `start` and be done by `end`."""
    if not traffic.varies:
        return int(end - start) * SCALE // traffic.least
    nearest = int(_clock(traffic, end) - _clock(traffic, start) + 0.5)
    return nearest if _has_gained(traffic, start, end, nearest) else nearest - 1


@kernel
def factor_range(traffic: Traffic, start: int, end: int) -> tuple[int, int]:
    """No factor between two times is below the first number, or above the second."""
    first, last = max(start, 0) // _SLICE, max(start, end, 0) // _SLICE
    if not traffic.varies or last - first > _MOST_SLICES:
        return traffic.least, traffic.most
    least, most, count = traffic.most, traffic.least, len(traffic.slices)
    for k in range(first, last + 1):
        part = traffic.slices[k % (DAY_DS // _SLICE) if traffic.daily else min(k, count - 1)]
        least, most = min(least, int(part.least)), max(most, int(part.most))
    return least, most


@kernel
def _varying_arrival(traffic: Traffic, time: int, drive: int) -> int:
    if time < 0:  # only a lower bound starts before 0
        return time
    if time != traffic.last_time:  # most drives leave with the one before, or end in the same step
        traffic.last_time, traffic.last_clock = time, _clock(traffic, min(time, FAR))
    moment = min(_moment(traffic, traffic.last_clock + drive), FAR + 0.5)
    nearest = int(moment + 0.5)
    if abs(moment - nearest) > traffic.doubt:
        return min(int(moment) + 1, FAR)
    return nearest if _has_gained(traffic, time, nearest, drive) else nearest + 1


@kernel
def _varying_departure(traffic: Traffic, time: int, drive: int) -> int:
    if drive == 0 or time < 0 or time >= FAR:
        return time
    moment = _moment(traffic, max(_clock(traffic, time) - drive, 0.0))
    nearest = int(moment + 0.5)
    if abs(moment - nearest) > traffic.doubt:
        return int(moment)
    return nearest if _has_gained(traffic, nearest, time, drive) else nearest - 1


@inlined
def _step_at(traffic: Traffic, time: int) -> tuple[int, int, int]:
    """The whole days that have passed, the time since, and its step."""
    days = int(time) // DAY_DS if traffic.daily else 0
    offset = time - days * DAY_DS
    step = traffic.slices[min(offset // _SLICE, len(traffic.slices) - 1)].first_step
    while traffic.steps[step + 1].start <= offset:
        step += 1
    return days, offset, step


@inlined
def _clock(traffic: Traffic, time: int) -> float:
    days, offset, index = _step_at(traffic, time)
    step = traffic.steps[index]
    return days * traffic.clock_a_day + step.clock + (offset - step.start) * step.rate


@inlined
def _moment(traffic: Traffic, clock: float) -> float:
    """The reverse of `_clock`."""
    if not traffic.step_clock <= clock < traffic.step_clock_end:
        _find_step(traffic, clock)
    return traffic.step_start + (clock - traffic.step_clock) * traffic.step_stretch


@inlined
def _find_step(traffic: Traffic, clock: float) -> None:
    days = int(clock / traffic.clock_a_day) if traffic.daily and clock >= traffic.clock_a_day else 0
    passed = days * traffic.clock_a_day
    cut = min(int((clock - passed) * traffic.clock_scale), len(traffic.step_by_clock) - 1)
    index = traffic.step_by_clock[cut]
    while index + 2 < len(traffic.steps) and traffic.steps[index + 1].clock <= clock - passed:
        index += 1
    step = traffic.steps[index]
    traffic.step_start, traffic.step_stretch = days * DAY_DS + step.start, step.stretch
    traffic.step_clock, traffic.step_clock_end = passed + step.clock, passed + traffic.steps[index + 1].clock


@kernel
def _has_gained(traffic: Traffic, start: int, end: int, drive: int) -> bool:
    """Exactly: whether the sum over the steps of (time spent in it) / factor reaches `drive`."""
    remainders, divisors, steps = traffic.remainders, traffic.divisors, len(traffic.steps) - 1
    first_day, since, first = _step_at(traffic, start)
    last_day, until, last = _step_at(traffic, end)
    whole, count = -int(drive), 0
    for k in range(first, first + min((last_day - first_day) * steps + last - first + 1, steps)):
        index = k if k < steps else k - steps
        step, step_end = traffic.steps[index], traffic.steps[index + 1].start
        spent = min(max(until, step.start), step_end) - min(max(since, step.start), step_end)
        scaled = SCALE * (spent + (last_day - first_day) * (step_end - step.start))
        whole += scaled // step.factor
        remainders[count], divisors[count] = scaled % step.factor, step.factor
        count += remainders[count] > 0
    # That leaves `count` proper fractions to add. Multiplying by a divisor removes one, and keeps the sign.
    while -count < whole < 0:
        count -= 1
        whole = whole * divisors[count] + remainders[count]
        for k in range(count):
            scaled = remainders[k] * divisors[count]
            whole, remainders[k] = whole + scaled // divisors[k], scaled % divisors[k]
    return whole >= 0
