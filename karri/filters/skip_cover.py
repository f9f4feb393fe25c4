"""`skip-cover:K`: the points whose exit vertex is in a set that meets every shortest path of K vertices."""

from karri.compiler import kernel
from karri.filters.state import Filter
from karri.routing.points import Points


@kernel
def mark_skip_cover(state: Filter, points: Points) -> None:
    for k in range(points.count):
        points.items[k].keep = state.vertex_marks[points.items[k].vertex] != 0
