"""Seeded random networks, fleets and requests, as the engine takes them. All synthetic, and awkward."""

import igraph
import numpy as np

from karri.model.parameters import Parameters
from karri.routing.building.hierarchy import build_hierarchy
from karri.routing.building.snapshot import build_snapshot


def random_edges(random, count, connected, scale):
    """A ring through all vertices if `connected`, and random streets: one-way, parallel, loops, zero-time."""
    ring = random.permutation(count) if connected else np.zeros(0, int)
    tail = random.integers(count, size=random.integers(count, 2 * count + 1))
    head = (tail + random.integers(-3, 4, size=len(tail))) % count
    two_way = random.random(len(tail)) < 0.6
    tail, head = np.r_[ring, tail, head[two_way]], np.r_[np.roll(ring, 1), head, tail[two_way]]
    coarse = random.random() < 0.5  # few distinct times make many ties
    time = (
        random.integers(0, 4, len(tail)) * scale // 2 if coarse else random.integers(0, 2 * scale, len(tail))
    )
    return {"tail": tail, "head": head, "time_ds": time * (random.random(len(tail)) > 0.08)}


def random_tables(random, vertices=None):
    count = vertices or int(random.integers(2, 16))
    scale = int(random.choice([20, 300, 600, 9000], p=[0.1, 0.4, 0.4, 0.1]))
    roads = random_edges(random, count, True, scale)
    roads["tie_break"] = random.integers(1, 2**16, len(roads["tail"]))
    kind = random.choice(["vertices", "edges", "both"])
    vertex = np.arange(0 if kind == "edges" else count)
    edge = np.flatnonzero(random.random(len(roads["tail"])) < {"vertices": 0, "edges": 1, "both": 0.4}[kind])
    order = random.permutation(len(vertex) + len(edge))
    places = {
        "entry_vertex": np.r_[vertex, roads["tail"][edge]][order],
        "exit_vertex": np.r_[vertex, roads["head"][edge]][order],
        "through_ds": np.r_[0 * vertex, roads["time_ds"][edge]][order],
        "edge": np.r_[0 * vertex - 1, edge][order],
    }
    walk_count = count + int(random.integers(0, 5))
    walks = random_edges(random, walk_count, random.random() < 0.5, 2 * scale)
    place = random.integers(len(order), size=int(1.5 * len(order)))  # some have none, some several
    along = random.integers(len(walks["tail"]), size=len(place))
    on_edge = places["edge"][place] >= 0
    footprints = {
        "place": place,
        "entry_vertex": walks["tail"][along],
        "exit_vertex": np.where(on_edge, walks["head"][along], walks["tail"][along]),
        "time_ds": walks["time_ds"][along] * on_edge,
    }
    tables = {"road_edges": roads, "walk_edges": walks, "places": places, "footprints": footprints}
    geographic = random.random() < 0.5
    for name, size in (("road_vertices", count), ("walk_vertices", walk_count)):
        x, y = random.uniform(-2000, 2000, (2, size))
        lon, lat = (24 + x / 55_000, 60 + y / 111_000) if geographic else (x * np.nan, y * np.nan)
        tables[name] = {"x": x, "y": y, "lon": lon, "lat": lat}
    return tables | build_hierarchy(count, roads)


def random_demand(random, tables, requests=30):
    places, fleet = len(tables["places"]["edge"]), int(random.integers(1, 7))
    span = int(random.choice([2, 8, 30]) * max(tables["road_edges"]["time_ds"].mean(), 100))
    start = random.integers(span, size=fleet) * (random.random(fleet) < 0.4)
    vehicles = {
        "place": random.integers(places, size=fleet),
        "seats": random.integers(1, 7, size=fleet),
        "shift_start_ds": start,
        "shift_end_ds": start
        + np.where(random.random(fleet) < 0.4, random.integers(3 * span, size=fleet), 10**8),
    }
    step = int(random.choice([1, 50, 300]))  # rounding makes equal request times
    return vehicles, {
        "request": np.arange(requests),
        "time_ds": np.sort(random.integers(span, size=requests)) // step * step,
        "origin": random.integers(places, size=requests),
        "destination": random.integers(places, size=requests),
        "party": random.choice([1, 2, 3, 7], size=requests, p=[0.7, 0.2, 0.08, 0.02]),
        "max_walk_ds": random.choice([-1, 0, 900], size=requests, p=[0.85, 0.05, 0.1]),
    }


def random_parameters(random, **fixed):
    options = {
        "radius": [0, 30, 100, 300, 2000],
        "force_vehicle": [False, True],
        "stop_time": [0, 5.5, 30, 60],
        "max_wait": [0, 100, 300, 3000],
        "trip_factor": [0, 1, 1.7, 4.3],
        "trip_slack": [0, 120, 2000],
        "trip_weight": [0, 0.25, 1, 1, 3.3],
        "walk_weight": [0, 0, 0.7, 5],
        "wait_penalty": [0, 1, 2.5],
        "trip_penalty": [0, 0.1, 10],
        "reject_factor": [0, 0, 0, 3.5],
        "reject_slack": [0, 600],
    }
    return Parameters(
        **{name: values[random.integers(len(values))] for name, values in options.items()} | fixed
    )


def random_network(seed, vertices=None):
    random = np.random.default_rng(seed)
    tables = random_tables(random, vertices)
    return random, tables, build_snapshot(tables)


def graph_of(tables, kind):
    edges = tables[f"{kind}_edges"]
    pairs = list(zip(edges["tail"].tolist(), edges["head"].tolist(), strict=True))
    return igraph.Graph(len(tables[f"{kind}_vertices"]["x"]), pairs, directed=True)


def distances(tables, kind):
    return np.array(graph_of(tables, kind).distances(weights=tables[f"{kind}_edges"]["time_ds"].tolist()))


def drive_times(tables):
    """drive(a, b) for all places, from igraph."""
    places = tables["places"]
    times = (
        distances(tables, "road")[np.ix_(places["exit_vertex"], places["entry_vertex"])]
        + places["through_ds"]
    )
    np.fill_diagonal(times, 0)
    return times.astype(int)
