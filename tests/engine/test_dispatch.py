import os
from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from karri.engine.search import state
from karri.engine.simulation import Simulation
from karri.model import codes
from karri.routing.building import cells
from karri.routing.building.snapshot import build_snapshot
from tests.engine.brute_force import UNIT, BruteForce, rows
from tests.engine.worlds import (
    FEATURES,
    as_strategy,
    random_demand,
    random_network,
    random_parameters,
    random_service,
    random_tables,
)

WORLDS = int(os.environ.get("KARRI_TEST_WORLDS", "120"))  # raise it for a longer hunt
MIXES = 2 ** len(FEATURES)
SERVICE_WORLDS = max(WORLDS, 2 * MIXES)


def part(columns, start, end):
    return {name: values[start:end] for name, values in columns.items()}


def all_stops(simulation):
    final, planned = simulation.take_stops(), simulation.planned_stops()
    stops = rows({name: np.r_[final[name], planned[name]] for name in final})
    return sorted(stops, key=lambda stop: (stop.vehicle, stop.sequence))


def assert_same_decisions(requests, decisions, twin_decisions):
    for request, decision, expected in zip(rows(requests), decisions, twin_decisions, strict=True):
        expected = dict(expected)
        if "cost" in expected:
            expected["cost_s"] = expected.pop("cost") / (10 * UNIT)
        words = {"outcome": codes.OUTCOMES[decision.outcome], "reason": codes.REASONS[decision.reason]}
        assert {name: (vars(decision) | words)[name] for name in expected} == expected, request


def assert_same_stops(stops, twin, requests, decisions):
    expected = [stop for v in twin.fleet for stop in v.past + v.route]
    assert [
        (s.place, s.arrival_ds, s.departure_ds, s.idle_ds, s.aboard, codes.STOP_KINDS[s.kind], s.relocating)
        for s in stops
    ] == [
        (s.place, s.arrival, s.leave, s.leave - s.departure, s.aboard, s.kind, s.relocating) for s in expected
    ]
    cancelled = {event[3] for event in twin.events}
    decisions = [d for d in decisions if d.request not in cancelled]
    for stop, twin_stop in zip(stops, expected, strict=True):
        boarding, alighting = (
            [r.request for r in side] for side in (twin_stop.boarding, twin_stop.alighting)
        )
        assert boarding == [d.request for d in decisions if d.pickup_stop == stop.stop]
        assert alighting == [d.request for d in decisions if d.dropoff_stop == stop.stop]
        assert stop.boarding == requests["party"][boarding].sum()
        assert stop.alighting == requests["party"][alighting].sum()


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[pytest.mark.plain] * (s < 12)) for s in range(WORLDS)]
)
def test_every_decision_and_stop_equals_brute_force(seed, monkeypatch):
    monkeypatch.setattr(cells, "_FEWEST_CELLS", 64 if seed % 2 else 5)  # tight bounds, and loose ones
    monkeypatch.setattr(state, "_MANY", 160 if seed % 5 < 3 else 2)  # among all pickups, and among a part
    monkeypatch.setattr(state, "_GROUP", 2 + seed % 7)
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
    assert_same_decisions(requests, decisions, map(twin.decide, rows(requests)))
    stops = all_stops(simulation)
    assert_same_stops(stops, twin, requests, decisions)
    operation = sum(v.route[-1].departure - (v.past + v.route)[0].arrival for v in twin.fleet)
    assert operation - sum(s.idle_ds for s in stops) == sum(d.detour_ds for d in decisions if d.vehicle >= 0)


@cache
def service_world(seed):
    """A world whose mix of features is the seed's last bits, with what the twin makes of it."""
    random = np.random.default_rng([seed, MIXES])
    tables = random_tables(random)
    world = random_service(random, tables, [name for bit, name in enumerate(FEATURES) if seed >> bit & 1])
    places = len(tables["places"]["edge"])
    world.tables = tables
    world.designated = random.choice(places, places // 2 + 1, replace=False) if seed % 7 == 3 else None
    designated = None if world.designated is None else set(world.designated)
    world.twin = BruteForce(tables, world.vehicles, world.parameters, designated, world.traffic, world.moves)
    world.expected = []
    for request in rows(world.requests):
        if world.twin.tried < 1500:
            world.expected.append(world.twin.decide(request))
    world.twin.finish()
    world.requests = part(world.requests, 0, len(world.expected))
    return world


def simulation_of(world, snapshot):
    return Simulation(
        snapshot,
        world.vehicles,
        world.parameters,
        designated_stops=world.designated,
        traffic=world.traffic,
        own_strategy=world.moves and as_strategy(world.moves),
    )


@pytest.mark.parametrize(
    "seed",
    [pytest.param(s, marks=[pytest.mark.plain] * (s in range(116, 128))) for s in range(SERVICE_WORLDS)],
)
def test_every_mix_of_service_features_equals_brute_force(seed, monkeypatch):
    monkeypatch.setattr(cells, "_FEWEST_CELLS", 64 if seed % 3 else 5)
    monkeypatch.setattr(state, "_MANY", 160 if seed % 5 < 3 else 2)  # among all pickups, and among a part
    monkeypatch.setattr(state, "_GROUP", 2 + seed % 7)
    world = service_world(seed)
    snapshot, requests, count = build_snapshot(world.tables), world.requests, len(world.expected)
    simulation = simulation_of(world, snapshot)
    columns = simulation.dispatch(requests)
    simulation.finish()
    decisions, events, stops = rows(columns), simulation.take_events(), all_stops(simulation)
    assert_same_decisions(requests, decisions, world.expected)
    assert [
        (e.decided, e.time_ds, codes.EVENT_KINDS[e.kind], e.request, e.vehicle, e.place) for e in rows(events)
    ] == world.twin.events
    assert_same_stops(stops, world.twin, requests, decisions)

    # A run that is replayed up to any request, in two parts, goes on as the first one did.
    resumed, cut = simulation_of(world, snapshot), seed % (count + 1)
    booked_at = np.where(requests["booked_at_ds"] < 0, requests["time_ds"], requests["booked_at_ds"])
    logged = events["decided"] < cut
    for start, end in pairwise([0, cut // 2, cut]):
        due = logged & (events["decided"] <= end) & (events["decided"] > (start or -1))
        if start < end:
            own_events = {name: values[due] for name, values in events.items()}
            resumed.replay(part(requests, start, end), part(columns, start, end), own_events)
    resumed.take_events()
    assert cut == 0 or resumed.now == booked_at[cut - 1]
    rest = resumed.dispatch(part(requests, cut, count))
    resumed.finish()
    np.testing.assert_equal(rest, part(columns, cut, count))
    np.testing.assert_equal(resumed.take_events(), {name: values[~logged] for name, values in events.items()})
    assert all_stops(resumed) == stops


def test_every_rule_makes_a_difference_in_several_worlds():
    worlds = Counter()
    for world in map(service_world, range(2 * MIXES)):
        stops = [stop for vehicle in world.twin.fleet for stop in vehicle.past + vehicle.route]
        worlds.update(set(+world.twin.seen))
        worlds.update({f"idles at {s.kind}" for s in stops if s.leave > s.departure})
        worlds.update(
            {"rider dwells" for a, b in pairwise(stops) if a.aboard and b.start() > b.arrival + 600}
        )
    rules = (
        *("max wait", "max trip", "max ride", "arrive by", "deadline", "shift"),
        *("whole walk", "walk arrives late", "walk past max trip"),
        *("pickup apart", "before the same place", "booking joins", "less operation"),
        *("idler sets off", "rider dwells", "idles at service", "idles at diversion", "idles at relocation"),
        *("cancelled too late", "cancellation diverts", "departure kept", "stop outlives a cancellation"),
        *("needless move", "move outlasts the shift", "relocation dropped"),
        *("relocation cut by a ride", "relocation cut by a move"),
    )
    assert {rule: worlds[rule] for rule in rules if worlds[rule] < 4} == {}, worlds
