"""Builds a contraction hierarchy (Geisberger, Sanders, Schultes and Vetter, 2012).

An arc's weight is its time with the edges' tie-breaks in the low bits. That makes shortest paths
unique, so the path that a vehicle drives does not depend on the order of contraction.
"""

import numpy as np

from karri.compiler import Array, Bundle, Record, entry, i32, kernel
from karri.model import limits
from karri.model.codes import NONE
from karri.model.columns import Columns, Ints, Tables, checked
from karri.model.errors import KarriError
from karri.routing.heap import Heap, pop, push

TIE_BITS = 36
MAX_WEIGHT = (limits.MAX_PATH_DS + 1) << TIE_BITS
UNREACHED = 1 << 62
TOO_LONG = f"the road network has a drive of more than {limits.MAX_PATH_DS // limits.DAY_DS} days"

# A witness search gives up after this many vertices, which at worst adds a needless shortcut.
_SETTLED_TO_ESTIMATE = 40
_SETTLED_TO_CONTRACT = 500


class _Arc(Record):
    weight: int
    tail: i32
    head: i32
    next_out: i32  # the arcs out of the tail, and into the head, are linked lists
    next_in: i32
    via: i32
    edge: i32
    hops: i32


class _Vertex(Record):
    distance: int  # in the witness search numbered `search`
    search: int
    target_of: int
    priority: int
    first_out: i32
    first_in: i32
    level: i32
    rank: i32  # 0 until contracted


class _Contraction(Bundle):
    vertices: Array[_Vertex]
    arcs: Array[_Arc]
    arc_count: int
    linked: int
    queued: int
    contracted: int
    searches: int
    queue: Heap
    frontier: Heap


def edge_weights(road_edges: Columns) -> Ints:
    times = checked("road_edges", road_edges, "time_ds", 0, limits.MAX_EDGE_DS)
    return (times << TIE_BITS) + checked("road_edges", road_edges, "tie_break", 1, limits.MAX_TIE_BREAK)


def build_hierarchy(vertices: int, road_edges: Columns) -> Tables:
    """The tables `ch_ranks`, `ch_upward` and `ch_downward` for a road network."""
    tail, head = (checked("road_edges", road_edges, end, 0, vertices - 1) for end in ("tail", "head"))
    weight = edge_weights(road_edges)
    lightest_first = np.argsort(weight, kind="stable")
    edges = lightest_first[np.unique((tail * vertices + head)[lightest_first], return_index=True)[1]]
    edges = edges[tail[edges] != head[edges]]
    state = _Contraction(
        vertices=_Vertex.array(vertices, first_out=NONE, first_in=NONE),
        arcs=_Arc.array(
            len(edges), tail=tail[edges], head=head[edges], weight=weight[edges], via=NONE, edge=edges, hops=1
        ),
        arc_count=len(edges),
        queue=Heap(items=vertices + 1),
        frontier=Heap(items=len(edges) + 1),
    )
    while not _contract_all(state):
        state.enlarge("arcs", 2 * len(state.arcs) + 16)
        state.frontier = Heap(items=len(state.arcs) + 1)

    arcs, rank = np.asarray(state.arcs)[: state.arc_count], np.asarray(state.vertices)["rank"].copy()
    if (arcs["weight"] >= MAX_WEIGHT).any():
        raise KarriError(TOO_LONG)
    columns = {name: arcs[name] for name in ("tail", "head", "via", "edge")}
    columns["time_ds"] = (arcs["weight"] >> TIE_BITS).astype(np.int32)
    rises = rank[arcs["tail"]] < rank[arcs["head"]]
    return {
        "ch_ranks": {"vertex": np.arange(vertices, dtype=np.int32), "rank": rank},
        "ch_upward": {name: values[rises] for name, values in columns.items()},
        "ch_downward": {name: values[~rises] for name, values in columns.items()},
    }


@entry
def _contract_all(state: _Contraction) -> bool:
    """Contract the least important vertex until none is left. False: call again with room for more arcs."""
    vertices = state.vertices
    while state.linked < state.arc_count:
        _link_next_arc(state)
    while state.queued < len(vertices):
        push(state.queue, _priority(state, state.queued), state.queued)
        state.queued += 1
    while state.queue.size > 0:
        _, vertex = pop(state.queue)
        priority = _priority(state, vertex)  # contracting its neighbours has changed it
        if state.queue.size > 0 and priority > state.queue.items[0].key:
            push(state.queue, priority, vertex)
            continue
        if state.arc_count + _degree(state, vertex)[0] ** 2 > len(state.arcs):
            push(state.queue, priority, vertex)
            return False
        _bypass(state, vertex, True)
        _remove(state, vertex)
    return True


@kernel
def _priority(state: _Contraction, vertex: int) -> int:
    """Low for a vertex that needs few and short shortcuts, in an area that is little contracted so far."""
    arcs, hops = _degree(state, vertex)
    new_arcs, new_hops = _bypass(state, vertex, False)
    return 1000 * state.vertices[vertex].level + 1000 * new_arcs // (arcs + 1) + 1000 * new_hops // (hops + 1)


@kernel
def _degree(state: _Contraction, vertex: int) -> tuple[int, int]:
    """The number of arcs at a vertex, and of the edges that they stand for."""
    count = hops = 0
    out, into = state.vertices[vertex].first_out, state.vertices[vertex].first_in
    while out != NONE:
        count, hops, out = count + 1, hops + state.arcs[out].hops, state.arcs[out].next_out
    while into != NONE:
        count, hops, into = count + 1, hops + state.arcs[into].hops, state.arcs[into].next_in
    return count, hops


@kernel
def _bypass(state: _Contraction, vertex: int, add: bool) -> tuple[int, int]:
    """Count, and if asked add, the shortcuts that keep all distances once the vertex is gone."""
    count = hops = 0
    into = state.vertices[vertex].first_in
    while into != NONE:
        first = state.arcs[into]
        _search_witnesses(state, first, _SETTLED_TO_CONTRACT if add else _SETTLED_TO_ESTIMATE)
        out = state.vertices[vertex].first_out
        while out != NONE:
            second = state.arcs[out]
            target = state.vertices[second.head]
            if target.search != state.searches or target.distance > first.weight + second.weight:
                count, hops = count + 1, hops + first.hops + second.hops
                if add:
                    _add_shortcut(state, first, second)
            out = second.next_out
        into = first.next_in
    return count, hops


@kernel
def _search_witnesses(state: _Contraction, first: _Arc, budget: int) -> None:
    """Dijkstra from the tail of `first` to the vertices after its head, without passing that head."""
    vertices, frontier = state.vertices, state.frontier
    state.searches += 1
    search, limit, targets = state.searches, 0, 0
    out = vertices[first.head].first_out
    while out != NONE:
        second = state.arcs[out]
        vertices[second.head].target_of = search
        limit, targets, out = max(limit, first.weight + second.weight), targets + 1, second.next_out
    vertices[first.tail].distance, vertices[first.tail].search = 0, search
    frontier.size = 0
    push(frontier, 0, first.tail)
    while frontier.size > 0 and budget > 0 and targets > 0:
        distance, vertex = pop(frontier)
        if distance > vertices[vertex].distance:
            continue
        budget -= 1
        targets -= vertices[vertex].target_of == search
        out = vertices[vertex].first_out
        while out != NONE:
            arc = state.arcs[out]
            head, further = vertices[arc.head], distance + arc.weight
            if further <= limit and arc.head != first.head:  # noqa: SIM102
                if head.search != search or further < head.distance:
                    head.distance, head.search = further, search
                    push(frontier, further, arc.head)
            out = arc.next_out


@kernel
def _add_shortcut(state: _Contraction, first: _Arc, second: _Arc) -> None:
    index = state.vertices[first.tail].first_out
    while index != NONE and state.arcs[index].head != second.head:
        index = state.arcs[index].next_out
    arc = state.arcs[state.arc_count if index == NONE else index]  # a parallel arc is slower: replace it
    arc.tail, arc.head, arc.via, arc.edge = first.tail, second.head, first.head, NONE
    arc.weight, arc.hops = min(first.weight + second.weight, MAX_WEIGHT), first.hops + second.hops
    if index == NONE:
        state.arc_count += 1
        _link_next_arc(state)


@kernel
def _link_next_arc(state: _Contraction) -> None:
    arc = state.arcs[state.linked]
    tail, head = state.vertices[arc.tail], state.vertices[arc.head]
    arc.next_out, arc.next_in = tail.first_out, head.first_in
    tail.first_out = head.first_in = state.linked
    state.linked += 1


@kernel
def _remove(state: _Contraction, vertex: int) -> None:
    """Rank a vertex, and take its arcs out of its neighbours' lists."""
    arcs, gone = state.arcs, state.vertices[vertex]
    state.contracted += 1
    gone.rank = state.contracted
    out, into = gone.first_out, gone.first_in
    while out != NONE:
        head = state.vertices[arcs[out].head]
        head.level = max(head.level, gone.level + 1)
        before = head.first_in
        if before == out:
            head.first_in = arcs[out].next_in
        else:
            while arcs[before].next_in != out:
                before = arcs[before].next_in
            arcs[before].next_in = arcs[out].next_in
        out = arcs[out].next_out
    while into != NONE:
        tail = state.vertices[arcs[into].tail]
        tail.level = max(tail.level, gone.level + 1)
        before = tail.first_out
        if before == into:
            tail.first_out = arcs[into].next_out
        else:
            while arcs[before].next_out != into:
                before = arcs[before].next_out
            arcs[before].next_out = arcs[into].next_out
        into = arcs[into].next_in
