"""Turns a network's tables into the arrays that the engine runs on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from karri.model import limits
from karri.model.codes import NONE
from karri.model.columns import Columns, Ints, Tables, checked, offsets, require
from karri.model.errors import KarriError
from karri.routing.building.arcs import link_hierarchy
from karri.routing.building.cells import Cells, cell_times, grow_cells
from karri.routing.building.hierarchy import TIE_BITS
from karri.routing.building.labels import Labels, build_labels, build_steps
from karri.routing.building.walk_snapshot import walk_arrays
from karri.routing.network import Place, Position


def build_snapshot(tables: Tables) -> dict[str, NDArray[Any]]:
    count, edges, places = len(tables["road_vertices"]["x"]), tables["road_edges"], tables["places"]
    if count == 0 or len(places["through_ds"]) == 0:
        raise KarriError("the road network has no places")
    tail, head = (checked("road_edges", edges, end, 0, count - 1) for end in ("tail", "head"))
    time = checked("road_edges", edges, "time_ds", 0, limits.MAX_EDGE_DS)
    _require_strongly_connected(count, tail, head)
    cells = grow_cells(count, tail, head, time)
    hierarchy = link_hierarchy(tables, cells.of_vertex)
    number, table_vertex = hierarchy.number, np.argsort(hierarchy.number)
    tail, head, cells = number[tail], number[head], Cells(cells.of_vertex[table_vertex], cells.regions)
    entry, exit_ = (
        number[checked("places", places, end, 0, count - 1)] for end in ("entry_vertex", "exit_vertex")
    )
    through = checked("places", places, "through_ds", 0, limits.MAX_EDGE_DS)
    edge = checked("places", places, "edge", NONE, len(tail) - 1)
    is_vertex = edge == NONE
    expected = [np.append(column, 0)[edge] for column in (tail, head, time)]
    is_its_edge = (entry == expected[0]) & (exit_ == expected[1]) & (through == expected[2])
    require(
        "places",
        np.where(is_vertex, (entry == exit_) & (through == 0), is_its_edge),
        "neither an edge nor a vertex",
    )

    vertex, core = np.arange(count), hierarchy.core
    labels = build_labels(hierarchy, np.lexsort((cells.of_vertex, vertex >= core)))
    hierarchy.arcs["place"] = _edge_places(count, head, edge, exit_)[hierarchy.last_edge]
    steps, levels = build_steps(hierarchy)
    positions, spherical = _positions(tables["road_vertices"])
    roads = {
        "places": _places(entry, exit_, through, cells, labels),
        "positions": positions[table_vertex],
        "ranks": np.asarray(tables["ch_ranks"]["rank"], np.int32)[table_vertex],
        "spherical": spherical,
        "arcs": hierarchy.arcs,
        "arc_tie_breaks": hierarchy.weights & ((1 << TIE_BITS) - 1),
        "first_higher": offsets(hierarchy.lower, count).astype(np.int32),
        "higher": hierarchy.higher.astype(np.int32),
        "labels": labels.entries,
        "turns": labels.turns,
        "path_depth": 2 * (labels.end - labels.first).max() + hierarchy.nesting + 1,
        "steps": steps,
        "levels": levels,
        "top_entries": (labels.end - labels.first)[levels == 0].sum(),
        "vertex_places": _places(vertex, vertex, 0 * vertex, cells, labels),
        # Not for dispatching, but for paths and covers.
        "road_edges": np.concatenate([tail, head, time]).astype(np.int32),
        "table_vertex": table_vertex.astype(np.int32),
        "place_edges": edge.astype(np.int32),
        **cell_times(hierarchy, cells, int(labels.entries["time"].max())),
    }
    return {name: np.atleast_1d(value) for name, value in roads.items()} | walk_arrays(
        tables, roads["places"]
    )


def _places(entry: Ints, exit_: Ints, through: Ints, cells: Cells, labels: Labels) -> NDArray[Any]:
    return Place.array(
        len(through),
        entry=entry,
        exit=exit_,
        through=through,
        cell=cells.of_vertex[exit_],
        inbound=labels.first[2 * entry + 1],
        inbound_end=labels.end[2 * entry + 1],
        outbound=labels.first[2 * exit_],
        outbound_end=labels.end[2 * exit_],
    )


def _require_strongly_connected(count: int, tail: Ints, head: Ints) -> None:
    graph = coo_array((np.ones(len(tail)), (tail, head)), shape=(count, count))
    if connected_components(graph, connection="strong")[0] > 1:
        raise KarriError("road_edges: some vertices cannot be reached from others")


def _edge_places(vertices: int, head: Ints, edge: Ints, exit_: Ints) -> NDArray[np.int32]:
    at_vertex = np.full(vertices, NONE, np.int32)
    at_vertex[exit_[edge == NONE]] = np.flatnonzero(edge == NONE)
    places = at_vertex[head]
    places[edge[edge != NONE]] = np.flatnonzero(edge != NONE)
    require("road_edges", places != NONE, "the edge is no place and ends in none")
    return places


def _positions(vertices: Columns) -> tuple[NDArray[Any], bool]:
    count, lon, lat = len(vertices["x"]), np.radians(vertices["lon"]), np.radians(vertices["lat"])
    if np.isfinite(lon + lat).all():
        return Position.array(
            count, x=np.cos(lat) * np.cos(lon), y=np.cos(lat) * np.sin(lon), z=np.sin(lat)
        ), True
    return Position.array(count, x=vertices["x"], y=vertices["y"]), False
