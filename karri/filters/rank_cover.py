"""`rank-cover`: the points with a higher neighbour that is no meeting point (Kuchenbecker 2024, 4.2.7)."""

from karri.compiler import kernel
from karri.filters.state import Filter
from karri.routing.points import Points


@kernel
def mark_rank_cover(state: Filter, points: Points) -> None:
    roads, inside = state.roads, state.vertex_marks
    for k in range(points.count):
        inside[points.items[k].vertex] = True
    for k in range(points.count):
        vertex = points.items[k].vertex
        for arc in range(roads.first_higher[vertex], roads.first_higher[vertex + 1]):
            if not inside[roads.higher[arc]]:
                points.items[k].keep = True
                break
    for k in range(points.count):
        inside[points.items[k].vertex] = False
