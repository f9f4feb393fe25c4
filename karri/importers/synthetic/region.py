"""A synthetic region of any size, with a road hierarchy like a real one.

Junctions start on a lattice that is then bent and stretched. Some lattice lines are motorways, arterials
or collectors. The neighbourhoods between them get a random tree of slow streets with a few more links,
which leaves dead ends and few ways through, and some stay open land.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl
from scipy.ndimage import gaussian_filter
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from karri.importers.findings import Findings
from karri.importers.networks.cleaning import largest_part
from karri.importers.networks.graph import Graph
from karri.importers.networks.numbering import network_tables, point_footprints, vertex_places
from karri.importers.options import check_range
from karri.importers.synthetic import demand
from karri.importers.synthetic.streets import street_graphs
from karri.model.instance import InstanceData, NetworkData

# At scale 1.
_LATTICE_POINTS, _REQUESTS, _VEHICLES = 63_000, 150_000, 10_000

_BLOCK_M = 88
_MEAN_TRIP_M = 8_300
_LOCAL, _COLLECTOR, _ARTERIAL = 0, 1, 2
_SPEEDS_KMH = np.array([15, 25, 40])
_MOTORWAY_KMH, _RAMP_KMH = 100, 20
_MOTORWAY_EVERY = 4  # arterials
_OPEN_LAND = 0.17  # the share of the area without local streets
_EXTRA_LINKS, _EXTRA_ENTRANCES = 0.3, 0.07  # the share of the other lattice edges that are built too
_ONE_WAY = 0.35  # of those
_FOOTPATHS = 0.12  # of the local lattice edges that were not built


def region_instance(scale: float, seed: int = 0) -> InstanceData:
    """Area, vertices, fleet and one day's demand grow with `scale`; the trips stay as long.

    Scale 1 has about 55,000 road vertices, 10,000 vehicles and 150,000 requests.
    """
    check_range("scale", scale, 0.01, 100)
    rng = np.random.default_rng(seed)
    network = _region(rng, round((_LATTICE_POINTS * scale) ** 0.5))
    places = demand.reachable_places(network)
    count = round(_REQUESTS * scale)
    origin, destination = demand.trip_ends(rng, places, count, _MEAN_TRIP_M)
    times = demand.request_times(rng, count, 0, 24 * 3600)
    requests = demand.request_table(times, places["place"][origin], places["place"][destination])
    starts = places["place"][rng.integers(len(places), size=round(_VEHICLES * scale))]
    note = f"A synthetic region at scale {scale:g}, seed {seed}."
    data = Findings(notes=[note]).instance(network, requests, demand.vehicle_table(starts, 4, 0, 30 * 3600))
    return replace(data, demand_kind="synthetic")


def _region(rng: np.random.Generator, side: int) -> NetworkData:
    position = _junctions(rng, side)
    row_class, column_class = _line_classes(rng, side), _line_classes(rng, side)
    streets = _streets(rng, side, row_class, column_class)
    beside, motorways = _motorways(side, row_class, column_class)
    position = np.append(position, position[beside] + 60 + 60j)
    roads, walks = street_graphs(position, pl.concat([streets, motorways], how="vertical_relaxed"))
    roads = roads.keep_vertices(largest_part(roads, "synthetic region", Findings()))
    walks = walks.without_bare_vertices()
    footprints = point_footprints(_namesakes(roads, walks, len(position)))
    return network_tables("synthetic region", "EPSG:4326", roads, walks, vertex_places(roads), footprints)


def _namesakes(roads: Graph, walks: Graph, count: int) -> np.ndarray:
    walk_vertex = np.full(count, -1)
    walk_vertex[walks.vertices["source_id"].cast(pl.Int64)] = np.arange(len(walks.vertices))
    return walk_vertex[roads.vertices["source_id"].cast(pl.Int64)]


def _noise(rng: np.random.Generator, side: int, blocks: float) -> np.ndarray:
    """A value for each lattice point, of deviation about 1, that changes over so many blocks."""
    return gaussian_filter(rng.normal(size=(side, side)), blocks, mode="wrap").ravel() * blocks * 3.5


def _junctions(rng: np.random.Generator, side: int) -> np.ndarray:
    row, column = np.divmod(np.arange(side * side), side)
    position = (column - side / 2) + 1j * (row - side / 2)
    for blocks, shift in ((22, 6), (6, 1.3)):
        position += shift * (_noise(rng, side, blocks) + 1j * _noise(rng, side, blocks))
    return _BLOCK_M * (position + rng.normal(0, 0.17, len(row)) + 1j * rng.normal(0, 0.17, len(row)))


def _line_classes(rng: np.random.Generator, side: int) -> np.ndarray:
    classes = np.full(side, _LOCAL)
    lines = np.cumsum(rng.integers(6, 13, side)) - 3
    lines = lines[lines < side]
    classes[lines] = _COLLECTOR
    classes[lines[1::3]] = _ARTERIAL
    return classes


def _streets(
    rng: np.random.Generator, side: int, row_class: np.ndarray, column_class: np.ndarray
) -> pl.DataFrame:
    point = np.arange(side * side).reshape(side, side)
    tail = np.append(point[:, :-1], point[:-1])
    head = np.append(point[:, 1:], point[1:])
    road_class = np.append(np.repeat(row_class, side - 1), np.tile(column_class, side - 1))
    land = _noise(rng, side, 4)
    built_up = land > np.quantile(land, _OPEN_LAND)
    # Collectors break off here and there, so they form no perfect grid.
    gap = _noise(rng, side, 2)[tail] > 1.3
    road_class[(road_class == _COLLECTOR) & gap] = _LOCAL
    local = road_class == _LOCAL
    possible = ~local | (built_up[tail] & built_up[head])
    tail, head, road_class, local = tail[possible], head[possible], road_class[possible], local[possible]

    # Streets that meet a main road are the last to be chosen, so a neighbourhood has few entrances.
    on_main_road = (row_class[:, None] + column_class[None, :]).ravel() > _LOCAL
    entrance = local & (on_main_road[tail] | on_main_road[head])
    cost = np.where(local, 2 + rng.random(len(tail)) + 0.3 * entrance, 1)
    tree = minimum_spanning_tree(coo_array((cost, (tail, head)), (side * side,) * 2)).tocoo()
    in_tree = np.isin(tail * side**2 + head, tree.row.astype(np.int64) * side**2 + tree.col)
    extra = local & ~in_tree & (rng.random(len(tail)) < np.where(entrance, _EXTRA_ENTRANCES, _EXTRA_LINKS))
    driven = in_tree | ~local | extra
    one_way = extra & (rng.random(len(tail)) < _ONE_WAY)
    turned = one_way & (rng.random(len(tail)) < 0.5)
    pace = np.exp(0.12 * _noise(rng, side, 8)[tail] + rng.normal(0, 0.15, len(tail)))
    streets = pl.DataFrame(
        {
            "tail": np.where(turned, head, tail),
            "head": np.where(turned, tail, head),
            "speed_kmh": _SPEEDS_KMH[road_class] * pace * driven,
            "one_way": one_way,
            "walkable": True,
        }
    )
    return streets.filter(driven | (rng.random(len(tail)) < _FOOTPATHS))


def _motorways(side: int, row_class: np.ndarray, column_class: np.ndarray) -> tuple[np.ndarray, pl.DataFrame]:
    """The lattice point beside each new vertex, and the motorways, with a ramp at every arterial."""
    rows, columns = np.flatnonzero(row_class == _ARTERIAL), np.flatnonzero(column_class == _ARTERIAL)
    crossings = rows[:, None] * side + columns[None, :]
    lines = [*crossings[1::_MOTORWAY_EVERY], *crossings.T[1::_MOTORWAY_EVERY]]
    pairs = np.array([pair for line in lines for pair in pairwise(line)], int)
    beside, ends = np.unique(pairs.reshape(-1, 2), return_inverse=True)
    ends = ends.reshape(-1, 2) + side * side
    return beside, pl.DataFrame(
        {
            "tail": np.append(ends[:, 0], beside),
            "head": np.append(ends[:, 1], np.arange(len(beside)) + side * side),
            "speed_kmh": np.repeat([_MOTORWAY_KMH, _RAMP_KMH], [len(ends), len(beside)]),
        }
    ).with_columns(one_way=False, walkable=False)
