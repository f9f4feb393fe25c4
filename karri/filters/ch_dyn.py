"""`ch-dyn:P`: the points with at least P times the highest rank (Kuchenbecker 2024, section 4.2.4)."""

from karri.compiler import kernel
from karri.filters.state import Filter, rank_of
from karri.routing.points import Points


@kernel
def mark_ch_dyn(state: Filter, points: Points) -> None:
    highest = 0
    for k in range(points.count):
        highest = max(highest, rank_of(state.roads, points.items[k]))
    for k in range(points.count):
        points.items[k].keep = rank_of(state.roads, points.items[k]) >= state.share * highest
