import numpy as np
import pytest

from karri.engine.simulation import Simulation
from karri.model import codes, limits
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.routing.building.hierarchy import build_hierarchy
from karri.routing.building.snapshot import build_snapshot
from tests.engine.brute_force import UNIT, BruteForce, rows
from tests.engine.test_dispatch import all_stops, part
from tests.engine.worlds import random_demand, random_network, random_parameters


def world(seed, requests=200, vertices=40):
    random, tables, snapshot = random_network(seed, vertices)
    return random, tables, snapshot, *random_demand(random, tables, requests)


@pytest.mark.parametrize("seed", range(10))
def test_batches_and_a_replay_change_nothing(seed):
    random, _, snapshot, vehicles, requests = world(seed)
    parameters = random_parameters(random, filter="random:4")
    whole, resumed = (Simulation(snapshot, vehicles, parameters) for _ in range(2))
    decisions = whole.dispatch(requests)
    cut = int(random.integers(200))
    resumed.replay(part(requests, 0, cut), part(decisions, 0, cut))
    assert resumed.engine_ns == 0
    for start in range(cut, 200, 7):
        np.testing.assert_equal(
            resumed.dispatch(part(requests, start, start + 7)), part(decisions, start, start + 7)
        )
    assert all_stops(resumed) == all_stops(whole)


@pytest.mark.parametrize("seed", range(6))
def test_a_large_fleet_on_a_network_of_many_cells_decides_as_brute_force(seed):
    random, tables, snapshot, _, requests = world(seed, requests=40, vertices=300)
    fleet = np.ones(45, int)
    place = random.integers(len(snapshot["places"]), size=45) * (seed % 2)  # or all at one depot
    vehicles = {
        "place": place,
        "seats": 3 * fleet,
        "shift_start_ds": 0 * fleet,
        "shift_end_ds": 10**7 * fleet,
    }
    parameters = Parameters(radius=0, force_vehicle=True)
    decisions = Simulation(snapshot, vehicles, parameters).dispatch(requests)
    twin = BruteForce(tables, vehicles, parameters)
    assert decisions["vehicle"].tolist() == [twin.decide(row).get("vehicle", -1) for row in rows(requests)]


@pytest.mark.plain
def test_one_route_grows_to_hundreds_of_stops():
    _, _, snapshot, _, requests = world(2, requests=150)
    vehicles = {"place": [0], "seats": [1], "shift_start_ds": [10**6], "shift_end_ds": [10**8]}
    requests |= {"party": np.ones(150, int)}
    simulation = Simulation(snapshot, vehicles, Parameters(radius=0, force_vehicle=True))
    decisions = simulation.dispatch(requests)
    stops = all_stops(simulation)
    assert decisions["stops_before"].max() > 200
    assert sum(stop.alighting for stop in stops) == (requests["origin"] != requests["destination"]).sum()
    assert stops[-1].departure_ds - 10**6 == decisions["detour_ds"].sum()


@pytest.mark.parametrize("seed", range(4))
def test_nothing_overflows_at_the_limits(seed):
    _, tables, _, vehicles, requests = world(seed, requests=12, vertices=7)
    stretch = limits.MAX_EDGE_DS // max(tables[f"{kind}_edges"]["time_ds"].max() for kind in ("road", "walk"))
    for table, column in [
        *((t, "time_ds") for t in ("road_edges", "walk_edges", "footprints")),
        ("places", "through_ds"),
    ]:
        tables[table][column] *= stretch
    snapshot = build_snapshot(tables | build_hierarchy(7, tables["road_edges"]))
    requests["time_ds"] += limits.MAX_TIME_DS - requests["time_ds"].max()
    vehicles["shift_end_ds"][:] = limits.MAX_SHIFT_END_DS
    weights = dict.fromkeys(("trip_weight", "walk_weight", "wait_penalty", "trip_penalty"), limits.MAX_WEIGHT)
    parameters = Parameters(
        radius=14_400, stop_time=86_400, trip_factor=50 * (seed % 2), force_vehicle=True, **weights
    )
    decisions = Simulation(snapshot, vehicles, parameters).dispatch(requests)
    twin = BruteForce(tables, vehicles, parameters)
    expected = [twin.decide(row).get("cost", np.nan) / (10 * UNIT) for row in rows(requests)]
    assert (decisions["outcome"] == codes.RIDE).any()
    np.testing.assert_allclose(decisions["cost_s"], expected, rtol=1e-15)


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("requests", "origin", 10**6),
        ("requests", "destination", -1),
        ("requests", "party", 0),
        ("requests", "time_ds", limits.MAX_TIME_DS + 1),
        ("requests", "time_ds", 0),
        ("vehicles", "place", 10**6),
        ("vehicles", "seats", -1),
        ("vehicles", "shift_end_ds", 2**31),
    ],
)
def test_a_value_out_of_range_never_reaches_a_kernel(table, column, value):
    _, _, snapshot, vehicles, requests = world(1)
    {"requests": requests, "vehicles": vehicles}[table][column][-1] = value
    with pytest.raises(KarriError, match=f"{table}, row"):
        Simulation(snapshot, vehicles, Parameters()).dispatch(requests)


@pytest.mark.parametrize(
    ("column", "value"),
    [("vehicle", 99), ("pickup", -1), ("dropoff_index", 999), ("pickup_index", 999), ("pickup_stop", 9999)],
)
def test_an_edited_decision_is_not_replayed(column, value):
    _, _, snapshot, vehicles, requests = world(1)
    decisions = Simulation(snapshot, vehicles, Parameters()).dispatch(requests)
    decisions[column][np.flatnonzero(decisions["outcome"] == codes.RIDE)[3]] = value
    with pytest.raises(KarriError, match="decisions"):
        Simulation(snapshot, vehicles, Parameters()).replay(requests, decisions)


@pytest.mark.parametrize("seed", range(60))
def test_an_edited_network_is_refused_or_dispatched_within_bounds(seed):
    """The second half of the claim is checked when the tests run with NUMBA_BOUNDSCHECK=1."""
    random, tables, _, vehicles, requests = world(seed, requests=40, vertices=20)
    table = tables[
        random.choice(
            ["road_edges", "walk_edges", "places", "footprints", "ch_ranks", "ch_upward", "ch_downward"]
        )
    ]
    row = random.integers(len(next(iter(table.values()))))
    if seed % 3 == 0:
        table.update({name: np.delete(values, row) for name, values in table.items()})
    else:
        table[random.choice(list(table))][row] = random.choice([-7, 0, 3, 10**9])
    try:
        decisions = Simulation(build_snapshot(tables), vehicles, Parameters()).dispatch(requests)
    except KarriError as error:
        assert "\n" not in str(error)
    else:
        assert (decisions["outcome"] >= 0).all()
