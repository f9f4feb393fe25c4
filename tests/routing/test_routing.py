from itertools import pairwise, product

import igraph
import numpy as np
import pytest

from karri.compiler import Array, Bundle, entry, i32
from karri.routing import spread
from karri.routing.building.hierarchy import build_hierarchy
from karri.routing.building.skip_cover import skip_cover
from karri.routing.building.snapshot import build_snapshot, open_roads
from karri.routing.building.walk_snapshot import open_walks
from karri.routing.network import FAR, Place
from karri.routing.router import Router
from karri.routing.spread import Nearest, Spread, new_spread
from karri.routing.walks import QUEUE_LENGTH, Walks, search_within
from tests.engine.worlds import distances, drive_times, graph_of, random_edges, random_network

SEEDS = [pytest.param(seed, marks=[pytest.mark.plain] * (seed < 2)) for seed in range(15)]


def all_pairs(tables):
    return np.array(list(product(range(len(tables["places"]["edge"])), repeat=2))).T


@pytest.mark.parametrize("seed", SEEDS)
def test_up_and_down_the_stored_hierarchy_gives_igraphs_distances(seed):
    _, tables, _ = random_network(seed, vertices=60)
    rank = tables["ch_ranks"]["rank"]
    up, down = (
        distances(tables | {"road_edges": tables[name]}, "road") for name in ("ch_upward", "ch_downward")
    )
    assert sorted(rank) == list(range(1, 61))
    assert (rank[tables["ch_upward"]["tail"]] < rank[tables["ch_upward"]["head"]]).all()
    assert (rank[tables["ch_downward"]["tail"]] > rank[tables["ch_downward"]["head"]]).all()
    assert np.array_equal((up[:, :, None] + down[None]).min(axis=1), distances(tables, "road"))


@pytest.mark.parametrize("seed", SEEDS)
def test_labels_give_igraphs_times_and_cells_bound_them(seed):
    _, tables, snapshot = random_network(seed, vertices=20 + 15 * seed)
    expected = drive_times(tables)
    assert np.array_equal(Router(snapshot).drive_times(*all_pairs(tables)), expected.ravel())

    cell, cells = snapshot["places"]["cell"], len(snapshot["cell_regions"])
    to, away = (
        snapshot[name].reshape(cells, -1).astype(int) * snapshot["cell_unit"]
        for name in ("times_to_cell", "times_from_cell")
    )
    assert (away[np.ix_(cell, cell)] <= expected).all()
    assert away.any()
    assert np.array_equal(to[:, :cells], away[:, :cells].T)
    assert (to[:, cells + snapshot["cell_regions"]] <= to[:, :cells]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_paths_are_the_fastest_with_the_least_tie_break(seed):
    random, tables, snapshot = random_network(seed, vertices=50)
    edges, places, graph = tables["road_edges"], tables["places"], graph_of(tables, "road")
    weights = (edges["time_ds"] * 2**24 + edges["tie_break"]).tolist()
    starts, ends = random.integers(len(places["edge"]), size=(2, 200))
    router = Router(snapshot)
    first, driven = router.paths(starts, ends)
    for k, (a, b) in enumerate(zip(starts, ends, strict=True)):
        path = graph.get_shortest_path(
            places["exit_vertex"][a], places["entry_vertex"][b], weights, output="epath"
        )
        path += [places["edge"][b]] * int(places["edge"][b] >= 0)
        assert driven[first[k] : first[k + 1]].tolist() == (path if a != b else [])
    assert np.array_equal(router.path_sums(starts, ends, edges["time_ds"]), drive_times(tables)[starts, ends])


@pytest.mark.parametrize("seed", SEEDS)
def test_walks_are_as_short_as_igraphs(seed):
    random, tables, snapshot = random_network(seed, vertices=40)
    prints, edges, times = tables["footprints"], tables["walk_edges"], distances(tables, "walk")
    last = dict(zip(prints["place"], range(len(prints["place"])), strict=True))
    starts, ends = random.choice(list(last), size=(2, 60))
    first, vertices = Router(snapshot).walk_paths(starts, ends)
    for k, (a, b) in enumerate(zip(starts, ends, strict=True)):
        path = vertices[first[k] : first[k + 1]].tolist()
        source, target = prints["exit_vertex"][last[a]], prints["entry_vertex"][last[b]]
        if a == b or times[source, target] == np.inf:
            assert path == []
            continue
        assert (path[0], path[-1]) == (source, prints["exit_vertex"][last[b]])
        steps = pairwise(path[: path.index(target) + 1])
        walked = sum(edges["time_ds"][(edges["tail"] == u) & (edges["head"] == v)].min() for u, v in steps)
        assert walked == times[source, target]


@entry
def search_forward(walks: Walks, source: int, radius: int) -> None:
    search_within(walks, walks.forward, source, 0, radius)


@pytest.mark.parametrize("seed", range(3))
def test_walking_areas_are_exact_on_both_sides_of_the_queues_length(seed):
    random, tables, _ = random_network(seed)
    count = 3 * QUEUE_LENGTH
    tables = tables | {
        "walk_edges": random_edges(random, count, True, 300),
        "walk_vertices": dict.fromkeys(("x", "y", "lon", "lat"), np.zeros(count)),
    }
    snapshot, edges = build_snapshot(tables), tables["walk_edges"]
    walks, table_vertex = open_walks(snapshot), snapshot["walk_table_vertex"]
    graph = igraph.Graph(count, np.c_[edges["tail"], edges["head"]], directed=True)
    for source, reached in zip(random.choice(count, 4), (count, 10, 2 * QUEUE_LENGTH, 500), strict=True):
        times = np.array(graph.distances(table_vertex[source], weights=edges["time_ds"])[0])[table_vertex]
        radius = int(np.sort(times)[reached - 1])
        search_forward(walks, int(source), radius)
        assert np.array_equal(np.asarray(walks.times)[:count], np.where(times <= radius, times, FAR))
        assert sorted(np.asarray(walks.reached)[: walks.reached_count]) == [*np.flatnonzero(times <= radius)]


class Table(Bundle):
    spread: Spread
    places: Array[Place]
    targets: Array[i32]
    lanes: Array[i32]
    times: Array[int]
    nearest: Array[int]


@entry
def fill(table):
    spread.clear(table.spread)
    for k in range(len(table.targets)):
        place = table.places[table.targets[k]]
        table.lanes[k] = spread.add_lane(
            table.spread, place.entry, place.inbound, place.inbound_end, Nearest(0, 0, 0)
        )
    if not spread.build(table.spread):
        return False
    for source in range(len(table.places)):
        place = table.places[source]
        table.nearest[source] = spread.nearest_drive(table.spread, place.outbound, place.outbound_end)
        spread.query(table.spread, place.outbound, place.outbound_end)
        for k in range(len(table.targets)):
            table.times[source * len(table.targets) + k] = table.spread.times[table.lanes[k]]
    return True


@pytest.mark.parametrize("seed", SEEDS)
def test_many_to_many_tables_equal_igraphs(seed):
    random, tables, snapshot = random_network(seed, vertices=70)
    roads, places = open_roads(snapshot), tables["places"]
    table = Table(spread=new_spread(roads), places=roads.places, nearest=len(roads.places))
    for count in (40, 1, 17):
        table.targets = random.integers(len(roads.places), size=count)
        table.lanes, table.times = count, count * len(roads.places)
        while not fill(table):
            table.spread.make_room()
        expected = distances(tables, "road")[
            np.ix_(places["exit_vertex"], places["entry_vertex"][table.targets])
        ]
        assert np.array_equal(table.times, expected.ravel())
        assert np.array_equal(table.nearest, expected.min(axis=1))


def shortest_paths_of(tables, k):
    edges, times = tables["road_edges"], distances(tables, "road")
    paths = [(vertex,) for vertex in range(len(times))]
    for _ in range(k - 1):
        paths = {
            (*path, head)
            for path in paths
            for tail, head, time in zip(edges["tail"], edges["head"], edges["time_ds"], strict=True)
            if tail == path[-1] and head not in path and times[path[0], tail] + time == times[path[0], head]
        }
    return [set(path) for path in paths]


@pytest.mark.parametrize("k", [1, 2, 3, 5])
@pytest.mark.parametrize("seed", SEEDS[:6])
def test_skip_cover_meets_every_shortest_path_and_has_no_vertex_to_spare(seed, k):
    _, tables, snapshot = random_network(seed, vertices=30)
    cover = set(skip_cover(snapshot, k))
    assert all(path & cover for path in shortest_paths_of(tables, k))

    tables["road_edges"]["time_ds"] += 1  # without cycles of zero time
    tables["places"]["through_ds"] += tables["places"]["edge"] >= 0
    cover = set(skip_cover(build_snapshot(tables | build_hierarchy(30, tables["road_edges"])), k))
    hits = [path & cover for path in shortest_paths_of(tables, k)]
    assert all(hits)
    assert all({vertex} in hits for vertex in cover)
