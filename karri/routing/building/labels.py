"""Builds hub labels from the hierarchy (Abraham, Delling, Goldberg and Werneck, 2012).

Vertex v has an outbound label, numbered 2v, and an inbound one, 2v + 1. The drive from u to v is the
least sum of times over the hubs that u's outbound and v's inbound label share.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from karri.compiler import Array, Bundle, Record, entry, i32, kernel
from karri.model.codes import NONE
from karri.model.columns import Ints, offsets
from karri.model.errors import KarriError
from karri.routing.building.arcs import Hierarchy
from karri.routing.building.hierarchy import MAX_WEIGHT, TIE_BITS, TOO_LONG, UNREACHED
from karri.routing.network import FAR, STEPS, LabelEntry


class Labels(NamedTuple):
    entries: NDArray[Any]
    arcs: NDArray[np.int32]
    first: Ints  # each label's slice of the entries
    end: Ints


class _Draft(Record):
    weight: int
    hub: i32
    arc: i32


class _Labelling(Bundle):
    first_arc: Array[int]  # for each label, the arcs that it is merged over
    higher: Array[int]
    weights: Array[int]
    first: Array[int]
    drafts: Array[_Draft]
    done: int
    best: Array[_Draft]  # by hub, for the label in the making
    hubs: Array[i32]


def build_labels(hierarchy: Hierarchy, layout: Ints) -> Labels:
    """The labels of all vertices, stored in the order `layout` so that neighbours share memory pages."""
    count = len(layout)
    state = _Labelling(
        first_arc=offsets(2 * hierarchy.lower + ~hierarchy.upward, 2 * count),
        higher=hierarchy.higher,
        weights=hierarchy.weights,
        first=2 * count + 1,
        drafts=128 * count,
        best=_Draft.array(count, weight=UNREACHED),
        hubs=count,
    )
    while not _label_all(state):
        state.enlarge("drafts", 3 * len(state.drafts) // 2)

    starts, drafts = np.asarray(state.first), np.asarray(state.drafts)
    if starts[-1] >= 2**31:
        raise KarriError("the road network is too large: its hub labels pass 2 billion entries")
    if drafts["weight"][: starts[-1]].max() >= MAX_WEIGHT // 2:
        raise KarriError(TOO_LONG)
    order, sizes = np.concatenate([2 * layout, 2 * layout + 1]), np.diff(starts)
    end = np.empty_like(order)
    end[order] = np.cumsum(sizes[order])
    labels = Labels(LabelEntry.array(starts[-1]), np.empty(starts[-1], np.int32), end - sizes, end)
    for some in np.array_split(order, len(order) // 20_000 + 1):  # in parts, to save memory
        target = slice(labels.first[some[0]], end[some[-1]])
        shift = np.repeat(starts[some] - labels.first[some], sizes[some])
        part = drafts[np.arange(target.start, target.stop) + shift]
        labels.entries[target] = LabelEntry.array(len(part), hub=part["hub"], time=part["weight"] >> TIE_BITS)
        labels.arcs[target] = part["arc"]
    return labels


def build_steps(hierarchy: Hierarchy) -> NDArray[Any]:
    """The field `Roads.steps`."""
    owner = 2 * hierarchy.lower + ~hierarchy.upward
    first = offsets(owner, 2 * len(hierarchy.number))
    position, is_few = np.arange(len(owner)) - first[owner], np.diff(first) <= STEPS
    steps, kept = LabelEntry.array(STEPS * len(is_few), time=FAR), is_few[owner]
    arcs = LabelEntry.array(kept.sum(), hub=hierarchy.higher[kept], time=hierarchy.arcs["time"][kept])
    steps[(STEPS * owner + position)[kept]] = arcs
    steps["hub"][STEPS * np.flatnonzero(~is_few)] = NONE
    return steps


@entry
def _label_all(state: _Labelling) -> bool:
    """Label the vertices from the top down. False: call again with room for more entries."""
    best, drafts = state.best, state.drafts
    while state.done < len(state.first) - 1:
        label = state.done
        count = _merge(state, label)
        start = end = state.first[label]
        fits = start + count < len(drafts)
        for k in range(count if fits else 0):
            candidate = best[state.hubs[k]]
            if not _is_beaten(state, candidate, 2 * candidate.hub + 1 - (label & 1)):
                hole, end = end, end + 1
                while hole > start and drafts[hole - 1].weight < candidate.weight:
                    drafts[hole] = drafts[hole - 1]
                    hole -= 1
                drafts[hole] = candidate
        for k in range(count):
            best[state.hubs[k]].weight = UNREACHED
        if not fits:
            return False
        own = drafts[end]
        own.weight, own.hub, own.arc = 0, label >> 1, NONE
        state.done += 1
        state.first[state.done] = end + 1
    return True


@kernel
def _merge(state: _Labelling, label: int) -> int:
    """Collect the hubs of the higher neighbours in `state.best`, and return their number."""
    count = 0
    for arc in range(state.first_arc[label], state.first_arc[label + 1]):
        above = 2 * state.higher[arc] + (label & 1)
        for k in range(state.first[above], state.first[above + 1]):
            draft = state.drafts[k]
            best, weight = state.best[draft.hub], min(state.weights[arc] + draft.weight, MAX_WEIGHT)
            if best.weight == UNREACHED:
                state.hubs[count] = draft.hub
                count += 1
            if weight < best.weight:
                best.weight, best.hub, best.arc = weight, draft.hub, arc if draft.arc == NONE else draft.arc
    return count


@kernel
def _is_beaten(state: _Labelling, candidate: _Draft, opposite: int) -> bool:
    """Whether a path over a higher hub is shorter. `opposite` is the candidate hub's own, facing label."""
    for k in range(state.first[opposite], state.first[opposite + 1]):
        if state.best[state.drafts[k].hub].weight + state.drafts[k].weight < candidate.weight:
            return True
    return False
