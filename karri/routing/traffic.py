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

_SLICE = 3000  # five minutes
_MOST_SLICES = 48  # that `factor_range` reads


class Step(Record):
    start: int
    factor: int  # times `SCALE`
    clock: float  # at its start
    # During it, the clock is `clock_at_0 + rate * time`, and the time is `time_at_0 + stretch * clock`.
    clock_at_0: float
    rate: float
    time_at_0: float
    stretch: float


class Slice(Record):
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
    # Steps from which to look for the right one.
    step_by_time: Array[i32]  # shifted by `time_shift`
    time_shift: int
    step_by_clock: Array[i32]  # times `clock_scale`
    clock_scale: float
    clock_a_day: float
    doubt: float  # no float time is further than this from the truth
    midnight: int  # before the last time of leaving, if the profile is daily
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
    cuts = min(64 * len(starts), 4 * len(starts) + 4096)
    time_shift = (int(starts[-1 if profile.daily else -2]) // cuts).bit_length()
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
            clock_at_0=clocks - starts * SCALE / factors,
            rate=SCALE / factors,
            time_at_0=starts - clocks * factors / SCALE,
            stretch=factors / SCALE,
        ),
        slices=Slice.array(count, least=least, most=most),
        step_by_time=np.searchsorted(starts[:-1], np.arange(cuts) << time_shift, "right") - 1,
        time_shift=time_shift,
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
    if not 0 <= time < FAR:  # only a lower bound starts before 0
        return min(time, FAR)
    if traffic.daily and not traffic.midnight <= time < traffic.midnight + DAY_DS:
        traffic.midnight = time - time % DAY_DS
    moment = _moment(traffic, _clock_of_day(traffic, time - traffic.midnight) + drive)
    nearest = traffic.midnight + int(moment + traffic.doubt)
    if nearest == traffic.midnight + int(moment - traffic.doubt) or nearest >= FAR:
        return min(nearest + 1, FAR)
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
def _split_time(traffic: Traffic, time: int) -> tuple[int, int]:
    """The whole days that have passed, and the time since. A profile that is not daily has one long day."""
    days = int(time) // DAY_DS if traffic.daily else 0
    return days, time - days * DAY_DS


@inlined
def _step_at(traffic: Traffic, time_of_day: int) -> int:
    step = traffic.step_by_time[min(time_of_day >> traffic.time_shift, len(traffic.step_by_time) - 1)]
    while traffic.steps[step + 1].start <= time_of_day:
        step += 1
    return step


@inlined
def _clock_of_day(traffic: Traffic, time_of_day: int) -> float:
    step = traffic.steps[_step_at(traffic, time_of_day)]
    return step.clock_at_0 + step.rate * time_of_day


@inlined
def _clock(traffic: Traffic, time: int) -> float:
    days, time_of_day = _split_time(traffic, time)
    return days * traffic.clock_a_day + _clock_of_day(traffic, time_of_day)


@inlined
def _moment(traffic: Traffic, clock: float) -> float:
    """The reverse of `_clock`."""
    if traffic.daily and clock >= traffic.clock_a_day:
        days = int(clock / traffic.clock_a_day)
        return days * DAY_DS + _moment_of_day(traffic, clock - days * traffic.clock_a_day)
    return _moment_of_day(traffic, clock)


@inlined
def _moment_of_day(traffic: Traffic, clock: float) -> float:
    index = traffic.step_by_clock[min(int(clock * traffic.clock_scale), len(traffic.step_by_clock) - 1)]
    while traffic.steps[index + 1].clock <= clock and index + 2 < len(traffic.steps):
        index += 1
    return traffic.steps[index].time_at_0 + traffic.steps[index].stretch * clock


@kernel
def _has_gained(traffic: Traffic, start: int, end: int, drive: int) -> bool:
    """Exactly: whether the sum over the steps of (time spent in it) / factor reaches `drive`."""
    remainders, divisors, steps = traffic.remainders, traffic.divisors, len(traffic.steps) - 1
    (first_day, since), (last_day, until) = _split_time(traffic, start), _split_time(traffic, end)
    first, last = _step_at(traffic, since), _step_at(traffic, until)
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
