"""Many-to-many tables: the drives between any place and a fixed set of vertices.

Each vertex of the set gets a lane. Their labels are spread into a table with a row for each hub, so
that one pass over another label gives its times to all lanes by vector minimum-of-sums. Each block of
`LANES` lanes has rows for its own hubs only, which keeps the table linear in the size of the set.
"""

from typing import NamedTuple

from karri.compiler import LANES, Array, Bundle, Record, i32, inlined, kernel, least_sum, relax_lanes
from karri.model.codes import NONE
from karri.routing.network import FAR, LabelEntry, Roads, fetch_label

_RECENT = 4096  # a vertex that has dropped out of this many gets a second lane, which costs only time


class Nearest(NamedTuple):
    """Least values over a set of places. Each may come from another place."""

    drive: int
    door: int  # drive + walk
    blend: int  # drive + a share of the walk: see `Rules.walk_share`


class Lanes(Bundle):
    """A `Nearest` for each lane."""

    drive: Array[i32]
    door: Array[i32]
    blend: Array[i32]


class Owner(Record):
    """The vertex in a lane."""

    vertex: i32
    label: i32
    label_end: i32


class Hub(Record):
    """The `Nearest` times between a hub and the set."""

    drive: i32
    door: i32
    blend: i32
    row: i32  # the newest of its rows


class Row(Record):
    hub: i32
    first_lane: i32
    older: i32  # the hub's row in an earlier block


class Spread(Bundle):
    labels: Array[LabelEntry]
    counts_walks: bool  # if not, only `drive` is kept up
    owners: Array[Owner]
    beyond: Lanes  # the least that a place in the lane adds to the time at its vertex
    lane_count: int
    recent_lanes: Array[i32]  # by vertex modulo `_RECENT`; valid only where the owner agrees
    hubs: Array[Hub]  # by vertex; FAR and NONE where it is no hub of the set
    rows: Array[Row]
    row_count: int
    rows_wanted: int
    table: Array[i32]  # `LANES` times for each row
    times: Array[i32]  # by lane: the answer to the last query

    def make_room(self) -> None:
        if self.rows_wanted > len(self.rows):
            self.enlarge("rows", 2 * self.rows_wanted)
            self.put(table=LANES * len(self.rows))


def new_lanes(roads: Roads) -> Lanes:
    return Lanes(**dict.fromkeys(Lanes.hints, len(roads.places) + LANES))


def new_spread(roads: Roads, counts_walks: bool = False) -> Spread:
    return Spread(
        labels=roads.labels,
        counts_walks=counts_walks,
        owners=len(roads.places),
        beyond=new_lanes(roads),
        recent_lanes=_RECENT,
        hubs=Hub.array(len(roads.positions), drive=FAR, door=FAR, blend=FAR, row=NONE),
        times=len(roads.places) + LANES,
    )


@kernel
def clear(spread: Spread) -> None:
    for row in range(spread.row_count):
        hub = spread.hubs[spread.rows[row].hub]
        hub.drive = hub.door = hub.blend = FAR
        hub.row = NONE
    spread.lane_count = spread.row_count = 0


@inlined
def add_lane(spread: Spread, vertex: int, label: int, label_end: int, beyond: Nearest) -> int:
    """Add a place at a vertex, and return its lane. Places at one vertex share it."""
    lane, least = spread.recent_lanes[vertex & (_RECENT - 1)], spread.beyond
    if lane < spread.lane_count and spread.owners[lane].vertex == vertex:
        least.drive[lane] = min(least.drive[lane], beyond.drive)
        least.door[lane] = min(least.door[lane], beyond.door)
        least.blend[lane] = min(least.blend[lane], beyond.blend)
        return lane
    lane = spread.recent_lanes[vertex & (_RECENT - 1)] = spread.lane_count
    spread.lane_count += 1
    owner = spread.owners[lane]
    owner.vertex, owner.label, owner.label_end = vertex, label, label_end
    least.drive[lane], least.door[lane], least.blend[lane] = beyond
    return lane


@kernel
def build(spread: Spread) -> bool:
    """Once all lanes are added. False: the table is too small, so `make_room` and start again."""
    for lane in range(min(spread.lane_count, LANES)):
        fetch_label(spread.labels, spread.owners[lane].label, spread.owners[lane].label_end)
    for first in range(0, spread.lane_count, LANES):
        first_row, end = spread.row_count, min(first + LANES, spread.lane_count)
        spread.rows_wanted = first_row
        for lane in range(first, end):
            spread.rows_wanted += spread.owners[lane].label_end - spread.owners[lane].label
        if spread.rows_wanted > len(spread.rows):
            return False
        _fill_block(spread, first, end)
        _update_hubs(spread, first, first_row)
    return True


@inlined
def _fill_block(spread: Spread, first: int, end: int) -> None:
    labels, table, first_row, count = spread.labels, spread.table, spread.row_count, spread.row_count
    for lane in range(first, end):
        ahead = spread.owners[min(lane + LANES, spread.lane_count - 1)]
        fetch_label(labels, ahead.label, ahead.label_end)
        for k in range(spread.owners[lane].label, spread.owners[lane].label_end):
            hub = spread.hubs[labels[k].hub]
            row = hub.row
            if row < first_row:
                new = spread.rows[count]
                new.hub, new.first_lane, new.older = labels[k].hub, first, row
                hub.row = row = count
                count += 1
                for other in range(LANES):
                    table[row * LANES + other] = FAR
            table[row * LANES + lane - first] = labels[k].time
    spread.row_count = count


@inlined
def _update_hubs(spread: Spread, first: int, first_row: int) -> None:
    table, beyond = spread.table, spread.beyond
    for row in range(first_row, spread.row_count):
        hub = spread.hubs[spread.rows[row].hub]
        hub.drive = min(hub.drive, least_sum(table, row * LANES, beyond.drive, first))
        if spread.counts_walks:
            hub.door = min(hub.door, least_sum(table, row * LANES, beyond.door, first))
            hub.blend = min(hub.blend, least_sum(table, row * LANES, beyond.blend, first))


@kernel
def nearest(spread: Spread, label: int, label_end: int) -> Nearest:
    """The least times between the owner of a label and a set that counts walks."""
    drive = door = blend = FAR
    for k in range(label, label_end):
        hub, time = spread.hubs[spread.labels[k].hub], spread.labels[k].time
        drive = min(drive, time + hub.drive)
        door = min(door, time + hub.door)
        blend = min(blend, time + hub.blend)
    return Nearest(drive, door, blend)


@kernel
def nearest_drive(spread: Spread, label: int, label_end: int) -> int:
    drive = FAR
    for k in range(label, label_end):
        drive = min(drive, spread.labels[k].time + spread.hubs[spread.labels[k].hub].drive)
    return drive


@kernel
def nearest_by_lane(sources: Spread, targets: Spread, times: Lanes) -> Nearest:
    """The least times from each lane of `sources` to the targets. Returns the least of them all."""
    for lane in range(sources.lane_count):
        times.drive[lane] = times.door[lane] = times.blend[lane] = FAR
    for row in range(sources.row_count):
        hub, first = targets.hubs[sources.rows[row].hub], sources.rows[row].first_lane
        if hub.row != NONE:
            relax_lanes(times.drive, first, sources.table, row * LANES, hub.drive)
            relax_lanes(times.door, first, sources.table, row * LANES, hub.door)
            relax_lanes(times.blend, first, sources.table, row * LANES, hub.blend)
    drive = door = blend = FAR
    for lane in range(sources.lane_count):
        drive = min(drive, times.drive[lane])
        door = min(door, times.door[lane])
        blend = min(blend, times.blend[lane])
    return Nearest(drive, door, blend)


@kernel
def query(spread: Spread, label: int, label_end: int) -> None:
    """Put the time between the owner of a label and each lane's vertex into `spread.times`."""
    times, rows = spread.times, spread.rows
    for lane in range(spread.lane_count):
        times[lane] = FAR
    for k in range(label, label_end):
        row, time = spread.hubs[spread.labels[k].hub].row, spread.labels[k].time
        while row != NONE:
            relax_lanes(times, rows[row].first_lane, spread.table, row * LANES, time)
            row = rows[row].older
