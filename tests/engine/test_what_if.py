from dataclasses import replace

import numpy as np
import pytest

from karri.engine import what_if
from karri.engine.simulation import Simulation
from karri.model import codes
from karri.model.parameters import Parameters
from tests.engine.worlds import drive_times, random_network

LOOSE = Parameters(radius=0, force_vehicle=True, hard_limits=True, max_wait=80_000, trip_slack=80_000)


@pytest.mark.plain
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("limit", "setting", "tight"),
    [
        ("max_wait", "max_wait", {"max_wait": 0}),
        ("max_trip", "trip_slack", {"trip_factor": 0, "trip_slack": 0}),
        ("max_ride", "ride_slack", {"ride_factor": 0, "ride_slack": 0}),
    ],
)
def test_easing_the_barrier_by_its_excess_and_no_less_gives_a_ride(seed, limit, setting, tight):
    _, tables, snapshot = random_network(seed, vertices=30)
    origin, destination = np.unravel_index(drive_times(tables).argmax(), drive_times(tables).shape)
    vehicles = {"place": [destination], "seats": [4], "shift_start_ds": [0], "shift_end_ds": [10**8]}
    request = {"request": 0, "time_ds": 50, "origin": origin, "destination": destination, "party": 1}
    request = {name: np.array([value]) for name, value in (request | {"max_walk_ds": -1}).items()}

    def fleet(**eased):
        return Simulation(snapshot, vehicles, replace(LOOSE, **tight | eased))

    barred = fleet()
    barriers = what_if.barriers(barred, barred.checked_requests(request), 3)
    assert [codes.LIMITS[code] for code in barriers["limit"]] == [limit]
    for tenths, outcome in ((-1, codes.REJECTED), (0, codes.RIDE)):
        eased = fleet(**{setting: (barriers["excess"][0] + tenths) / 10})
        assert eased.dispatch(request)["outcome"].tolist() == [outcome]
