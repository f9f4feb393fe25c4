"""The compiled traffic clock against exact fractions."""

import numpy as np
import pytest

from karri.compiler import entry
from karri.model.limits import DAY_DS
from karri.model.traffic import Profile
from karri.routing.traffic import Traffic, arrival, drive_within, factor_range, last_departure, new_traffic


@entry
def ask(traffic: Traffic, question: int, time: int, other: int) -> int:
    if question == 0:
        return arrival(traffic, time, other)
    if question == 1:
        return last_departure(traffic, time, other)
    if question == 2:
        return drive_within(traffic, time, other)
    return factor_range(traffic, time, other)[0] << 32 | factor_range(traffic, time, other)[1]


@pytest.mark.parametrize("seed", [pytest.param(s, marks=[pytest.mark.plain] * (s < 3)) for s in range(24)])
def test_arrivals_departures_and_drives_are_exact(seed):
    random = np.random.default_rng(seed)
    span, steps = random.choice([300, 40_000, DAY_DS, 5 * DAY_DS]), random.choice([1, 2, 7, 96])
    round_factors = random.choice([0.1, 0.5, 1, 1.5, 3, 7, 20], steps)  # which often end on a whole tenth
    factors = round_factors if seed % 2 else random.uniform(0.1, 20, steps).round(4)
    table = {"time_ds": random.choice(span, steps, replace=False), "factor": factors}
    profile = Profile.of(table, random.choice([1, 1, 0.1, 2.7, 20]))
    traffic = new_traffic(profile)
    for _ in range(150):
        time = int(random.integers(2 * span) + DAY_DS * random.choice([0, 1, 90]))
        drive = int(random.integers(random.choice([5, span // 20, span // 2])))
        end = profile.arrival(time, drive)
        if end > 200 * DAY_DS:
            continue
        assert ask(traffic, 0, time, drive) == end
        leaves, longest = ask(traffic, 1, end, drive), ask(traffic, 2, time, end)
        assert profile.arrival(leaves, drive) <= end < profile.arrival(leaves + 1, drive)
        assert profile.arrival(time, longest) <= end < profile.arrival(time, longest + 1)
        least, most = divmod(ask(traffic, 3, time, end), 1 << 32)
        assert least <= round(10_000 * profile.factor_at(int(random.integers(time, end + 1)))) <= most
