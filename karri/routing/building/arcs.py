"""Turns the stored hierarchy into linked arcs, checking that it is one."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from karri.model import limits
from karri.model.codes import NONE
from karri.model.columns import Ints, Tables, checked, require
from karri.model.errors import KarriError
from karri.routing.building.hierarchy import TIE_BITS, edge_weights
from karri.routing.network import Arc

_TABLE = "ch_upward and ch_downward"
_VERTICES_A_CORE_VERTEX = 16  # only speed depends on it


class Hierarchy(NamedTuple):
    number: Ints  # the engine's number for each of the table's vertices
    core: int  # how many of them, the highest, come first
    arcs: NDArray[Any]  # sorted by lower end, and there the upward ones first
    lower: Ints  # each arc's ends
    higher: Ints
    last_edge: Ints  # of those that it stands for
    upward: NDArray[np.bool_]
    weights: Ints
    nesting: int  # the deepest shortcut


def link_hierarchy(tables: Tables, cells: Ints) -> Hierarchy:
    count, edges = len(tables["road_vertices"]["x"]), tables["road_edges"]
    rank = checked("ch_ranks", tables["ch_ranks"], "rank", 1, count)
    if len(rank) != count or len(np.unique(rank)) != count:
        raise KarriError("ch_ranks does not give each road vertex a rank of its own")

    up, down = tables["ch_upward"], tables["ch_downward"]
    rows = {
        name: np.concatenate([up[name], down[name]]) for name in ("tail", "head", "time_ds", "via", "edge")
    }
    tail, head = (checked(_TABLE, rows, end, 0, count - 1) for end in ("tail", "head"))
    require(_TABLE, tail != head, "an arc cannot be a loop")
    rises = rank[tail] < rank[head]
    number, core = _numbering(np.where(rises, tail, head), np.where(rises, head, tail), cells)
    tail, head = number[tail], number[head]
    order = np.lexsort((tail < head, np.maximum(tail, head)))
    tail, head = tail[order], head[order]
    time = checked(_TABLE, rows, "time_ds", 0, limits.MAX_PATH_DS)[order]
    via = checked(_TABLE, rows, "via", NONE, count - 1)[order]
    edge = checked(_TABLE, rows, "edge", NONE, len(edges["tail"]) - 1)[order]
    lower, is_edge, middle = np.maximum(tail, head), via == NONE, number[via]
    require(_TABLE, np.where(is_edge, edge != NONE, middle > lower), "not a valid arc")

    keys = tail * count + head
    by_key = np.argsort(keys)

    def find(wanted: Ints) -> Ints:
        found = by_key[np.searchsorted(keys, wanted, sorter=by_key).clip(max=len(keys) - 1)]
        require(_TABLE, is_edge | (keys[found] == wanted), "half of a shortcut is missing")
        return found

    first, second = find(tail * count + middle), find(middle * count + head)
    weights = np.where(is_edge, edge_weights(edges)[edge], 0)
    last_edge = edge.copy()
    pending, nesting = np.flatnonzero(~is_edge), 0
    while len(pending):  # ends, since the halves of a shortcut lie lower in the hierarchy
        ready = (weights[first[pending]] != 0) & (weights[second[pending]] != 0)
        done, pending, nesting = pending[ready], pending[~ready], nesting + 1
        weights[done] = weights[first[done]] + weights[second[done]]
        last_edge[done] = last_edge[second[done]]
        require(
            _TABLE, weights[done] >> TIE_BITS == time[done], "time_ds is not that of the shortcut's halves"
        )
    require(_TABLE, weights >> TIE_BITS == time, "time_ds is not that of the road edge")

    first, second = np.where(is_edge, NONE, first), np.where(is_edge, edge, second)
    arcs = Arc.array(len(time), time=time, first=first, second=second)
    return Hierarchy(
        number, core, arcs, lower, np.minimum(tail, head), last_edge, tail > head, weights, nesting
    )


def _numbering(lower: Ints, higher: Ints, cells: Ints) -> tuple[Ints, int]:
    """The core by height, and then the rest by the first cell beneath each. Also returns the core's size."""
    height, first_cell = np.zeros(len(cells), np.int64), cells.copy()
    while len(lower):
        before = height.copy()
        np.maximum.at(height, higher, before[lower] + 1)
        np.minimum.at(first_cell, higher, first_cell[lower])
        moved = height[lower] > before[lower]
        lower, higher = lower[moved], higher[moved]
    core = len(cells) // _VERTICES_A_CORE_VERTEX + 1
    first_cell[np.lexsort((cells, -height))[:core]] = NONE
    return np.argsort(np.lexsort((cells, -height, first_cell))), core
