"""Drives between any place and one side's meeting points, at three prices.

`cell_time_*` costs a byte and is a lower bound. `nearest_*` reads one label and is exact for the
nearest point. `query_*` followed by `time_*` is exact for every point.
"""

from karri.compiler import LANES, Array, Bundle, i32, inlined, kernel, prefetch, relax_bytes, u8
from karri.model.codes import NONE
from karri.routing import spread
from karri.routing.network import Roads
from karri.routing.points import Point, Points, index_of
from karri.routing.spread import Nearest, Spread, new_spread
from karri.routing.walks import Walks


class Side(Bundle):
    roads: Roads
    points: Points
    entries: Spread  # for drives to the points
    exits: Spread  # for drives from them
    times_to: Array[u8]  # by cell, and then by region
    times_from: Array[u8]
    cells: Array[i32]  # those of the points
    cell_marks: Array[int]
    mark: int


def new_side(roads: Roads, walks: Walks, are_pickups: bool, designated: object) -> Side:
    places, spots = len(roads.places), len(walks.forward.spots)
    return Side(
        roads=roads,
        points=Points(
            are_pickups=are_pickups,
            items=spots + 1,
            index_at=places,
            index_of_twins=spots,
            designated=designated,
        ),
        entries=new_spread(roads, counts_walks=not are_pickups),
        exits=new_spread(roads),
        times_to=roads.cell_row,
        times_from=roads.cell_row,
        cells=len(roads.cell_regions) + 1,
        cell_marks=len(roads.cell_regions),
    )


@kernel
def prepare(side: Side, walk_share: float, drive_rate: float) -> bool:
    """Get ready for queries, once the points are final. False if a table needs more room.

    The tables are in the network's own times, into which `drive_rate` turns a walk.
    """
    roads, points = side.roads, side.points
    spread.clear(side.entries)
    spread.clear(side.exits)
    side.mark, cells = side.mark + 1, 0
    for k in range(points.count):
        prefetch(roads.places, points.items[k].place)
    for k in range(points.count):
        point = points.items[k]
        points.index_at[point.place] = k
        place = roads.places[point.place]
        point.through = through = place.through
        door, blend = int(drive_rate * point.walk), int(drive_rate * int(walk_share * point.walk))
        beyond = Nearest(through, through + door, through + blend)
        point.entry_lane = spread.add_lane(
            side.entries, place.entry, place.inbound, place.inbound_end, beyond
        )
        point.exit_lane = spread.add_lane(
            side.exits, place.exit, place.outbound, place.outbound_end, Nearest(0, 0, 0)
        )
        side.cells[cells] = place.cell
        cells += side.cell_marks[place.cell] != side.mark
        side.cell_marks[place.cell] = side.mark
    _merge_cell_times(side, cells)
    return spread.build(side.entries) and spread.build(side.exits)


@kernel
def _merge_cell_times(side: Side, cells: int) -> None:
    roads, row, times_to, times_from = side.roads, side.roads.cell_row, side.times_to, side.times_from
    for k in range(row):
        times_to[k] = times_from[k] = 255
    for at in range(0, row, 4 * LANES):  # across all rows at once, so that their loads overlap
        for k in range(cells):
            start = side.cells[k] * row + at
            prefetch(roads.times_to_cell, start + 16 * LANES)
            prefetch(roads.times_from_cell, start + 16 * LANES)
            relax_bytes(times_to, at, roads.times_to_cell, start)
            relax_bytes(times_from, at, roads.times_from_cell, start)


@inlined
def cell_time_to(side: Side, cell: int) -> int:
    return int(side.times_to[cell]) * side.roads.cell_unit


@inlined
def cell_time_from(side: Side, cell: int) -> int:
    return int(side.times_from[cell]) * side.roads.cell_unit


@inlined
def cell_of_region(side: Side, region: int) -> int:
    """Where the region is in `times_to`."""
    return len(side.roads.cell_regions) + region


@inlined
def is_point(side: Side, place: int, cell: int) -> bool:
    return side.times_to[cell] == 0 and index_of(side.points, place) != NONE


@kernel
def nearest_to(side: Side, start: int) -> Nearest:
    """Over all points other than `start` itself, to which the labels give a round trip."""
    place = side.roads.places[start]
    return spread.nearest(side.entries, place.outbound, place.outbound_end)


@kernel
def nearest_drive_to(side: Side, start: int) -> int:
    place = side.roads.places[start]
    if is_point(side, start, place.cell):
        return 0
    return spread.nearest_drive(side.entries, place.outbound, place.outbound_end)


@kernel
def nearest_drive_from(side: Side, end: int) -> int:
    place = side.roads.places[end]
    if is_point(side, end, place.cell):
        return 0
    return spread.nearest_drive(side.exits, place.inbound, place.inbound_end) + place.through


@kernel
def query_to(side: Side, start: int) -> None:
    place = side.roads.places[start]
    spread.query(side.entries, place.outbound, place.outbound_end)


@kernel
def query_from(side: Side, end: int) -> None:
    place = side.roads.places[end]
    spread.query(side.exits, place.inbound, place.inbound_end)


@inlined
def time_to(side: Side, start: int, point: Point) -> int:
    return 0 if start == point.place else side.entries.times[point.entry_lane] + point.through


@inlined
def time_from(side: Side, point: Point, end: int) -> int:
    return 0 if end == point.place else side.exits.times[point.exit_lane] + side.roads.places[end].through
