"""`ch-fix:K`: the centre and the K - 1 other points of highest rank (Kuchenbecker 2024, section 4.2.3)."""

from karri.compiler import kernel
from karri.filters.state import Filter, keep_shortlist, rank_of, shortlist
from karri.routing.points import Points


@kernel
def mark_ch_fix(state: Filter, points: Points) -> None:
    for k in range(1, points.count):
        shortlist(state, points, k, rank_of(state.roads, points.items[k]), state.count - 1)
    keep_shortlist(state, points)
