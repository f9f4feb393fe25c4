"""The drives between any place and a fixed set of vertices, in one direction.

The set is spread up the hierarchy: by arcs while those are few and low, and then by labels. Neighbouring
vertices share most of the way, much as in RPHAST (Delling, Goldberg and Werneck, 2011). One pass up leaves
the least times to the set at every hub, and one pass down turns any label into its times to all of the set.

Each vertex on the way gets a slot, so that those passes work on a few small arrays.
"""

from typing import NamedTuple

from karri.compiler import (
    LANES,
    Array,
    Bundle,
    Record,
    four_at,
    i32,
    inlined,
    kernel,
    lanes_at,
    lanes_of,
    least,
    least_lanes,
    prefetch,
    put,
    relax,
)
from karri.routing.network import FAR, LEVELS, STEPS, Roads, fetch_label

OUTBOUND, INBOUND = 0, 1  # drives from the set, and drives to it
FEW = 3  # the most vertices for which reading their own labels is faster than climbing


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


class Step(Record):
    slot: i32
    time: i32


class Top(Record):
    """A vertex from which the way up is its label."""

    slot: i32
    label: i32
    label_end: i32


class Spread(Bundle):
    roads: Roads
    direction: int
    slots: Array[i32]  # by vertex. All that are not on the way share slot 0, whose node stays FAR
    count: int  # of slots
    # By slot.
    vertices: Array[i32]
    steps: Array[Step]  # `STEPS` each
    nodes: Array[Node]
    times: Array[i32]  # the answer to the last query
    has_ascended: bool

    lows: Array[i32]  # the slots from which the way up is their steps, by level
    low_count: int
    level_ends: Array[i32]
    tops: Array[Top]
    top_count: int
    # The tops' labels, for each group of `LANES` tops: a row for each of their hubs, with a lane for each.
    table: Array[i32]
    row_slots: Array[i32]
    first_row: Array[i32]  # by group
    lanes: Array[i32]  # scratch space for the nodes of a group, field by field


def new_spread(roads: Roads, direction: int) -> Spread:
    slots, rows = len(roads.positions) + 1 + LANES, roads.top_entries + (FEW + 1) * roads.path_depth
    return Spread(
        roads=roads,
        direction=direction,
        slots=len(roads.positions),
        count=1,
        vertices=slots,
        steps=STEPS * slots,
        nodes=slots,
        times=slots,
        lows=slots,
        level_ends=LEVELS,
        tops=slots,
        table=LANES * rows,
        row_slots=rows,
        first_row=slots // LANES + 1,
        lanes=4 * LANES,
    )


@kernel
def clear(spread: Spread) -> None:
    for slot in range(1, spread.count):
        spread.slots[spread.vertices[slot]] = 0
    spread.count = 1


@inlined
def _slot_for(spread: Spread, vertex: int, count: int) -> tuple[int, int]:
    """Given the number of slots. Returns the new number too."""
    known = spread.slots[vertex]
    spread.slots[vertex] = slot = known + count * (known == 0)
    spread.vertices[count] = vertex
    return slot, count + (known == 0)


@inlined
def add(spread: Spread, vertex: int) -> None:
    """Add a vertex to the set. Once all are added, `climb` and `tabulate`."""
    _, spread.count = _slot_for(spread, vertex, spread.count)


@inlined
def fetch(spread: Spread, vertex: int) -> None:
    """Start loading what climbing from a vertex reads first."""
    prefetch(spread.roads.steps, STEPS * (2 * vertex + spread.direction))
    prefetch(spread.roads.levels, 2 * vertex)
    prefetch(spread.slots, vertex)


@kernel
def climb(spread: Spread) -> None:
    """Find the lows and the tops, and start loading the tops' labels."""
    roads, tally, slot, count, tops = spread.roads, spread.level_ends, 1, spread.count, 0
    is_few = count - 1 <= FEW
    put(tally, 0, lanes_of(0))
    while slot < count:
        vertex = spread.vertices[slot]
        way = 2 * vertex + spread.direction
        if is_few or roads.levels[way] == 0:
            spread.tops[tops].slot, tops = slot, tops + 1
            prefetch(roads.vertex_places, vertex)
        else:
            tally[roads.levels[way]] += 1
            for k in range(STEPS):
                arc, step = roads.steps[STEPS * way + k], spread.steps[STEPS * slot + k]
                prefetch(roads.steps, STEPS * (2 * arc.hub + spread.direction))
                step.slot, count = _slot_for(spread, arc.hub, count)
                step.time = arc.time
        slot += 1
    spread.count, spread.top_count, spread.low_count = count, tops, count - 1 - tops
    if not is_few:
        _sort_lows(spread)
    for k in range(tops):
        top = spread.tops[k]
        place = roads.vertex_places[spread.vertices[top.slot]]
        if spread.direction == OUTBOUND:
            top.label, top.label_end = place.outbound, place.outbound_end
        else:
            top.label, top.label_end = place.inbound, place.inbound_end
        fetch_label(roads.labels, top.label, top.label_end)


@inlined
def _sort_lows(spread: Spread) -> None:
    """A counting sort, from the tally of each level. The tops end up behind the lows."""
    ends = spread.level_ends
    for level in range(1, LEVELS):
        ends[level] += ends[level - 1]
    ends[0] = spread.count - 1
    for slot in range(1, spread.count):
        level = spread.roads.levels[2 * spread.vertices[slot] + spread.direction]
        ends[level] -= 1
        spread.lows[ends[level]] = slot


@kernel
def tabulate(spread: Spread) -> None:
    """Read the tops' labels into the table. All nodes are then blank."""
    labels, table, hubs, row_of = spread.roads.labels, spread.table, spread.row_slots, spread.roads.scratch
    rows = blank = 0
    for group in range(_groups(spread)):
        for k in range(group * LANES, min((group + 1) * LANES, spread.top_count)):
            top = spread.tops[k]
            while blank < rows + top.label_end - top.label:
                put(table, LANES * blank, lanes_of(FAR))
                blank += 1
            for entry in range(top.label, top.label_end):
                hubs[rows] = hub = labels[entry].hub
                known = row_of[hub]
                row_of[hub] = row = min(known, rows)
                table[LANES * row + k % LANES] = labels[entry].time
                rows += known == FAR
        count = spread.count
        for row in range(spread.first_row[group], rows):
            row_of[hubs[row]] = FAR
            hubs[row], count = _slot_for(spread, hubs[row], count)
        spread.first_row[group + 1], spread.count = rows, count
    unseed(spread)


@inlined
def _groups(spread: Spread) -> int:
    return (spread.top_count + LANES - 1) // LANES


@kernel
def unseed(spread: Spread) -> None:
    for slot in range(0, spread.count, LANES // 4):
        put(spread.nodes, slot, lanes_of(FAR))
    spread.has_ascended = False


@inlined
def node_of(spread: Spread, vertex: int) -> Node:
    return spread.nodes[spread.slots[vertex]]


@inlined
def time_of(spread: Spread, vertex: int) -> int:
    """Of a vertex of the set, in the last query."""
    return spread.times[spread.slots[vertex]]


@inlined
def seed(spread: Spread, vertex: int, reach: int, beyond: Nearest) -> None:
    """A place of the set, at this vertex, takes `reach` to pass. From its end the dropoffs are `beyond`."""
    node = node_of(spread, vertex)
    node.reach, node.drive = min(node.reach, reach), min(node.drive, reach + beyond.drive)
    node.door, node.blend = min(node.door, reach + beyond.door), min(node.blend, reach + beyond.blend)


@kernel
def ascend(spread: Spread) -> None:
    """From the seeds to all hubs."""
    spread.has_ascended = True
    steps, nodes, lanes = spread.steps, spread.nodes, spread.lanes
    for low in range(spread.low_count - 1, -1, -1):
        slot = spread.lows[low]
        below = four_at(nodes, slot)
        for k in range(STEPS):
            relax(nodes, steps[STEPS * slot + k].slot, below + steps[STEPS * slot + k].time)
    for group in range(_groups(spread)):
        for k in range(min(LANES, spread.top_count - group * LANES)):
            node = nodes[spread.tops[group * LANES + k].slot]
            lanes[k], lanes[LANES + k] = node.reach, node.drive
            lanes[2 * LANES + k], lanes[3 * LANES + k] = node.door, node.blend
        reach, drive = lanes_at(lanes, 0), lanes_at(lanes, LANES)
        door, blend = lanes_at(lanes, 2 * LANES), lanes_at(lanes, 3 * LANES)
        for row in range(spread.first_row[group], spread.first_row[group + 1]):
            times = lanes_at(spread.table, LANES * row)
            relax(
                nodes,
                spread.row_slots[row],
                least_lanes(times + reach, times + drive, times + door, times + blend),
            )


@kernel
def descend(spread: Spread, other: Spread) -> None:
    """Give this set's vertices their nodes in another, which faces the other way."""
    steps, nodes, lanes = spread.steps, spread.nodes, spread.lanes
    for slot in range(1, spread.count):
        nodes[slot] = node_of(other, spread.vertices[slot])
    for group in range(_groups(spread)):
        reach = drive = door = blend = lanes_of(FAR)
        for row in range(spread.first_row[group], spread.first_row[group + 1]):
            times, hub = lanes_at(spread.table, LANES * row), nodes[spread.row_slots[row]]
            reach, drive = least(reach, times + hub.reach), least(drive, times + hub.drive)
            door, blend = least(door, times + hub.door), least(blend, times + hub.blend)
        for field, times in enumerate((reach, drive, door, blend)):
            put(lanes, field * LANES, times)
        for k in range(min(LANES, spread.top_count - group * LANES)):
            node = nodes[spread.tops[group * LANES + k].slot]
            node.reach, node.drive = lanes[k], lanes[LANES + k]
            node.door, node.blend = lanes[2 * LANES + k], lanes[3 * LANES + k]
    for low in range(spread.low_count):
        slot = spread.lows[low]
        best = four_at(nodes, slot)
        for k in range(STEPS):
            best = least(best, four_at(nodes, steps[STEPS * slot + k].slot) + steps[STEPS * slot + k].time)
        put(nodes, slot, best)


@inlined
def nearest(spread: Spread, label: int, label_end: int, limit: int) -> Node:
    """The node of a label's owner, until the next call. Drives longer than the limit may be left out."""
    labels, nodes, k = spread.roads.labels, spread.nodes, label_end - 1
    best = four_at(nodes, 0)
    while k >= label and labels[k].time <= limit:
        best, k = least(best, four_at(nodes, spread.slots[labels[k].hub]) + labels[k].time), k - 1
    put(nodes, spread.count, best)
    return nodes[spread.count]


@kernel
def query(spread: Spread, label: int, label_end: int, limit: int) -> None:
    """Find the time between the owner of a label and each vertex of the set, for `time_of`.

    One that is longer than the limit may come out longer still.
    """
    labels, k = spread.roads.labels, label_end - 1
    for slot in range(0, spread.count, LANES):
        put(spread.times, slot, lanes_of(FAR))
    while k >= label and labels[k].time <= limit:
        spread.times[spread.slots[labels[k].hub]], k = labels[k].time, k - 1
    _pass_down(spread)


@kernel
def query_set(spread: Spread, other: Spread) -> None:
    """The same for the nearest of another set, which faces the other way and has ascended."""
    for slot in range(1, spread.count):
        spread.times[slot] = node_of(other, spread.vertices[slot]).reach
    _pass_down(spread)


@kernel
def _pass_down(spread: Spread) -> None:
    steps, times = spread.steps, spread.times
    for group in range(_groups(spread)):
        best = lanes_of(FAR)
        for row in range(spread.first_row[group], spread.first_row[group + 1]):
            best = least(best, lanes_at(spread.table, LANES * row) + times[spread.row_slots[row]])
        put(spread.lanes, 0, best)
        for k in range(min(LANES, spread.top_count - group * LANES)):
            times[spread.tops[group * LANES + k].slot] = spread.lanes[k]
    for low in range(spread.low_count):
        slot = spread.lows[low]
        time = times[slot]
        for k in range(STEPS):
            time = min(time, times[steps[STEPS * slot + k].slot] + steps[STEPS * slot + k].time)
        times[slot] = time
