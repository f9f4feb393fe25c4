"""The drives between any place and a fixed set of vertices, in one direction.

The set is spread up the hierarchy: by arcs while those are few and low, and then by labels. Neighbouring
vertices share most of the way, much as in RPHAST (Delling, Goldberg and Werneck, 2011). One pass up leaves
the least times to the set at every hub, and one pass down turns any label into its times to all of the set.
"""

from typing import NamedTuple

import numpy as np

from karri.compiler import Array, Bundle, Record, count_bits, i32, inlined, kernel, prefetch, relax_four
from karri.model.codes import NONE
from karri.routing.network import FAR, STEPS, Place, Roads, fetch_label

OUTBOUND, INBOUND = 0, 1  # drives from the set, and drives to it


class Nearest(NamedTuple):
    """Least times from a place to the dropoffs. Each may come from another dropoff."""

    drive: int
    door: int  # drive + walk
    blend: int  # drive + a share of the walk: see `Rules.walk_share`


class Node(Record):
    """The least drive between a vertex and the set, and the `Nearest` times by way of the set."""

    reach: i32
    drive: i32
    door: i32
    blend: i32


class Top(Record):
    """A vertex from which the way up is its label."""

    vertex: i32
    label: i32
    label_end: i32


class Spread(Bundle):
    roads: Roads
    direction: int
    lows: Array[i32]  # the vertices from which the way up is `Roads.steps`, the lowest first
    low_count: int
    tops: Array[Top]
    top_count: int
    nodes: Array[Node]  # by vertex, then one that stays FAR, and one for sums
    has_ascended: bool
    times: Array[i32]  # by vertex: the answer to the last query
    asked: int  # the label of that query
    asked_end: int
    # The vertices that `climb` has yet to take: a bit for each, and a bit for each word of those.
    waiting: Array[int]
    waiting_words: Array[int]


def new_spread(roads: Roads, direction: int) -> Spread:
    count = len(roads.positions)
    return Spread(
        roads=roads,
        direction=direction,
        lows=count,
        tops=max(count, len(roads.places)),
        nodes=Node.array(count + 2, **dict.fromkeys(Node.hints, FAR)),
        times=np.full(count, FAR, np.int32),
        waiting=count // 32 + 1,
        waiting_words=count // 1024 + 1,
    )


@inlined
def _steps(spread: Spread, vertex: int) -> int:
    return STEPS * (2 * vertex + spread.direction)


@kernel
def clear(spread: Spread) -> None:
    _forget_times(spread)
    if spread.has_ascended:
        forget_ascent(spread)
    spread.low_count = spread.top_count = spread.asked_end = 0


@kernel
def forget_ascent(spread: Spread) -> None:
    labels, nodes = spread.roads.labels, spread.nodes
    forget_descent(spread)
    for top in range(spread.top_count):
        for k in range(spread.tops[top].label, spread.tops[top].label_end):
            nodes[labels[k].hub] = nodes[len(nodes) - 2]
    spread.has_ascended = False


@kernel
def forget_descent(spread: Spread) -> None:
    nodes = spread.nodes
    for k in range(spread.low_count):
        nodes[spread.lows[k]] = nodes[len(nodes) - 2]
    for k in range(spread.top_count):
        nodes[spread.tops[k].vertex] = nodes[len(nodes) - 2]


@inlined
def _forget_times(spread: Spread) -> None:
    times = spread.times
    for k in range(spread.asked, spread.asked_end):
        times[spread.roads.labels[k].hub] = FAR
    for k in range(spread.low_count):
        times[spread.lows[k]] = FAR
    for k in range(spread.top_count):
        times[spread.tops[k].vertex] = FAR


@inlined
def add(spread: Spread, vertex: int) -> None:
    """Add a vertex to the set. `climb` once all are added."""
    bit = len(spread.times) - 1 - int(vertex)  # the lowest in the hierarchy come first
    spread.waiting[bit >> 5] |= 1 << (bit & 31)
    spread.waiting_words[bit >> 10] |= 1 << (bit >> 5 & 31)
    prefetch(spread.roads.steps, _steps(spread, vertex))


@inlined
def add_by_label(spread: Spread, place: Place) -> None:
    """Add a place's vertex to the set, with no climbing: quicker for a set of very few."""
    top = spread.tops[spread.top_count]
    spread.top_count += 1
    if spread.direction == OUTBOUND:
        top.vertex, top.label, top.label_end = place.exit, place.outbound, place.outbound_end
    else:
        top.vertex, top.label, top.label_end = place.entry, place.inbound, place.inbound_end
    fetch_label(spread.roads.labels, top.label, top.label_end)


@inlined
def _lowest_bit(bits: int) -> int:
    return count_bits((bits - 1) & ~bits)


@kernel
def climb(spread: Spread) -> None:
    roads, waiting, words = spread.roads, spread.waiting, spread.waiting_words
    for group in range(len(words)):
        while words[group] != 0:
            word = 32 * group + _lowest_bit(words[group])
            vertex = len(spread.times) - 1 - 32 * word - _lowest_bit(waiting[word])
            waiting[word] &= waiting[word] - 1
            words[group] &= words[group] - (waiting[word] == 0)
            first = _steps(spread, vertex)
            if vertex < roads.core or roads.steps[first].hub == NONE:
                add_by_label(spread, roads.vertex_places[vertex])
                continue
            spread.lows[spread.low_count] = vertex
            spread.low_count += 1
            prefetch(spread.nodes, vertex)
            for k in range(STEPS):
                add(spread, roads.steps[first + k].hub)


@inlined
def seed(spread: Spread, vertex: int, reach: int, beyond: Nearest) -> None:
    """A place of the set, at this vertex, takes `reach` to pass. From its end the dropoffs are `beyond`."""
    node = spread.nodes[vertex]
    node.reach, node.drive = min(node.reach, reach), min(node.drive, reach + beyond.drive)
    node.door, node.blend = min(node.door, reach + beyond.door), min(node.blend, reach + beyond.blend)


@kernel
def ascend(spread: Spread) -> None:
    """From the seeds to all hubs."""
    spread.has_ascended = True
    steps, labels, nodes = spread.roads.steps, spread.roads.labels, spread.nodes
    for low in range(spread.low_count):
        vertex = spread.lows[low]
        first = _steps(spread, vertex)
        for k in range(STEPS):
            relax_four(nodes, steps[first + k].hub, nodes, vertex, steps[first + k].time)
    for top in range(spread.top_count):
        vertex = spread.tops[top].vertex
        for k in range(spread.tops[top].label, spread.tops[top].label_end - 1):
            relax_four(nodes, labels[k].hub, nodes, vertex, labels[k].time)


@kernel
def descend(spread: Spread, other: Spread) -> None:
    """Fill the blank nodes of this set with its vertices' nodes in another, which faces the other way."""
    steps, labels, nodes, theirs = spread.roads.steps, spread.roads.labels, spread.nodes, other.nodes
    for top in range(spread.top_count):
        vertex = spread.tops[top].vertex
        for k in range(spread.tops[top].label, spread.tops[top].label_end):
            relax_four(nodes, vertex, theirs, labels[k].hub, labels[k].time)
    for low in range(spread.low_count - 1, -1, -1):
        vertex = spread.lows[low]
        first, nodes[vertex] = _steps(spread, vertex), theirs[vertex]
        for k in range(STEPS):
            relax_four(nodes, vertex, nodes, steps[first + k].hub, steps[first + k].time)


@inlined
def nearest(spread: Spread, label: int, label_end: int, limit: int) -> Node:
    """The node of a label's owner, until the next call. Drives longer than the limit may be left out."""
    labels, nodes, own, k = spread.roads.labels, spread.nodes, len(spread.nodes) - 1, label_end - 1
    nodes[own] = nodes[own - 1]
    while k >= label and labels[k].time <= limit:
        relax_four(nodes, own, nodes, labels[k].hub, labels[k].time)
        k -= 1
    return nodes[own]


@kernel
def query(spread: Spread, label: int, label_end: int, limit: int) -> None:
    """Put the time between the owner of a label and each vertex of the set into `spread.times`.

    One that is longer than the limit may come out longer still.
    """
    labels, times, k = spread.roads.labels, spread.times, label_end - 1
    _forget_times(spread)
    while k >= label and labels[k].time <= limit:
        times[labels[k].hub], k = labels[k].time, k - 1
    spread.asked, spread.asked_end = k + 1, label_end
    for top in range(spread.top_count):
        time = FAR
        for k in range(spread.tops[top].label, spread.tops[top].label_end):
            time = min(time, times[labels[k].hub] + labels[k].time)
        times[spread.tops[top].vertex] = time
    _time_lows(spread)


@kernel
def query_set(spread: Spread, other: Spread) -> None:
    """The same for the nearest of another set, which faces the other way and has ascended."""
    labels, times = spread.roads.labels, spread.times
    _forget_times(spread)
    for top in range(spread.top_count):
        time = FAR
        for k in range(spread.tops[top].label, spread.tops[top].label_end):
            time = min(time, other.nodes[labels[k].hub].reach + labels[k].time)
        times[spread.tops[top].vertex] = time
    for low in range(spread.low_count):
        times[spread.lows[low]] = other.nodes[spread.lows[low]].reach
    _time_lows(spread)


@inlined
def _time_lows(spread: Spread) -> None:
    steps, times = spread.roads.steps, spread.times
    for low in range(spread.low_count - 1, -1, -1):
        vertex = spread.lows[low]
        first, time = _steps(spread, vertex), times[vertex]
        for k in range(STEPS):
            time = min(time, times[steps[first + k].hub] + steps[first + k].time)
        times[vertex] = time
