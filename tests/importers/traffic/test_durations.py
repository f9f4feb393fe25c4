import numpy as np
import pytest

from karri.importers.traffic.durations import durations
from karri.model.traffic import Profile


@pytest.mark.parametrize("seed", range(12))
def test_durations_agree_with_the_exact_profile(seed):
    random = np.random.default_rng(seed)
    times = np.unique(random.integers(864_000 * (1 + 2 * (seed % 2)), size=1 + seed))
    profile = Profile.of({"time_ds": times, "factor": random.uniform(0.1, 20, len(times)).round(4)})
    leaving, drives = random.integers(4_000_000, size=100), random.integers(200_000, size=100)
    exact = [profile.arrival(time, drive) - time for time, drive in zip(leaving, drives, strict=True)]
    assert durations(profile, leaving, drives) == pytest.approx(exact, abs=1.001)
