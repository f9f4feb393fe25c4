import numpy as np
import pytest

from karri.analysis.clock import Traffic
from karri.model.limits import DAY_DS
from karri.model.traffic import Profile


@pytest.mark.parametrize("span", [1, DAY_DS, 3 * DAY_DS])
def test_the_clock_gives_the_arrivals_of_exact_arithmetic(span):
    draw = np.random.default_rng(span)
    times = np.unique(draw.integers(0, span, 30))
    profile = Profile.of({"time_ds": times, "factor": draw.uniform(0.5, 4, len(times))}, 1.3)
    leaves, drives = draw.integers(0, 4 * DAY_DS, 200), draw.integers(0, DAY_DS // 5, 200)
    traffic = Traffic(profile)
    exact = np.array([profile.arrival(time, drive) for time, drive in zip(leaves, drives, strict=True)])
    done = traffic.clock(leaves) + drives
    assert (done < traffic.clock(exact + 1e-4)).all() and (done > traffic.clock(exact - 1 - 1e-4)).all()
