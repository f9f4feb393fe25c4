import os

import numpy as np
import pytest

from karri.engine.simulation import Simulation
from karri.model import codes
from karri.routing.building import cells
from tests.engine.brute_force import UNIT, BruteForce, rows
from tests.engine.worlds import random_demand, random_network, random_parameters

WORLDS = int(os.environ.get("KARRI_TEST_WORLDS", "120"))  # raise it for a longer hunt


def part(columns, start, end):
    return {name: values[start:end] for name, values in columns.items()}


def all_stops(simulation):
    final, planned = simulation.take_stops(), simulation.planned_stops()
    stops = rows({name: np.r_[final[name], planned[name]] for name in final})
    return sorted(stops, key=lambda stop: (stop.vehicle, stop.sequence))


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[pytest.mark.plain] * (s < 12)) for s in range(WORLDS)]
)
def test_every_decision_and_stop_equals_brute_force(seed, monkeypatch):
    monkeypatch.setattr(cells, "_FEWEST_CELLS", 64 if seed % 2 else 5)  # tight bounds, and loose ones
    random, tables, snapshot = random_network(seed)
    places = len(tables["places"]["edge"])
    vehicles, requests = random_demand(random, tables, requests=30)
    parameters = random_parameters(random)
    designated = random.choice(places, places // 2 + 1, replace=False) if seed % 7 == 3 else None
    simulation = Simulation(snapshot, vehicles, parameters, designated_stops=designated)
    twin = BruteForce(tables, vehicles, parameters, None if designated is None else set(designated))

    # Brute force is cubic in the requests and quadratic in the meeting points, so trade one for the other.
    pairs = Simulation(snapshot, vehicles, parameters).dispatch(requests)
    effort = np.cumsum(
        pairs["pickups_found"] * pairs["dropoffs_found"] * (len(vehicles["place"]) + pairs["request"])
    )
    requests = part(requests, 0, max(np.searchsorted(effort, 6000), 4))
    decisions = rows(simulation.dispatch(requests))
    for request, decision in zip(rows(requests), decisions, strict=True):
        expected = twin.decide(request)
        if "cost" in expected:
            expected["cost_s"] = expected.pop("cost") / (10 * UNIT)
        decision.outcome, decision.reason = codes.OUTCOMES[decision.outcome], codes.REASONS[decision.reason]
        assert {name: getattr(decision, name) for name in expected} == expected, request

    stops, expected = all_stops(simulation), [stop for v in twin.fleet for stop in v.past + v.route]
    assert [(s.place, s.arrival_ds, s.departure_ds, s.aboard, codes.STOP_KINDS[s.kind]) for s in stops] == [
        (s.place, s.arrival, s.departure, s.aboard, s.kind) for s in expected
    ]
    for stop, twin_stop in zip(stops, expected, strict=True):
        assert twin_stop.boarding == tuple(d.request for d in decisions if d.pickup_stop == stop.stop)
        assert twin_stop.alighting == tuple(d.request for d in decisions if d.dropoff_stop == stop.stop)
        assert stop.boarding == requests["party"][list(twin_stop.boarding)].sum()
        assert stop.alighting == requests["party"][list(twin_stop.alighting)].sum()
    operation = sum(v.route[-1].departure - (v.past + v.route)[0].arrival for v in twin.fleet)
    assert operation - sum(s.idle_ds for s in stops) == sum(d.detour_ds for d in decisions if d.vehicle >= 0)
