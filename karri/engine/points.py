"""The meeting points on one side of a request: its pickups, or its dropoffs."""

from karri.engine.codes import NONE
from karri.engine.compiler import Array, Bundle, Record, i32, inlined, kernel, u8
from karri.engine.routing.network import Roads
from karri.engine.routing.walks import Walks, search_within


class Point(Record):
    place: i32
    walk: i32
    vertex: i32  # its exit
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
    index_at: Array[i32]  # by place; valid only where the point agrees, and complete after `drives.prepare`
    designated: Array[u8]  # by place; empty where every place will do


@inlined
def index_of(points: Points, place: int) -> int:
    index = points.index_at[place]
    return index if index < points.count and points.items[index].place == place else NONE


@kernel
def find_points(points: Points, roads: Roads, walks: Walks, centre: int, radius: int) -> None:
    items, footprint, count = points.items, walks.footprints[centre], 1
    items[0].place, items[0].walk, items[0].vertex = centre, 0, roads.places[centre].exit
    if radius > 0 and footprint.entry != NONE:
        graph = walks.forward if points.are_pickups else walks.backward
        source, start = (footprint.exit, 0) if points.are_pickups else (footprint.entry, footprint.time)
        search_within(walks, graph, source, start, radius)
        for k in range(walks.reached_count):
            vertex = walks.reached[k]
            for index in range(graph.vertices[vertex].first_spot, graph.vertices[vertex + 1].first_spot):
                spot = graph.spots[index]
                walk = walks.times[vertex] + spot.time
                if spot.has_twin and walk <= radius:
                    twin = points.index_at[spot.place]
                    if twin < count and items[twin].place == spot.place:
                        items[twin].walk = min(items[twin].walk, walk)
                        continue
                    points.index_at[spot.place] = count
                items[count].place, items[count].walk, items[count].vertex = spot.place, walk, spot.vertex
                count += (walk <= radius) & (spot.place != centre)
    points.count = count
    if len(points.designated) > 0:
        _keep_designated(points)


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
