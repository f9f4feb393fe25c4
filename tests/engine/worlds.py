"""Seeded random networks, fleets and requests, as the engine takes them. All synthetic, and awkward."""

from types import SimpleNamespace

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


FEATURES = ("hard_limits", "ride_limit", "ahead", "arrive_by", "cancellations", "traffic", "relocations")


def random_service(random, tables, features, requests=30):
    """A fleet, demand and settings with the `FEATURES` named, scaled so that they matter."""

    def pick(*values):
        return values[random.integers(len(values))]

    def some(*shares):
        return random.random(requests) < pick(*shares)

    def delays():
        """From a tenth of a second to many hours, and mostly about as long as a ride."""
        scale = random.choice([10, drive, 4 * drive, span, 400_000], requests, p=pick(*_DELAY_SHARES))
        return -(-random.integers(1, scale + 1) // step) * step

    vehicles, demand = random_demand(random, tables, requests)
    drive = int(np.clip(drive_times(tables).mean(), 50, 50_000))
    step, now = pick(1, 1, 10, 50), demand["time_ds"] * pick(1, 1, 3)
    if random.random() < 0.4:  # few popular places make shared stops
        popular = random.integers(len(tables["places"]["edge"]), size=4)
        demand["origin"], demand["destination"] = random.choice(popular, (2, requests))
    span = int(now[-1]) + 10
    later = pick(0, 0, 0, 864_000 - span // 2)  # across midnight
    now = now + later
    for name in ("shift_start_ds", "shift_end_ds"):
        vehicles[name] = vehicles[name] + later
    if "ahead" in features and random.random() < 0.15:  # all is booked before the day starts
        now, time = np.full(requests, later), random.permutation(now) + pick(0, 4 * drive, 200_000)
    else:
        time = now + ("ahead" in features) * some(0.2, 0.5, 1) * delays()
    due = ("arrive_by" in features) & some(0.3, 0.8)
    arrive_by = time + random.integers(pick(4, 8, 20) * drive + 1200, size=requests)
    cancels = ("cancellations" in features) & some(0.3, 0.6)
    notice = random.integers(time - now + pick(1, 2, 6) * drive) // step * step * some(0.9)
    only_due = due & some(0, 0.5, 1)
    demand |= {
        "time_ds": np.where(only_due, -1, time),
        "booked_at_ds": np.where((time == now) & ~only_due & some(0.5), -1, now),
        "arrive_by_ds": np.where(due, arrive_by, -1),
        "cancelled_at_ds": np.where(cancels, now + notice, -1),
    }

    seconds = drive / 10
    fixed = {"radius": pick(0, 0, 30, 100, 300), "max_whole_walk": pick(None, None, 0, seconds, 3 * seconds)}
    if random.random() < (0.9 if "hard_limits" in features else 0.5):
        fixed |= {"max_wait": pick(1, 2, 5) * seconds + 60, "trip_factor": pick(1, 1.7, 4.3)}
        fixed |= {"trip_slack": pick(0.5, 1, 3, 8) * seconds + pick(30, 120)}
    if random.random() < 0.35:  # one or two large vehicles, whose riders sit through each other's stops
        vehicles = {name: values[:2] for name, values in vehicles.items()}
        vehicles |= {"seats": vehicles["seats"] + 5, "shift_end_ds": vehicles["shift_end_ds"] + 10**7}
        fixed |= {"radius": pick(0, 0, 30), "force_vehicle": True, "reject_factor": 0}
        fixed |= {
            "trip_weight": pick(0, 0, 0.25),
            "trip_penalty": pick(0, 0.1),
            "stop_time": pick(0, 5.5, 30),
        }
    if "ride_limit" in features:
        factor, slack = pick((1.3, None), (2.5, None), (None, seconds), (1.4, 72), (1, 0), (0.8, 2 * seconds))
        fixed |= {"ride_factor": factor, "ride_slack": slack}
    traffic = moves = None
    if "traffic" in features:
        traffic = random_traffic(random, later, span + 4 * drive) if random.random() < 0.9 else None
        fixed["traffic_factor"] = pick(1, 1, 1, 0.1, 0.3333, 1.0001, 2.7) if traffic else 1.4999
    if "relocations" in features:
        every = max(span // pick(3, 8, 25), later // 300, 50) // 50 * 5
        fixed |= {"rebalance": "python:random", "rebalance_every": min(every, 86_400)}
        moves = random_moves(random, len(vehicles["place"]), len(tables["places"]["edge"]))
    parameters = random_parameters(random, hard_limits="hard_limits" in features, **fixed)
    return SimpleNamespace(
        vehicles=vehicles, requests=demand, parameters=parameters, traffic=traffic, moves=moves
    )


_DELAY_SHARES = ([0.1, 0.3, 0.3, 0.2, 0.1], [0.2, 0.5, 0.3, 0, 0], [0, 0, 0.5, 0.5, 0], [0, 0, 0.2, 0.2, 0.6])


def random_traffic(random, start, span):
    """Steps from a tenth of a second to hours, that repeat daily or do not."""
    count = int(random.choice([1, 2, 5, 40]))
    gaps = random.integers(1, 2 * span // count + 2, count)
    gaps = np.where(random.random(count) < 0.2, random.integers(1, 30, count), gaps)
    times = max(0, start + int(random.integers(-span // 2, span // 2))) + np.cumsum(gaps) - gaps[0]
    if random.random() < 0.4:
        times = np.union1d(times, times[0] + random.choice([863_999, 864_000, 864_001, 2_000_000]))
    kind = random.random()
    if kind < 0.25:
        factors = random.choice([0.1, 0.3333, 1, 1.0001, 2.9999, 7, 20], len(times))
    else:
        factors = np.exp(random.normal(0.1, 0.6 if kind < 0.8 else 0.05, len(times))).clip(0.1, 20).round(4)
    return {"time_ds": times, "factor": factors}


def random_moves(random, fleet, places):
    """A strategy whose wish for a vehicle depends only on the time."""
    seed, share = random.integers(2**32), random.choice([0.2, 0.5, 1])

    def moves(now, idle):
        random = np.random.default_rng([seed, now])
        moved, targets = random.random(fleet) < share, random.integers(places, size=fleet)
        return [(vehicle, int(targets[vehicle])) for vehicle in idle if moved[vehicle]]

    return moves


def as_strategy(moves):
    """`moves` as the engine's `own_strategy`."""

    def strategy(view, recent):
        pairs = np.array(moves(int(view.now), np.flatnonzero(view.idle).tolist()), np.int64).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1]

    return strategy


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
