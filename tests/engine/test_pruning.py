"""Worlds too large for brute force, in which every setting that is only about speed must change nothing."""

import os

import numpy as np
import pytest

from karri.engine.search import state
from karri.engine.simulation import Simulation
from karri.model import codes
from karri.routing import cell_times
from karri.routing.building import cells
from karri.routing.building.snapshot import build_snapshot
from tests.engine.test_dispatch import all_stops
from tests.engine.worlds import FEATURES, random_service, random_tables


@pytest.mark.parametrize("seed", range(int(os.environ.get("KARRI_TEST_WORLDS", "200")) // 10))
def test_cells_focus_and_threads_change_no_decision(seed, monkeypatch):
    random = np.random.default_rng([seed, 300])
    tables = random_tables(random, vertices=300)
    features = [name for name in FEATURES if name != "relocations" and random.random() < 0.5]
    world = random_service(random, tables, features, requests=400)
    vehicles = {name: np.resize(values, 60) for name, values in world.vehicles.items()}
    vehicles["place"] = random.integers(len(tables["places"]["edge"]), size=60)

    results = []
    settings = ((4, 40, 10**6, 10**6, 1), (300, 2, 2, 2, 2), (130, 40, 12, 8, 2))
    for fewest_cells, fine_blocks, many, group, threads in settings:
        monkeypatch.setattr(cells, "_FEWEST_CELLS", fewest_cells)
        monkeypatch.setattr(cell_times, "_FINE_BLOCKS", fine_blocks)
        monkeypatch.setattr(state, "_MANY", many)
        monkeypatch.setattr(state, "_GROUP", group)
        monkeypatch.setattr(Simulation, "threads", threads)
        simulation = Simulation(build_snapshot(tables), vehicles, world.parameters, traffic=world.traffic)
        results.append((simulation.dispatch(world.requests), all_stops(simulation)))
    for decisions, stops in results[1:]:
        np.testing.assert_equal(decisions, results[0][0])
        assert stops == results[0][1]
    if not (results[0][0]["outcome"] == codes.RIDE).any():
        pytest.skip("no vehicle of this world can take a rider")
