from itertools import pairwise, product

import igraph
import numpy as np
import pytest

from karri.compiler import Array, Bundle, entry, i32
from karri.routing import cell_times, spread
from karri.routing.building import arcs, cells, labels
from karri.routing.building.hierarchy import build_hierarchy
from karri.routing.building.skip_cover import skip_cover
from karri.routing.building.snapshot import build_snapshot
from karri.routing.cell_times import CellTimes, new_cell_times
from karri.routing.network import FAR, Place
from karri.routing.router import Router
from karri.routing.snapshot import open_roads, open_walks
from karri.routing.spread import Nearest, Spread, new_spread
from karri.routing.walks import Walks, search_within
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
def test_small_and_large_walking_areas_are_exact(seed):
    random, tables, _ = random_network(seed)
    count = 3000
    tables = tables | {
        "walk_edges": random_edges(random, count, True, 300),
        "walk_vertices": dict.fromkeys(("x", "y", "lon", "lat"), np.zeros(count)),
    }
    snapshot, edges = build_snapshot(tables), tables["walk_edges"]
    walks, table_vertex = open_walks(snapshot), snapshot["walk_table_vertex"]
    graph = igraph.Graph(count, np.c_[edges["tail"], edges["head"]], directed=True)
    for source, reached in zip(random.choice(count, 4), (count, 10, 2000, 500), strict=True):
        times = np.array(graph.distances(table_vertex[source], weights=edges["time_ds"])[0])[table_vertex]
        radius = int(np.sort(times)[reached - 1])
        search_forward(walks, int(source), radius)
        assert np.array_equal(np.asarray(walks.times)[:count], np.where(times <= radius, times, FAR))
        assert sorted(np.asarray(walks.reached)[: walks.reached_count]) == [*np.flatnonzero(times <= radius)]


@entry
def merge_cells(times: CellTimes, first: int, second: int) -> None:
    cell_times.add_cell(times, first)
    cell_times.add_cell(times, second)
    cell_times.merge(times)


@pytest.mark.parametrize("fine_blocks", [1, 2, 40])
def test_merged_cell_times_are_exact_nearby_and_never_too_long(fine_blocks, monkeypatch):
    monkeypatch.setattr(cells, "_FEWEST_CELLS", 300)
    monkeypatch.setattr(cell_times, "_FINE_BLOCKS", fine_blocks)
    random, _, snapshot = random_network(3, vertices=300)
    times, count = new_cell_times(open_roads(snapshot)), len(snapshot["cell_regions"])
    coarse = 0
    for members in random.integers(count, size=(20, 2)):
        merge_cells(times, *members.tolist())
        for merged, name in ((times.to, "times_to_cell"), (times.away, "times_from_cell")):
            exact = snapshot[name].reshape(count, -1)[members, :count].min(axis=0)
            assert (merged[:count] <= exact).all()
            assert all(
                np.array_equal(merged[:count][c - c % 64 :][:64], exact[c - c % 64 :][:64]) for c in members
            )
            coarse += (merged[:count] < exact).sum()
    assert (coarse > 0) == (fine_blocks < 5)


class Table(Bundle):
    spread: Spread
    places: Array[Place]
    targets: Array[i32]
    times: Array[int]
    nearest: Array[int]


@entry
def fill(table):
    spread.clear(table.spread)
    for k in range(len(table.targets)):
        spread.add(table.spread, table.places[table.targets[k]].entry)
    spread.climb(table.spread)
    spread.tabulate(table.spread)
    for k in range(len(table.targets)):
        spread.seed(table.spread, table.places[table.targets[k]].entry, 0, Nearest(0, 0, 0))
    spread.ascend(table.spread)
    for source in range(len(table.places)):
        place = table.places[source]
        table.nearest[source] = spread.nearest(table.spread, place.outbound, place.outbound_end, FAR).reach
        spread.query(table.spread, place.outbound, place.outbound_end, FAR)
        for k in range(len(table.targets)):
            target = table.places[table.targets[k]].entry
            table.times[source * len(table.targets) + k] = spread.time_of(table.spread, target)
    return 0


@pytest.mark.parametrize("seed", SEEDS)
def test_many_to_many_tables_equal_igraphs(seed, monkeypatch):
    monkeypatch.setattr(arcs, "_VERTICES_A_CORE_VERTEX", (16, 1, 100)[seed % 3])  # 1: several groups of tops
    monkeypatch.setattr(labels, "LEVELS", 3 if seed % 2 else labels.LEVELS)
    random, tables, snapshot = random_network(seed, vertices=70)
    roads, places = open_roads(snapshot), tables["places"]
    table = Table(spread=new_spread(roads, spread.INBOUND), places=roads.places, nearest=len(roads.places))
    for count in (40, 1, 17, 3):
        table.targets = random.integers(len(roads.places), size=count)
        table.times = count * len(roads.places)
        fill(table)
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
