"""The meeting points on one side of a request: its pickups, or its dropoffs."""

from karri.compiler import Array, Bundle, Record, i32, kernel, prefetch, swap, u8
from karri.model.codes import NONE
from karri.routing.network import Roads
from karri.routing.walks import STRIDE, WalkGraph, Walks, search_within


class Point(Record):
    place: i32
    walk: i32
    vertex: i32  # its exit
    spot: i32  # NONE for the centre
    keep: bool  # set by the filter


class Points(Bundle):
    """The centre comes first. With designated stops, the nearest one stands in for it."""

    are_pickups: bool
    graph: WalkGraph
    items: Array[Point]
    count: int
    index_of_twins: Array[i32]  # by spot; valid only where the point agrees
    designated: Array[u8]  # by place; empty where every place will do


def new_points(walks: Walks, are_pickups: bool, designated: object) -> Points:
    graph = walks.forward if are_pickups else walks.backward
    spots = len(graph.spots)
    return Points(
        are_pickups=are_pickups, graph=graph, items=spots + 1, index_of_twins=spots, designated=designated
    )


@kernel
def find_points(points: Points, roads: Roads, walks: Walks, centre: int, radius: int) -> None:
    first, footprint = points.items[0], walks.footprints[centre]
    first.place, first.walk, first.vertex, first.spot = centre, 0, roads.places[centre].exit, NONE
    points.count = 1
    if radius > 0 and footprint.entry != NONE:
        source, start = (footprint.exit, 0) if points.are_pickups else (footprint.entry, footprint.time)
        search_within(walks, points.graph, source, start, radius)
        _add_spots(points, walks, radius)
        _merge_twins(points)
    if len(points.designated) > 0:
        _keep_designated(points)


@kernel
def _add_spots(points: Points, walks: Walks, radius: int) -> None:
    """Add a point for each spot within the radius of the last search."""
    graph, items, centre, count = points.graph, points.items, points.items[0].place, 1
    for k in range(walks.reached_count):
        vertex = walks.reached[k]
        time, end = walks.times[vertex], graph.vertices[vertex + 1].first_spot
        for first in range(graph.vertices[vertex].first_spot, end, STRIDE):
            prefetch(points.index_of_twins, first)
            for step in range(STRIDE):
                spot, point = graph.spots[first + step], items[count]
                point.walk, point.spot = time + spot.time, first + step
                count += (time + spot.time <= radius) & (spot.place != centre) & (first + step < end)
    points.count = count


@kernel
def _merge_twins(points: Points) -> None:
    """Fill in the places. Each keeps its shortest walk."""
    items, spots, count = points.items, points.graph.spots, 1
    for k in range(1, points.count):
        number, walk = items[k].spot, items[k].walk
        spot, point = spots[number], items[count]
        point.place, point.walk, point.vertex, point.spot = spot.place, walk, spot.exit, number
        twin = min(points.index_of_twins[spot.twins], count)
        twin += (count - twin) * (items[twin].place != spot.place)
        points.index_of_twins[spot.twins], items[twin].walk = twin, min(items[twin].walk, walk)
        count += twin == count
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
    swap(items, 0, first)


@kernel
def drop_unkept(points: Points) -> None:
    """Keep the centre, and the points that the filter marked."""
    count = min(points.count, 1)
    for k in range(1, points.count):
        keep = points.items[k].keep
        points.items[count] = points.items[k]
        count += keep
    points.count = count
