import numpy as np
import pytest

from karri.model.errors import KarriError
from karri.model.limits import DAY_DS, HOUR_DS
from karri.model.traffic import Profile


def profile(steps, traffic_factor=1):
    return Profile.of(
        {"time_ds": np.array(list(steps)), "factor": np.array(list(steps.values()))}, traffic_factor
    )


def test_a_drive_slows_down_when_the_factor_rises():
    rush = profile({0: 1, 1000: 3})
    assert [rush.arrival(900, drive) for drive in (0, 100, 101, 200)] == [900, 1000, 1003, 1300]


def test_a_profile_of_one_day_repeats_and_wraps_around_midnight():
    day = profile({6 * HOUR_DS: 2, 22 * HOUR_DS: 1.5, 30 * HOUR_DS: 9})
    assert [day.factor_at(hour * HOUR_DS) for hour in (0, 6, 23, 29, 30, 54)] == [1.5, 2, 1.5, 1.5, 2, 2]


def test_a_longer_profile_holds_its_ends():
    week = profile({HOUR_DS: 2, 2 * DAY_DS: 3})
    assert [week.factor_at(time) for time in (0, DAY_DS, 9 * DAY_DS)] == [2, 2, 3]


def test_the_traffic_factor_multiplies_to_four_decimals():
    assert profile({0: 1.0001}, 1.5).factors == (15_002,)
    assert Profile.of(None, 2.7).arrival(5, 11) == 5 + 30


@pytest.mark.parametrize("factor", [0.05, 21, np.nan])
def test_an_edited_factor_is_refused(factor):
    with pytest.raises(KarriError, match="traffic, row 1"):
        profile({0: 1, 10: factor})
