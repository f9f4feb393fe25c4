"""Drives between any place and one side's meeting points, at three prices.

`cell_time_*` costs a byte and is a lower bound. `nearest_*` reads one label and is exact for the
nearest point. `query_*` followed by `time_*` is exact for every point. Where there is a `limit`,
longer drives may come out longer still, which saves reading the far part of a label.
"""

from karri.compiler import Array, Bundle, i32, inlined, kernel, prefetch
from karri.engine.scout import Site
from karri.model.codes import NONE
from karri.routing import cell_times, spread
from karri.routing.cell_times import CellTimes, new_cell_times
from karri.routing.network import FAR, Roads
from karri.routing.spread import Nearest, Spread, new_spread


class Side(Bundle):
    roads: Roads
    points: Array[Site]
    count: int
    index_at: Array[i32]  # by place; valid only where the point agrees
    entries: Spread  # for drives to the points
    exits: Spread  # for drives from them
    has_exits: bool  # they are climbed, and later seeded, when a query needs that
    cells: CellTimes


def new_side(roads: Roads) -> Side:
    return Side(
        roads=roads,
        points=len(roads.places),
        index_at=len(roads.places),
        entries=new_spread(roads, spread.INBOUND),
        exits=new_spread(roads, spread.OUTBOUND),
        cells=new_cell_times(roads),
    )


@kernel
def fetch_points(side: Side, sites: Array[Site], first: int, end: int) -> None:
    """Start loading what will be read first about points that are about to be set."""
    for k in range(first, end):
        spread.fetch(side.entries, sites[k].entry)
        spread.fetch(side.exits, sites[k].exit)
        prefetch(side.index_at, sites[k].place)


@kernel
def ready_entries(side: Side) -> None:
    """Once the points are set. It readies all but `nearest_to`, which wants the entries seeded."""
    spread.clear(side.entries)
    for k in range(side.count):
        point = side.points[k]
        side.index_at[point.place] = k
        cell_times.add_cell(side.cells, point.cell)
        spread.add(side.entries, point.entry)
    spread.climb(side.entries)
    cell_times.merge(side.cells)  # while the labels load
    spread.tabulate(side.entries)


@kernel
def climb_exits(side: Side) -> None:
    """`spread.tabulate` must follow."""
    spread.clear(side.exits)
    for k in range(side.count):
        spread.add(side.exits, side.points[k].exit)
    spread.climb(side.exits)
    side.has_exits = True


@kernel
def _ready_exits(side: Side) -> None:
    if not side.has_exits:
        climb_exits(side)
        spread.tabulate(side.exits)


@kernel
def unseed_exits(side: Side) -> None:
    """Leave the exits ready, and their nodes blank."""
    _ready_exits(side)
    spread.unseed(side.exits)


@kernel
def _seed_exits(side: Side) -> None:
    unseed_exits(side)
    for k in range(side.count):
        spread.node_of(side.exits, side.points[k].exit).reach = 0
    spread.ascend(side.exits)


@inlined
def cell_time_to(side: Side, cell: int) -> int:
    return int(side.cells.to[cell]) * side.roads.cell_unit


@inlined
def cell_time_from(side: Side, cell: int) -> int:
    return int(side.cells.away[cell]) * side.roads.cell_unit


@inlined
def index_of(side: Side, place: int) -> int:
    index = side.index_at[place]
    return index if index < side.count and side.points[index].place == place else NONE


@inlined
def is_point(side: Side, place: int, cell: int) -> bool:
    return side.cells.to[cell] == 0 and index_of(side, place) != NONE


@kernel
def nearest_to(side: Side, start: int, limit: int) -> tuple[int, Nearest]:
    """The least drive to a point, and the least times to the dropoffs by way of one."""
    place = side.roads.places[start]
    if is_point(side, start, place.cell):  # the labels would give a round trip
        return 0, Nearest(0, 0, 0)
    node = spread.nearest(side.entries, place.outbound, place.outbound_end, limit)
    return node.reach, Nearest(node.drive, node.door, node.blend)


@kernel
def nearest_drive_from(side: Side, end: int) -> int:
    place = side.roads.places[end]
    if is_point(side, end, place.cell):
        return 0
    if not (side.has_exits and side.exits.has_ascended):
        _seed_exits(side)
    return spread.nearest(side.exits, place.inbound, place.inbound_end, FAR).reach + place.through


@kernel
def query_to(side: Side, start: int, limit: int) -> None:
    place = side.roads.places[start]
    spread.query(side.entries, place.outbound, place.outbound_end, limit)


@kernel
def query_from(side: Side, end: int) -> None:
    place = side.roads.places[end]
    _ready_exits(side)
    spread.query(side.exits, place.inbound, place.inbound_end, FAR)


@inlined
def time_to(side: Side, start: int, point: Site) -> int:
    return 0 if start == point.place else spread.time_of(side.entries, point.entry) + point.through


@inlined
def time_from(side: Side, point: Site, end: int) -> int:
    return (
        0 if end == point.place else spread.time_of(side.exits, point.exit) + side.roads.places[end].through
    )
