"""Runs the filter that was chosen at run time."""

from karri.compiler import kernel
from karri.filters.ch_dyn import mark_ch_dyn
from karri.filters.ch_fix import mark_ch_fix
from karri.filters.heading import mark_heading
from karri.filters.pareto import mark_pareto
from karri.filters.pareto_dir import mark_pareto_dir
from karri.filters.random_draw import mark_random
from karri.filters.rank_cover import mark_rank_cover
from karri.filters.skip_cover import mark_skip_cover
from karri.filters.state import Filter
from karri.model.filter_spec import Strategy
from karri.routing.points import Points, drop_unkept


@kernel
def apply_filter(state: Filter, points: Points, request: int, other_end: int) -> None:
    if points.count <= 1:
        return
    for k in range(points.count):
        points.items[k].keep = False
    strategy = state.strategy
    if strategy == Strategy.RANDOM:
        mark_random(state, points, request)
    elif strategy == Strategy.CH_FIX:
        mark_ch_fix(state, points)
    elif strategy == Strategy.CH_DYN:
        mark_ch_dyn(state, points)
    elif strategy == Strategy.PARETO or strategy == Strategy.PARETO_FAR:
        mark_pareto(state, points, strategy == Strategy.PARETO_FAR)
    elif strategy == Strategy.PARETO_DIR or strategy == Strategy.PARETO_DIR_FAR:
        mark_pareto_dir(state, points, strategy == Strategy.PARETO_DIR_FAR)
    elif strategy == Strategy.RANK_COVER:
        mark_rank_cover(state, points)
    elif strategy == Strategy.SKIP_COVER:
        mark_skip_cover(state, points)
    elif strategy == Strategy.HEADING:
        mark_heading(state, points, other_end)
    drop_unkept(points)
