"""What the compiled filters work with. Each marks the points to keep; the centre is kept regardless."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.compiler import LANES, Array, Bundle, Record, i32, inlined, kernel, u8
from karri.model.columns import checked
from karri.model.errors import KarriError
from karri.model.filter_spec import Strategy, parse_filter
from karri.model.parameters import Parameters
from karri.routing.network import Roads
from karri.routing.points import Point, Points

RECENT = 256
_NEED_BEARINGS = (Strategy.PARETO_DIR, Strategy.PARETO_DIR_FAR)


class Ranked(Record):
    """A point, and what it is compared by. Of two scores the higher is better."""

    score: int
    point: i32
    walk: i32


class Octant(Record):
    missing: i32
    first: i32  # of a list of its points that are not kept; 0 ends it


class RecentDrive(Record):
    label: i32
    other_end: i32
    time: i32


class Filter(Bundle):
    roads: Roads
    strategy: int
    is_compiled: bool
    is_own: bool
    count: int  # K or C
    share: float  # P
    seed: int
    costs: Array[i32]  # by point: what the Pareto filters weigh against its walk
    ranked: Array[Ranked]  # a short list of points
    ranked_count: int
    recent: Array[RecentDrive]
    front_costs: Array[i32]  # of the points that may be Pareto-optimal; lower is better in both
    front_walks: Array[i32]
    octants: Array[Octant]
    next_in_octant: Array[i32]  # by point
    vertex_marks: Array[u8]  # the skip cover, or else scratch space that is 0 between calls


def new_filter(
    snapshot: Mapping[str, NDArray[Any]], roads: Roads, parameters: Parameters, cover: NDArray[Any] | None
) -> Filter:
    spec, vertices = parse_filter(parameters.filter), len(roads.positions)
    if spec.strategy in _NEED_BEARINGS and np.isnan(snapshot["positions"]["x"]).any():
        raise KarriError(f"the filter {spec} needs coordinates, and this network has none")
    marks = np.zeros(vertices, np.uint8)
    if spec.strategy is Strategy.SKIP_COVER:
        if cover is None:
            raise KarriError(f"the filter {spec} needs its cover")
        covered = checked("skip_covers", {"vertex": cover}, "vertex", 0, vertices - 1)
        marks[:] = np.isin(snapshot["table_vertex"], covered)
    return Filter(
        roads=roads,
        strategy=spec.strategy,
        is_compiled=spec.strategy not in (Strategy.ALL, Strategy.PYTHON),
        is_own=spec.strategy is Strategy.PYTHON,
        count=int(spec.value),
        share=spec.value,
        seed=parameters.seed,
        costs=len(roads.places),
        ranked=len(roads.places) + 1,
        recent=RecentDrive.array(RECENT, label=-1),
        front_costs=len(roads.places) + LANES,
        front_walks=len(roads.places) + LANES,
        octants=9,
        next_in_octant=len(roads.places),
        vertex_marks=marks,
    )


@inlined
def rank_of(roads: Roads, point: Point) -> int:
    """From 1, for the least important vertex."""
    return roads.ranks[point.vertex]


@inlined
def shortlist(state: Filter, points: Points, point: int, score: int, most: int) -> None:
    """Enter a point among the `most` best. Ties go to the shorter walk, then to the lower place."""
    ranked, hole = state.ranked, state.ranked_count
    walk, place = points.items[point].walk, points.items[point].place
    while hole > 0 and ranked[hole - 1].score <= score:
        rival = ranked[hole - 1]
        if rival.score == score and (rival.walk, points.items[rival.point].place) < (walk, place):
            break
        ranked[hole] = rival
        hole -= 1
    ranked[hole].score, ranked[hole].point, ranked[hole].walk = score, point, walk
    state.ranked_count = min(state.ranked_count + 1, most)


@kernel
def keep_shortlist(state: Filter, points: Points) -> None:
    for k in range(state.ranked_count):
        points.items[state.ranked[k].point].keep = True
    state.ranked_count = 0
