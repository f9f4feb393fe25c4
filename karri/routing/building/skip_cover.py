"""A k-skip cover: vertices that meet every shortest path of k vertices (Tao, Sheng and Pei, 2011).

We start from all vertices and drop each that is not needed, lowest rank first, so the important ones stay.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.compiler import Array, Bundle, Record, entry, i32, kernel, u8
from karri.model.columns import offsets
from karri.routing.network import Place, Roads
from karri.routing.paths import time_across
from karri.routing.snapshot import open_roads


class _Neighbour(Record):
    vertex: i32
    time: i32


class _Visit(Record):
    vertex: i32
    time: i32  # along the path that the search grows
    length: i32  # the most vertices on such a path; 0 if not visited
    waiting: bool


class _Search(Bundle):
    """Grows shortest paths through vertices outside the cover, in one direction."""

    is_forward: bool
    first: Array[int]
    neighbours: Array[_Neighbour]
    visits: Array[_Visit]  # by vertex
    visited: Array[i32]
    visited_count: int
    stack: Array[i32]


class _Cover(Bundle):
    roads: Roads
    vertices: Array[Place]
    k: int
    order: Array[i32]
    inside: Array[u8]
    forward: _Search
    backward: _Search


def skip_cover(snapshot: Mapping[str, NDArray[Any]], k: int) -> NDArray[np.int32]:
    """The cover's vertices, as numbered in the table `road_vertices`."""
    count, edges = len(snapshot["vertex_places"]), snapshot["road_edges"].reshape(3, -1)
    tail, head, time = edges[:, edges[0] != edges[1]]

    def search(source: NDArray[Any], target: NDArray[Any], is_forward: bool) -> _Search:
        order = np.argsort(source, kind="stable")
        neighbours = _Neighbour.array(len(order), vertex=target[order], time=time[order])
        sizes = dict.fromkeys(("visits", "visited", "stack"), count)
        return _Search(is_forward=is_forward, first=offsets(source, count), neighbours=neighbours, **sizes)

    cover = _Cover(
        roads=open_roads(snapshot),
        vertices=snapshot["vertex_places"],
        k=k,
        order=np.argsort(snapshot["ranks"]),
        inside=np.ones(count, np.uint8),
        forward=search(tail, head, True),
        backward=search(head, tail, False),
    )
    _thin_out(cover)
    return np.sort(snapshot["table_vertex"][np.asarray(cover.inside) != 0])


@entry
def _thin_out(cover: _Cover) -> None:
    for k in range(len(cover.order)):
        vertex = cover.order[k]
        cover.inside[vertex] = False
        cover.inside[vertex] = _is_needed(cover, vertex)


@kernel
def _is_needed(cover: _Cover, vertex: int) -> bool:
    """Whether a shortest path of k vertices through this one would go uncovered."""
    backward = cover.backward
    ahead = _longest(cover, cover.forward, vertex, vertex, 0, 1)
    if ahead >= cover.k or _longest(cover, backward, vertex, vertex, 0, 1) >= cover.k:
        return True
    for k in range(backward.visited_count - 1, 0, -1):
        start = backward.visits[backward.visited[k]]
        may_be_long = start.length + ahead > cover.k
        if (
            may_be_long
            and _longest(cover, cover.forward, start.vertex, vertex, start.time, start.length) >= cover.k
        ):
            return True
    return False


@kernel
def _longest(cover: _Cover, search: _Search, root: int, tip: int, time: int, length: int) -> int:
    """Extend a shortest path from `root` to `tip` in all ways. Returns the most vertices, or k once reached.

    A cycle of zero time counts as a long path, which at worst keeps a vertex too many.
    """
    for k in range(search.visited_count):
        search.visits[search.visited[k]].length = 0
    visit = search.visits[tip]
    visit.vertex, visit.time, visit.length = tip, time, length
    search.visited[0] = search.stack[0] = tip
    search.visited_count = top = 1
    while top > 0 and length < cover.k:
        top -= 1
        visit = search.visits[search.stack[top]]
        visit.waiting = False
        for k in range(search.first[visit.vertex], search.first[visit.vertex + 1]):
            vertex, time = search.neighbours[k].vertex, visit.time + search.neighbours[k].time
            further = search.visits[vertex]
            if cover.inside[vertex] or further.length > visit.length:
                continue
            start, end = (root, vertex) if search.is_forward else (vertex, root)
            if time_across(cover.roads, cover.vertices[start], cover.vertices[end]) != time:
                continue
            if further.length == 0:
                search.visited[search.visited_count], further.waiting = vertex, False
                search.visited_count += 1
            further.vertex, further.time, further.length = vertex, time, visit.length + 1
            length = max(length, further.length)
            if not further.waiting:
                search.stack[top], further.waiting = vertex, True
                top += 1
    return length
