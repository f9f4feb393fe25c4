import math
import random

import pytest

from karri import KarriError, Parameters
from karri.runs.sweep.goal import Goal, next_size, smallest_met


def search(goal, service, sizes, tolerance=0):
    tried = {}
    while size := next_size(goal, tried, sizes, tolerance):
        assert size in sizes and size not in tried
        tried[size] = service(size)
    return smallest_met(goal, tried), tried


def world(seed, noise):
    """A fleet's size, and a service that grows with it: smoothly, in a kink or in one step."""
    draw = random.Random(seed)
    fleet = draw.choice([1, 2, 7, 60, 1200, 10_000])
    scale, power = draw.uniform(0.02, 0.6) * fleet, draw.choice([0.5, 1, 2, 30])

    def service(size):
        lack = math.exp(-(min(size / scale, 50) ** power)) * (
            1 + noise * random.Random(seed + size).uniform(-1, 1)
        )
        return {"share_carried": max(1 - lack, 0), "p95_rider_wait_s": 100 + 5000 * lack}

    return fleet, service, draw.choice([Goal(90, None), Goal(None, 400), Goal(60, 200), Goal(100, None)])


def test_where_service_only_grows_the_answer_is_that_of_trying_every_size():
    answers = []
    for seed in range(120):
        fleet, service, goal = world(seed, noise=0)
        sizes = range(1, fleet + 1)
        found, tried = search(goal, service, sizes)
        assert found == next((size for size in sizes if goal.is_met(service(size))), None)
        assert len(tried) <= fleet.bit_length() + 3
        answers.append(found)
    assert None in answers and 1 in answers and max(filter(None, answers)) > 1000


def test_with_noise_the_answer_meets_the_goal_and_one_vehicle_fewer_does_not():
    for seed in range(300):
        fleet, service, goal = world(seed, noise=0.2)
        found, tried = search(goal, service, range(1, fleet + 1))
        assert len(tried) <= fleet.bit_length() + 3
        if found is None:
            assert list(tried) == [fleet]
        else:
            assert goal.is_met(tried[found])
            assert found == 1 or not goal.is_met(tried[found - 1])


def test_a_tolerance_or_a_list_of_sizes_shortens_the_search():
    def service(size):
        return {"share_carried": min(size / 1000, 1), "p95_rider_wait_s": 1}

    goal, sizes = Goal(57, None), range(1, 5001)
    exact, all_tried = search(goal, service, sizes)
    rough, tried = search(goal, service, sizes, tolerance=10)
    assert exact == 570 <= rough <= 570 / 0.9 and len(tried) < len(all_tried)
    assert search(goal, service, [100, 500, 600, 900, 2000])[0] == 600


def test_a_fleet_with_no_rider_meets_no_goal():
    nobody = {"share_carried": 0, "p95_rider_wait_s": None}
    assert not Goal(None, 600).is_met(nobody)
    assert not Goal(1, None).is_met(nobody | {"share_carried": None})


@pytest.mark.parametrize(
    ("goal", "settings", "advice"),
    [
        (Goal(90, None), {"force_vehicle": True}, "--hard-limits"),
        (Goal(90, None), {"max_whole_walk": 0}, "--hard-limits"),
        (Goal(None, 300), {"hard_limits": True}, "--carry"),
        (Goal(90, None), {}, None),
        (Goal(90, None), {"force_vehicle": True, "reject_factor": 2}, None),
        (Goal(90, 300), {"force_vehicle": True}, None),
        (Goal(90, 300), {"hard_limits": True}, None),
        (Goal(None, 299), {"hard_limits": True}, None),
    ],
)
def test_a_goal_that_cannot_bind_says_what_to_change(goal, settings, advice):
    reason = goal.why_idle(Parameters(**settings), has_arrival_times=False)
    assert reason is None if advice is None else advice in reason


@pytest.mark.parametrize(
    ("carry", "wait", "cause"),
    [
        (None, None, "give a goal"),
        (0.95, None, "such as 95"),
        (101, None, "percentage"),
        ([90, 95], None, "one percentage"),
        (True, None, "percentage"),
        (None, 0, "above 0"),
        (None, math.nan, "above 0"),
    ],
)
def test_a_bad_goal_is_refused(carry, wait, cause):
    with pytest.raises(KarriError, match=cause):
        Goal(carry, wait)
