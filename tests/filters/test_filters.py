"""Each filter against its definition as a set, on the meeting points of random networks."""

import math
from collections import Counter, namedtuple

import numpy as np
import pytest

from karri.engine.simulation import Simulation
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.routing.building.skip_cover import skip_cover
from tests.engine.brute_force import BruteForce
from tests.engine.worlds import random_demand, random_network

Point = namedtuple("Point", "place walk vertex rank bearing")
RADIUS = 600


def bearing(vertices, start, end):
    if np.isnan(vertices["lon"][start]):
        east, north = vertices["x"][end] - vertices["x"][start], vertices["y"][end] - vertices["y"][start]
    else:
        a, b, turn = np.radians(
            [vertices["lat"][start], vertices["lat"][end], vertices["lon"][end] - vertices["lon"][start]]
        )
        east = math.sin(turn) * math.cos(b)
        north = math.cos(a) * math.sin(b) - math.sin(a) * math.cos(b) * math.cos(turn)
    return math.degrees(math.atan2(east, north)) % 360


def top(points, k):
    return set(sorted(points, key=lambda p: (-p.rank, p.walk, p.place))[: max(k, 0)])


def pareto(others, c, sign):
    def dominates(a, b):
        return a.rank >= b.rank and sign * a.walk <= sign * b.walk and (a.rank, a.walk) != (b.rank, b.walk)

    return {p for p in others if sum(dominates(q, p) for q in others) <= c}


def pareto_dir(others, c, sign):
    kept = pareto(others, c, sign)
    octants = [{p for p in others if (p.bearing + 22.5) % 360 // 45 == k} for k in range(8)]
    return kept.union(*(top(octant - kept, c - len(octant & kept)) for octant in octants))


def rank_cover(centre, others, tables):
    up, down, inside = tables["ch_upward"], tables["ch_downward"], {p.vertex for p in others | {centre}}
    return {
        p
        for p in others
        if {*up["head"][up["tail"] == p.vertex], *down["tail"][down["head"] == p.vertex]} - inside
    }


def heading(others, c, case, is_pickup, other_end):
    def drive(point):
        return case.twin.drive(*(point.place, other_end)[:: 1 if is_pickup else -1])

    return pareto({p._replace(rank=-drive(p)) for p in others}, c, 1)


def by_definition(spec, centre, others, case, trip):
    name, _, value = spec.partition(":")
    number, sign = float(value or 0), -1 if name.endswith("-far") else 1
    highest = max(p.rank for p in others | {centre})
    definitions = {
        "all": lambda: others,
        "ch-fix": lambda: top(others, int(number) - 1),
        "ch-dyn": lambda: {p for p in others if p.rank >= number * highest},
        "pareto": lambda: pareto(others, number, sign),
        "pareto-dir": lambda: pareto_dir(others, int(number), sign),
        "heading": lambda: heading(others, number, case, *trip),
        "rank-cover": lambda: rank_cover(centre, others, case.tables),
        "skip-cover": lambda: {p for p in others if p.vertex in case.cover},
    }
    return {p.place for p in definitions[name.removesuffix("-far")]() | {centre}}


class Case:
    def __init__(self, seed):
        random, self.tables, self.snapshot = random_network(seed, vertices=40)
        self.vehicles, self.requests = random_demand(random, self.tables, requests=12)
        self.requests["max_walk_ds"][:] = -1
        self.twin = BruteForce(self.tables, self.vehicles, Parameters())
        self.cover = skip_cover(self.snapshot, 3)

    def simulation(self, spec, own_filter=None, **parameters):
        parameters = Parameters(radius=RADIUS, filter=spec, **parameters)
        return Simulation(self.snapshot, self.vehicles, parameters, cover=self.cover, own_filter=own_filter)

    def sides(self, simulation):
        """For each request and side: the centre, the other points, those kept, the rest of the trip."""
        for row in simulation.checked_requests(self.requests).reshape(-1, 1):
            simulation.decide(row)
            ends = row["origin"][0], row["destination"][0]
            for side, (centre, other_end) in (
                (simulation.scouting.scout.pickups, ends),
                (simulation.scouting.scout.dropoffs, ends[::-1]),
            ):
                found = self.twin.meeting_points(centre, 10 * RADIUS, side.are_pickups)
                points = {place: self.point(centre, place, walk) for place, walk in found.items()}
                kept = side.items[: side.count]
                assert kept["place"][0] == centre
                assert len(set(kept["place"])) == len(kept)
                assert all(found[point.place] == point.walk for point in kept)
                yield (
                    points.pop(centre),
                    set(points.values()),
                    set(kept["place"]),
                    (side.are_pickups, other_end),
                )

    def point(self, centre, place, walk):
        start, vertex = self.tables["places"]["exit_vertex"][[centre, place]]
        rank = self.tables["ch_ranks"]["rank"][vertex]
        return Point(place, walk, vertex, rank, bearing(self.tables["road_vertices"], start, vertex))


@pytest.fixture(
    scope="module", params=[pytest.param(s, marks=[pytest.mark.plain] * (s == 0)) for s in range(8)]
)
def case(request):
    return Case(request.param)


SPECS = ["all", "ch-fix:1", "ch-fix:4", "ch-fix:999", "ch-dyn:0", "ch-dyn:0.8", "rank-cover", "skip-cover:3"]
SPECS += ["heading:0", "heading:2"]
SPECS += [f"pareto{kind}:{c}" for kind in ("", "-far", "-dir", "-dir-far") for c in (0, 1, 3)]


@pytest.mark.parametrize("spec", SPECS)
def test_filter_keeps_the_set_that_its_definition_names(case, spec):
    for centre, others, kept, trip in case.sides(case.simulation(spec)):
        assert kept == by_definition(spec, centre, others, case, trip)


def test_random_keeps_k_points_and_repeats_for_a_seed(case):
    first, again = (list(case.sides(case.simulation("random:3", seed=5))) for _ in range(2))
    assert first == again
    assert all(len(kept) == min(3, len(others) + 1) for _, others, kept, _ in first)


def test_random_draws_evenly_and_anew_for_each_request_and_seed():
    case = Case(1)
    widest = max(case.sides(case.simulation("all")), key=lambda side: len(side[1]))[0].place
    case.requests = {name: np.repeat(values[:1], 400) for name, values in case.requests.items()}
    case.requests |= {"request": np.arange(400), "origin": np.full(400, widest)}
    draws = [[side[1:3] for side in case.sides(case.simulation("random:3", seed=s))][::2] for s in (0, 2**40)]
    assert draws[0] != draws[1]
    others = draws[0][0][0]
    counts, mean = Counter(place for _, kept in draws[0] for place in kept), 400 * 2 / len(others)
    assert len(others) > 5
    assert all(abs(counts[p.place] - mean) < 4.5 * math.sqrt(mean) for p in others)


def test_own_filter_sees_ranks_walks_and_bearings(case):
    seen = []

    def eastern(points):
        seen.append(points)
        return (points.bearing > 1) & (points.bearing < 179)

    for centre, others, kept, _ in case.sides(case.simulation("python:eastern", eastern)):
        assert kept == {centre.place} | {p.place for p in others if 1 < p.bearing < 179}
        if others:
            points = seen.pop(0)
            described = set(zip(points.place, np.round(10 * points.walk_s), points.rank, strict=True))
            assert described == {(p.place, p.walk, p.rank) for p in others | {centre}}
            axis = "x" if np.isnan(case.tables["road_vertices"]["lon"][0]) else "lon"
            assert points.x[0] == pytest.approx(case.tables["road_vertices"][axis][centre.vertex])


def test_own_filter_decides_like_the_compiled_one_that_it_copies(case):
    def highest(points):
        return 1 + np.lexsort((points.place[1:], points.walk_s[1:], -points.rank[1:]))[:3]

    own = case.simulation("python:highest", highest).dispatch(case.requests)
    np.testing.assert_equal(own, case.simulation("ch-fix:4").dispatch(case.requests))


@pytest.mark.parametrize("answer", [None, [True], [0.5], [-1], [10**6], "all"])
def test_own_filter_must_return_a_mask_or_indices(answer):
    case = Case(1)
    with pytest.raises(KarriError, match="a filter must return"):
        case.simulation("python:wrong", lambda points: answer).dispatch(case.requests)


@pytest.mark.parametrize(
    "spec", ["", "best", "random", "random:0", "pareto:-1", "ch-dyn:1", "ch-dyn:nan", "all:3", "ch-fix:2.5"]
)
def test_bad_spec_lists_the_valid_ones_with_their_ranges(spec):
    with pytest.raises(KarriError, match=r"random:K \(K from 1.*ch-dyn:P \(0 <= P < 1\).*rank-cover"):
        Parameters(filter=spec)
