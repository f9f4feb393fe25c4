"""Searches in the walking network: all spots within a radius, and the walk between two places."""

from karri.compiler import (
    LANES,
    Array,
    Bundle,
    Record,
    i32,
    inlined,
    kernel,
    lanes_at,
    least_lane,
    prefetch,
    u8,
)
from karri.model import limits
from karri.model.codes import NONE
from karri.routing.heap import Heap, pop, push
from karri.routing.network import FAR

LANDMARKS = LANES // 2  # so that the times to and from them are one vector
_SHORT_QUEUE = 12  # vertices, which are all taken in one round. Only speed depends on it
_NEAR = 32  # vertices on either side of a source that are loaded ahead. Only speed depends on it
STRIDE = 4  # arcs or spots taken at a time. Few vertices have more, so the processor predicts the loop


class Footprint(Record):
    entry: i32  # NONE for a place that riders cannot walk to
    exit: i32
    time: i32


class WalkArc(Record):
    head: i32
    time: i32


class Spot(Record):
    """A place that is `time` beyond a walking vertex."""

    place: i32
    time: i32
    twins: i32  # the first spot of the same place
    # Those of the place, which would be far away in memory.
    entry: i32
    exit: i32
    through: i32
    cell: i32


class WalkVertex(Record):
    first_arc: i32
    first_spot: i32


class WalkGraph(Bundle):
    """The walking network in one direction: forward to the pickups, or backward to the dropoffs."""

    vertices: Array[WalkVertex]  # and one more, where the last slices end
    arcs: Array[WalkArc]
    spots: Array[Spot]  # both with a stride of padding


class Walks(Bundle):
    forward: WalkGraph
    backward: WalkGraph
    footprints: Array[Footprint]  # by place: the one it uses as an origin or destination
    landmarks: Array[i32]  # by vertex: its times to each landmark, then minus its times from each

    # The last search.
    times: Array[i32]  # FAR where it did not reach
    parents: Array[i32]
    reached: Array[i32]
    reached_count: int
    queue: Array[i32]
    is_queued: Array[u8]  # or due
    due: Array[i32]  # in this round
    heap: Heap


@kernel
def _start(walks: Walks, vertex: int, time: int) -> None:
    for k in range(walks.reached_count):
        walks.times[walks.reached[k]] = FAR
    walks.heap.size = 0
    walks.times[vertex], walks.parents[vertex] = time, NONE
    walks.reached[0], walks.reached_count = vertex, 1


@inlined
def _reach(walks: Walks, vertex: int, time: int) -> None:
    walks.reached[walks.reached_count] = vertex
    walks.reached_count += walks.times[vertex] == FAR
    walks.times[vertex] = time


@kernel
def fetch_vertices(walks: Walks, graph: WalkGraph, source: int) -> None:
    """Start loading the vertices that are numbered near one, and so mostly lie near it."""
    for vertex in range(source - _NEAR, source + _NEAR + 8, 8):
        prefetch(graph.vertices, vertex)
        prefetch(walks.times, vertex)
    prefetch(walks.is_queued, source)


@kernel
def fetch_arcs(graph: WalkGraph, source: int) -> None:
    """The same for their arcs, once the vertices have loaded."""
    first, end = (
        graph.vertices[max(source - _NEAR, 0)],
        graph.vertices[min(source + _NEAR, len(graph.vertices) - 1)],
    )
    for arc in range(first.first_arc, end.first_arc, 8):
        prefetch(graph.arcs, arc)


@kernel
def search_within(walks: Walks, graph: WalkGraph, source: int, start: int, radius: int) -> None:
    """From `source`, at time `start`, to all vertices within the radius.

    In rounds, which is faster than sorting: each vertex whose time falls is queued (again).
    """
    _start(walks, source, start)
    times, queue, reached, is_queued = walks.times, walks.queue, walks.reached, walks.is_queued
    queue[0], queued, count = source, 1, 1
    while queued > 0:
        due, queued = _take_due(walks, queued)
        for k in range(due):
            vertex = walks.due[k]
            time, end, is_queued[vertex] = times[vertex], graph.vertices[vertex + 1].first_arc, False
            prefetch(graph.spots, graph.vertices[vertex].first_spot)
            prefetch(graph.spots, graph.vertices[vertex].first_spot + 2)
            for first in range(graph.vertices[vertex].first_arc, end, STRIDE):
                for step in range(STRIDE):
                    arc = graph.arcs[first + step]
                    head, later, before = arc.head, time + arc.time, times[arc.head]
                    falls = (later < min(before, radius + 1)) & (first + step < end)
                    prefetch(graph.arcs, graph.vertices[head].first_arc)
                    times[head] = before + falls * (later - before)
                    queue[queued] = reached[count] = head
                    queued += falls & (is_queued[head] == 0)
                    count += falls & (before == FAR)
                    is_queued[head] |= falls
    walks.reached_count = count


@inlined
def _take_due(walks: Walks, queued: int) -> tuple[int, int]:
    """Those no later than the queue's mean, so the earliest is among them. Returns both new lengths."""
    queue, latest, due, kept = walks.queue, FAR, 0, 0
    if queued > _SHORT_QUEUE:
        total = 0
        for k in range(queued):
            total += walks.times[queue[k]]
        latest = total // queued
    for k in range(queued):
        walks.due[due] = queue[kept] = vertex = queue[k]
        due += walks.times[vertex] <= latest
        kept = k + 1 - due
    return due, kept


@inlined
def _at_least(walks: Walks, vertex: int, target: int) -> int:
    """By the triangle inequality, no walk is shorter than the difference of its ends' landmark times."""
    return max(
        0, -least_lane(lanes_at(walks.landmarks, LANES * target) - lanes_at(walks.landmarks, LANES * vertex))
    )


@kernel
def fetch_walk(walks: Walks, origin: int, destination: int) -> None:
    """Start loading what rules out most walks from one place to another."""
    prefetch(walks.landmarks, LANES * walks.footprints[origin].exit)
    prefetch(walks.landmarks, LANES * walks.footprints[destination].entry)


@kernel
def search_between(walks: Walks, source: int, target: int, limit: int) -> int:
    """A* with landmarks (Goldberg and Harrelson, 2005). FAR if no walk is within the limit."""
    graph, limit = walks.forward, min(limit, limits.MAX_PATH_DS)
    if _at_least(walks, source, target) > limit:
        return FAR
    _start(walks, source, 0)
    push(walks.heap, 0, int(source))
    while walks.heap.size > 0:
        _, value = pop(walks.heap)
        time, vertex = value >> 32, value & 0xFFFFFFFF
        if vertex == target:
            return time
        if time > walks.times[vertex]:
            continue
        for k in range(graph.vertices[vertex].first_arc, graph.vertices[vertex + 1].first_arc):
            head, later = graph.arcs[k].head, time + graph.arcs[k].time
            if later < walks.times[head]:
                estimate = later + _at_least(walks, head, target)
                if estimate <= limit:
                    _reach(walks, head, later)
                    walks.parents[head] = vertex
                    push(walks.heap, estimate, (int(later) << 32) + int(head))
                    for arc in range(STRIDE):
                        prefetch(
                            walks.landmarks, LANES * graph.arcs[graph.vertices[head].first_arc + arc].head
                        )
    return FAR


@kernel
def walk_between(walks: Walks, origin: int, destination: int, limit: int) -> int:
    """The walk from one place all the way to another. FAR if there is none within the limit."""
    start, end = walks.footprints[origin], walks.footprints[destination]
    if start.entry == NONE or end.entry == NONE:
        return FAR
    return min(search_between(walks, start.exit, end.entry, limit - end.time) + end.time, FAR)
