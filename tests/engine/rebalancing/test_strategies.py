"""`demand` and `depot`, on awkward random worlds and on a synthetic street that can be checked by hand."""

from functools import cache

import numpy as np
import pytest

from karri.engine.rebalancing import matching
from karri.engine.rebalancing.cells import Cells
from karri.engine.simulation import Simulation
from karri.model import codes
from karri.model.parameters import Parameters
from karri.routing.building.hierarchy import build_hierarchy
from karri.routing.building.snapshot import build_snapshot
from karri.routing.router import Router
from tests.engine.worlds import random_demand, random_parameters, random_tables

PLACES, MINUTE = 40, 600
GUARANTEES = {"radius": 0, "force_vehicle": True, "hard_limits": True, "stop_time": 30, "trip_slack": 600}


@cache
def street():
    """Places in a row, a minute apart."""
    place, nothing = np.arange(PLACES), np.zeros(0, int)
    tail, head = np.r_[place[:-1], place[1:]], np.r_[place[1:], place[:-1]]
    roads = {"tail": tail, "head": head, "time_ds": 0 * tail + MINUTE, "tie_break": 0 * tail + 1}
    tables = {
        "road_vertices": {"x": 500.0 * place, "y": 0.0 * place, "lon": np.nan * place, "lat": np.nan * place},
        "road_edges": roads,
        "places": {
            "entry_vertex": place,
            "exit_vertex": place,
            "through_ds": 0 * place,
            "edge": 0 * place - 1,
        },
        "walk_vertices": {"x": nothing},
        "walk_edges": dict.fromkeys(("tail", "head", "time_ds"), nothing),
        "footprints": dict.fromkeys(("place", "entry_vertex", "exit_vertex", "time_ds"), nothing),
    }
    return build_snapshot(tables | build_hierarchy(PLACES, roads))


def fleet(places, shift_end=10**7):
    places = np.array(places)
    return {
        "place": places,
        "seats": 0 * places + 4,
        "shift_start_ds": 0 * places,
        "shift_end_ds": 0 * places + shift_end,
    }


def commuters(count=60, every=5 * MINUTE, **columns):
    """All from place 2 to place 12, which is too far to come back from within the max wait."""
    number = np.arange(count)
    columns = {
        "origin": 2,
        "destination": 12,
        "party": 1,
        "max_walk_ds": -1,
        "time_ds": 1 + every * number,
    } | columns
    return {"request": number} | {name: values + 0 * number for name, values in columns.items()}


def served(vehicles, requests, **settings):
    """The share carried, and the moves."""
    simulation = Simulation(street(), vehicles, Parameters(**GUARANTEES | {"rebalance": "demand"} | settings))
    outcomes = simulation.dispatch(requests)["outcome"]
    return np.mean(outcomes == codes.RIDE), simulation.take_events()


@pytest.mark.parametrize(
    ("strategy", "least", "most"), [("none", 0, 0.2), ("demand", 0.95, 1), ("depot", 0.95, 1)]
)
def test_a_fleet_that_drains_away_is_brought_back(strategy, least, most):
    carried, moves = served(fleet([2] * 8), commuters(), rebalance=strategy)
    assert least <= carried <= most
    assert set(moves["place"]) <= {2}


@pytest.mark.parametrize("every", [20, 300])
def test_rejected_requests_draw_vehicles_from_afar_but_only_as_many_as_they_need(every):
    carried, moves = served(fleet([30] * 200), commuters(20), rebalance_every=every)
    assert carried > 0.5
    assert len(set(moves["vehicle"])) < 20


@pytest.mark.parametrize(
    ("vehicles", "requests"),
    [
        (fleet([30] * 5), commuters(party=5)),
        (fleet([30] * 5), commuters(destination=2)),
        (fleet([30] * 5, shift_end=12 * MINUTE), commuters()),
        (fleet([30] * 5), commuters(booked_at_ds=1 + 5 * MINUTE * np.arange(60), time_ds=10**6)),
        (fleet([3] * 70), commuters()),
    ],
    ids=["too large", "going nowhere", "shift ends", "booked long ahead", "near enough"],
)
def test_no_vehicle_is_moved_in_vain(vehicles, requests):
    assert len(served(vehicles, requests)[1]["place"]) == 0


def test_vehicles_that_will_soon_be_free_there_are_counted():
    def sent(shift_start):
        vehicles = fleet([2] * 10 + [30] * 10)
        vehicles["shift_start_ds"][:10] = shift_start
        return len(served(vehicles, commuters(6, MINUTE))[1]["place"])

    assert sent(7 * MINUTE) == 0 < sent(120 * MINUTE)


@pytest.mark.parametrize("strategy", ["demand", "depot"])
def test_no_strategy_sees_the_future(strategy):
    """Neither later requests nor later cancellations nor the size of the chunks change anything earlier."""
    moves = 0
    for seed in range(25):
        random = np.random.default_rng(seed)
        tables = random_tables(random, 30)
        snapshot, (vehicles, requests) = build_snapshot(tables), random_demand(random, tables, 60)
        booked = requests["booked_at_ds"] = 8 * requests["time_ds"]
        requests["time_ds"] = booked + random.choice([0, 0, 3000, 50_000], 60)
        requests["cancelled_at_ds"] = np.where(
            random.random(60) < 0.3, booked + random.integers(9000, size=60), -1
        )
        every = booked[-1] // 400 + 1
        parameters = random_parameters(random, rebalance=strategy, rebalance_every=every)
        whole, cut = (Simulation(snapshot, vehicles, parameters) for _ in range(2))
        decisions, events = whole.dispatch(requests), whole.take_events()

        count = int(random.integers(20, 60))
        known = requests["cancelled_at_ds"] <= booked[count - 1]
        requests["cancelled_at_ds"] = np.where(known, requests["cancelled_at_ds"], -1)
        for k in range(count):
            decision = cut.dispatch({name: values[k : k + 1] for name, values in requests.items()})
            np.testing.assert_equal(decision, {name: values[k : k + 1] for name, values in decisions.items()})
        earlier = cut.take_events()
        np.testing.assert_equal(
            {name: values[earlier["decided"] < count] for name, values in earlier.items()},
            {name: values[events["decided"] < count] for name, values in events.items()},
        )
        moves += np.sum(earlier["place"] >= 0)
    assert moves > 25


@pytest.mark.parametrize("scale", [1, 500])
def test_small_and_large_fleets_are_matched_to_the_nearest_gaps(scale):
    cells = Cells(street(), Router(street()))
    at = np.repeat(cells.of_place[[0, 10, 20, 39]], np.array([3, 4, 2, 5]) * scale)
    wanted = np.bincount(cells.of_place[[1, 14, 30]], np.array([3, 4, 2]) * scale, cells.count)
    moved, sent = matching.match(cells, at, at, wanted, near=2 * MINUTE, reach=2 * MINUTE, power=1)
    assert len(set(moved)) == len(moved)
    moves = np.stack([cells.centres[at[moved]], cells.centres[sent]], axis=1)
    kinds, counts = np.unique(moves, axis=0, return_counts=True)
    found = {tuple(kind): round(count / scale, 1) for kind, count in zip(kinds.tolist(), counts, strict=True)}
    assert {kind: count for kind, count in found.items() if count} == {(10, 14): 4, (39, 30): 2}
