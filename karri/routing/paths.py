"""Drives between two places: their time, and their edges one by one."""

from karri.compiler import Array, i32, inlined, kernel, prefetch
from karri.model.codes import NONE
from karri.routing.network import FAR, Place, Roads, fetch_label

UNPACKED = -2


@inlined
def fetch_drive(roads: Roads, start: int, end: int) -> None:
    """Start loading the labels that the drive between two places will need."""
    fetch_label(roads.labels, roads.places[start].outbound, roads.places[start].outbound_end)
    fetch_label(roads.labels, roads.places[end].inbound, roads.places[end].inbound_end)


@inlined
def fetch_path(roads: Roads, start: int, end: int) -> None:
    """The same for its arcs."""
    fetch_drive(roads, start, end)
    for k in range(0, 48, 16):
        prefetch(roads.turns, roads.places[start].outbound + k)
        prefetch(roads.turns, roads.places[end].inbound + k)


@inlined
def mark_hubs(roads: Roads, label: int, label_end: int) -> None:
    """Enter a label's times in `Roads.scratch`, until `unmark_hubs`."""
    for k in range(label, label_end):
        roads.scratch[roads.labels[k].hub] = roads.labels[k].time


@inlined
def unmark_hubs(roads: Roads, label: int, label_end: int) -> None:
    for k in range(label, label_end):
        roads.scratch[roads.labels[k].hub] = FAR


@inlined
def time_by_marks(roads: Roads, label: int, label_end: int) -> int:
    """Between the owners of a label and of the marked one, which faces the other way."""
    time = FAR
    for k in range(label, label_end):
        time = min(time, roads.scratch[roads.labels[k].hub] + roads.labels[k].time)
    return time


@kernel
def _meet(roads: Roads, start: Place, end: Place) -> tuple[int, int]:
    """The top hub of the path from the exit of `start` to the entry of `end`, as its entry in each label."""
    labels, best_up, best_down = roads.labels, NONE, NONE
    mark_hubs(roads, start.outbound, start.outbound_end)
    time = time_by_marks(roads, end.inbound, end.inbound_end)
    for down in range(end.inbound, end.inbound_end):
        if roads.scratch[labels[down].hub] + labels[down].time == time:
            up = start.outbound
            while labels[up].hub != labels[down].hub:
                up += 1
            if best_up == NONE or _tie_break(roads, up, down) < _tie_break(roads, best_up, best_down):
                best_up, best_down = up, down
    unmark_hubs(roads, start.outbound, start.outbound_end)
    return best_up, best_down


@inlined
def _turn(roads: Roads, index: int) -> tuple[int, int]:
    """The next arc and entry on the path from an entry's hub to the label's own vertex."""
    turn = roads.turns[index]
    return roads.first_higher[roads.labels[index + turn.ahead].hub] + turn.arc, index + turn.ahead


@kernel
def _tie_break(roads: Roads, up: int, down: int) -> int:
    total = 0
    for index in (up, down):
        while roads.turns[index].ahead > 0:
            arc, index = _turn(roads, index)
            total += roads.arc_tie_breaks[arc]
    return total


@inlined
def time_across(roads: Roads, start: Place, end: Place) -> int:
    """From the exit of `start` to the entry of `end`."""
    mark_hubs(roads, start.outbound, start.outbound_end)
    time = time_by_marks(roads, end.inbound, end.inbound_end)
    unmark_hubs(roads, start.outbound, start.outbound_end)
    return time


@kernel
def time_between(roads: Roads, start: int, end: int) -> int:
    """From the exit of one place to the exit of another, also if they are the same."""
    return time_across(roads, roads.places[start], roads.places[end]) + roads.places[end].through


@inlined
def drive(roads: Roads, start: int, end: int) -> int:
    return 0 if start == end else time_between(roads, start, end)


@kernel
def plan_path(roads: Roads, start: int, end: int, stack: Array[i32], bottom: int) -> int:
    """Stack the arcs from the exit of `start` to the entry of `end`, the first on top. Returns the top."""
    up, down = _meet(roads, roads.places[start], roads.places[end])
    top = _stack_chain(roads, down, stack, bottom)
    for k in range((top - bottom) // 2):
        stack[bottom + k], stack[top - 1 - k] = stack[top - 1 - k], stack[bottom + k]
    return _stack_chain(roads, up, stack, top)


@kernel
def _stack_chain(roads: Roads, index: int, stack: Array[i32], top: int) -> int:
    while roads.turns[index].ahead > 0:
        stack[top], index = _turn(roads, index)
        prefetch(roads.arcs, stack[top])
        top += 1
    return top


@inlined
def next_arc(
    roads: Roads, stack: Array[i32], bottom: int, top: int, skip: int, rough: int
) -> tuple[int, int, int]:
    """Pop the first edge that ends `skip` or more from here, unpacking only the shortcuts around it.

    Returns its arc (NONE if the path ends sooner), the time popped, and the new top. To save work, it may
    stop at an earlier arc, which ends less than `rough` before `skip`. After each shortcut that it unpacks,
    it returns UNPACKED, so that the caller can do other work while the halves load.
    """
    time = 0
    while top > bottom:
        top -= 1
        arc = roads.arcs[stack[top]]
        if time + arc.time < skip:
            time += arc.time
            if skip - time < rough:
                return stack[top], time, top
        elif arc.first == NONE:
            return stack[top], time + arc.time, top
        else:
            stack[top], stack[top + 1] = arc.second, arc.first
            prefetch(roads.arcs, arc.first)
            prefetch(roads.arcs, arc.second)
            return UNPACKED, time, top + 2
    return NONE, time, top
