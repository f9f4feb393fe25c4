"""Builds hub labels from the hierarchy (Abraham, Delling, Goldberg and Werneck, 2012).

Vertex v has an outbound label, numbered 2v, and an inbound one, 2v + 1. The drive from u to v is the
least sum of times over the hubs that u's outbound and v's inbound label share.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from karri.compiler import Array, Bundle, Record, entry, i32, kernel, u16
from karri.model.codes import NONE
from karri.model.columns import Ints, offsets
from karri.model.errors import KarriError
from karri.routing.building.arcs import Hierarchy
from karri.routing.building.hierarchy import MAX_WEIGHT, TIE_BITS, TOO_LONG, UNREACHED
from karri.routing.network import FAR, LEVELS, STEPS, LabelEntry, Turn


class Labels(NamedTuple):
    entries: NDArray[Any]
    turns: NDArray[Any]
    first: Ints  # each label's slice of the entries
    end: Ints


class _Draft(Record):
    weight: int
    hub: i32
    arc: i32


class _Labelling(Bundle):
    first_arc: Array[int]  # for each label, the arcs that it is merged over
    lower: Array[int]
    higher: Array[int]
    weights: Array[int]
    first: Array[int]
    drafts: Array[_Draft]
    ahead: Array[u16]  # by draft, as in `Turn`
    done: int
    best: Array[_Draft]  # by hub, for the label in the making
    hubs: Array[i32]


def build_labels(hierarchy: Hierarchy, layout: Ints) -> Labels:
    """The labels of all vertices, stored in the order `layout` so that neighbours share memory pages."""
    count = len(layout)
    state = _Labelling(
        first_arc=offsets(2 * hierarchy.lower + ~hierarchy.upward, 2 * count),
        lower=hierarchy.lower,
        higher=hierarchy.higher,
        weights=hierarchy.weights,
        first=2 * count + 1,
        drafts=128 * count,
        ahead=128 * count,
        best=_Draft.array(count, weight=UNREACHED),
        hubs=count,
    )
    while not _label_all(state):
        state.enlarge("drafts", 3 * len(state.drafts) // 2)
        state.enlarge("ahead", len(state.drafts))

    starts, drafts = np.asarray(state.first), np.asarray(state.drafts)
    sizes, first_arc = np.diff(starts), offsets(hierarchy.lower, count)
    if starts[-1] >= 2**31 or max(sizes.max(), np.diff(first_arc).max()) >= 2**16:
        raise KarriError(
            "the road network is too large: its hub labels pass 2 billion entries, or 65,535 in one"
        )
    if drafts["weight"][: starts[-1]].max() >= MAX_WEIGHT // 2:
        raise KarriError(TOO_LONG)
    order = np.concatenate([2 * layout, 2 * layout + 1])
    end = np.empty_like(order)
    end[order] = np.cumsum(sizes[order])
    labels = Labels(LabelEntry.array(starts[-1]), Turn.array(starts[-1]), end - sizes, end)
    arc_numbers = np.append(np.arange(len(hierarchy.lower)) - first_arc[hierarchy.lower], 0)
    for some in np.array_split(order, len(order) // 20_000 + 1):  # in parts, to save memory
        target = slice(labels.first[some[0]], end[some[-1]])
        shift = np.repeat(starts[some] - labels.first[some], sizes[some])
        source = np.arange(target.start, target.stop) + shift
        part, ahead = drafts[source], np.asarray(state.ahead)[source]
        labels.entries[target] = LabelEntry.array(len(part), hub=part["hub"], time=part["weight"] >> TIE_BITS)
        labels.turns[target] = Turn.array(len(part), ahead=ahead, arc=arc_numbers[part["arc"]])
    return labels


def build_steps(hierarchy: Hierarchy) -> tuple[NDArray[Any], NDArray[np.uint8]]:
    """The fields `Roads.steps` and `Roads.levels`."""
    owner, count = 2 * hierarchy.lower + ~hierarchy.upward, 2 * len(hierarchy.number)
    first = offsets(owner, count)
    is_low = (np.diff(first) <= STEPS) & (np.arange(count) >= 2 * hierarchy.core)
    kept = np.flatnonzero(is_low[owner])
    owner, higher = owner[kept], hierarchy.higher[kept]
    steps = LabelEntry.array(STEPS * count, hub=np.arange(STEPS * count) // (2 * STEPS), time=FAR)
    steps[STEPS * owner + kept - first[owner]] = LabelEntry.array(
        len(kept), hub=higher, time=hierarchy.arcs["time"][kept]
    )
    levels = is_low.astype(np.uint8)
    for level in range(1, LEVELS):
        levels[owner[levels[2 * higher + owner % 2] == level]] = level + 1
    return steps, levels % LEVELS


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
        for k in range(start, end):
            while drafts[k + state.ahead[k]].hub != state.lower[drafts[k].arc]:
                state.ahead[k] += 1  # a label holds every vertex on the paths to its hubs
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
