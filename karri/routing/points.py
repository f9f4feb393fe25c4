"""The meeting points on one side of a request: its pickups, or its dropoffs."""

from karri.compiler import Array, Bundle, Record, i32, inlined, kernel, u8
from karri.model.codes import NONE
from karri.routing.network import Roads
from karri.routing.walks import STRIDE, WalkGraph, Walks, search_within


class Point(Record):
    place: i32
    walk: i32
    vertex: i32  # its exit
    twins: i32  # as in its `Spot`
    keep: bool  # set by the filter
    # Set by `drives.prepare`.
    through: i32
    entry_lane: i32
    exit_lane: i32


class Points(Bundle):
    """The centre comes first. With designated stops, the nearest one stands in for it."""

    are_pickups: bool
    items: Array[Point]
    count: int
    index_at: Array[i32]  # by place; set by `drives.prepare`, and valid only where the point agrees
    index_of_twins: Array[i32]  # by spot; likewise valid
    designated: Array[u8]  # by place; empty where every place will do


@inlined
def index_of(points: Points, place: int) -> int:
    index = points.index_at[place]
    return index if index < points.count and points.items[index].place == place else NONE


@kernel
def find_points(points: Points, roads: Roads, walks: Walks, centre: int, radius: int) -> None:
    first, footprint = points.items[0], walks.footprints[centre]
    first.place, first.walk, first.vertex, points.count = centre, 0, roads.places[centre].exit, 1
    if radius > 0 and footprint.entry != NONE:
        graph = walks.forward if points.are_pickups else walks.backward
        source, start = (footprint.exit, 0) if points.are_pickups else (footprint.entry, footprint.time)
        search_within(walks, graph, source, start, radius)
        _add_spots(points, walks, graph, radius)
        _merge_twins(points)
    if len(points.designated) > 0:
        _keep_designated(points)


@kernel
def _add_spots(points: Points, walks: Walks, graph: WalkGraph, radius: int) -> None:
    """Add a point for each spot within the radius of the last search."""
    items, centre, count = points.items, points.items[0].place, 1
    for k in range(walks.reached_count):
        vertex = walks.reached[k]
        time, end = walks.times[vertex], graph.vertices[vertex + 1].first_spot
        for first in range(graph.vertices[vertex].first_spot, end, STRIDE):
            for step in range(STRIDE):
                spot, point = graph.spots[first + step], items[count]
                point.place, point.walk, point.vertex = spot.place, time + spot.time, spot.vertex
                point.twins = spot.twins
                count += (time + spot.time <= radius) & (spot.place != centre) & (first + step < end)
    points.count = count


@kernel
def _merge_twins(points: Points) -> None:
    """A place keeps its shortest walk."""
    items, count = points.items, 1
    for k in range(1, points.count):
        twin, walk = points.index_of_twins[items[k].twins], items[k].walk
        is_known = (twin < count) & (items[twin].place == items[k].place)
        points.index_of_twins[items[k].twins] = index = twin if is_known else count
        items[count] = items[k]
        items[index].walk = min(items[index].walk, walk)
        count += not is_known
    points.count = count


@kernel
def _keep_designated(points: Points) -> None:
    items, count, first = points.items, 0, 0
    has_centre = points.designated[items[0].place] != 0
    for k in range(points.count):
        if points.designated[items[k].place]:
            items[count] = items[k]
            if not has_centre and (items[k].walk, items[k].place) < (items[first].walk, items[first].place):
                first = count
            count += 1
    points.count = count
    items[count] = items[0]
    items[0] = items[first]
    items[first] = items[count]


@kernel
def drop_unkept(points: Points) -> None:
    """Keep the centre, and the points that the filter marked."""
    count = min(points.count, 1)
    for k in range(1, points.count):
        keep = points.items[k].keep
        points.items[count] = points.items[k]
        count += keep
    points.count = count
