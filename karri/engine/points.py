"""The meeting points on one side of a request: its pickups, or its dropoffs."""

from karri.engine.codes import NONE
from karri.engine.compiler import Array, Bundle, Record, i32, inlined, kernel, u8
from karri.engine.routing.walks import Walks, search_within


class Point(Record):
    place: i32
    walk: i32
    keep: i32  # set by the filter
    # Set by `drives.prepare`.
    through: i32
    entry_lane: i32
    exit_lane: i32


class Points(Bundle):
    """The centre comes first. With designated stops, the nearest one stands in for it."""

    are_pickups: bool
    items: Array[Point]
    count: int
    index_at: Array[i32]  # by place; valid only where the point agrees
    designated: Array[u8]  # by place; empty where every place will do


@inlined
def index_of(points: Points, place: int) -> int:
    index = points.index_at[place]
    return index if index < points.count and points.items[index].place == place else NONE


@kernel
def find_points(points: Points, walks: Walks, centre: int, radius: int) -> None:
    points.count = 0
    _add(points, centre, 0)
    footprint = walks.footprints[centre]
    if radius == 0 or footprint.entry == NONE:
        return
    graph = walks.forward if points.are_pickups else walks.backward
    source, start = (footprint.exit, 0) if points.are_pickups else (footprint.entry, footprint.time)
    search_within(walks, graph, source, start, radius)
    for k in range(walks.reached_count):
        vertex = walks.reached[k]
        for spot in range(graph.vertices[vertex].first_spot, graph.vertices[vertex + 1].first_spot):
            walk = walks.times[vertex] + graph.spots[spot].time
            if walk <= radius:
                _add(points, graph.spots[spot].place, walk)
    if len(points.designated) > 0 and not points.designated[centre]:
        _put_nearest_first(points)


@inlined
def _add(points: Points, place: int, walk: int) -> None:
    if len(points.designated) > 0 and not points.designated[place]:
        return
    index = index_of(points, place)
    if index == NONE:
        point = points.items[points.count]
        point.place, point.walk = place, walk
        points.index_at[place] = points.count
        points.count += 1
    else:
        points.items[index].walk = min(points.items[index].walk, walk)


@kernel
def _put_nearest_first(points: Points) -> None:
    first = points.items[0]
    for k in range(1, points.count):
        point = points.items[k]
        if point.walk < first.walk or (point.walk == first.walk and point.place < first.place):
            first.place, first.walk, point.place, point.walk = (
                point.place,
                point.walk,
                first.place,
                first.walk,
            )
            points.index_at[first.place], points.index_at[point.place] = 0, k


@kernel
def drop_unkept(points: Points) -> None:
    """Keep the centre, and the points that the filter marked."""
    count = min(points.count, 1)
    for k in range(1, points.count):
        points.items[count] = points.items[k]
        points.index_at[points.items[k].place] = count
        count += points.items[k].keep != 0
    points.count = count
