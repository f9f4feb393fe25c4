"""Many-to-many tables: the drives between any place and a fixed set of vertices.

The set's labels are merged into one, which gives the time to the nearest vertex, and on demand laid
out as a table with a row for each hub and a lane for each vertex, which gives the times to all.
"""

from typing import NamedTuple

import numpy as np

from karri.engine.compiler import (
    LANES,
    Array,
    Bundle,
    Record,
    i32,
    inlined,
    kernel,
    relax_lanes,
    relax_record,
)
from karri.engine.routing.network import FAR, LabelEntry, Roads, fetch_label

_TABLE_SIZE = 1 << 24  # a set whose table is larger goes without, which is slower but as exact
_SCANS_A_TABLE = 2  # building the table costs about as much as this many queries without it


class Nearest(NamedTuple):
    """Least values over a set of places. Each may come from another place."""

    drive: int
    door: int  # drive + walk
    blend: int  # drive + a share of the walk: see `Rules.walk_share`


class Lane(Record):
    vertex: i32
    label: i32
    label_end: i32
    # The least that a place at this vertex adds to the time at the vertex.
    drive: i32
    door: i32
    blend: i32


class Hub(Record):
    drive: i32
    door: i32
    blend: i32
    row: i32


class Spread(Bundle):
    labels: Array[LabelEntry]
    lanes: Array[Lane]
    lane_count: int
    lane_at: Array[i32]  # by vertex; valid only where the lane agrees
    hubs: Array[Hub]  # by vertex; FAR where it is no hub of the set
    rows: Array[i32]  # the hubs of the set
    row_count: int  # 0 until the labels are merged
    table: Array[i32]
    width: int  # 0 until the table is built
    scans: int
    scratch: Array[i32]  # by vertex; FAR between queries
    times: Array[i32]  # by lane: the answer to the last query


def new_spread(roads: Roads) -> Spread:
    vertices = len(roads.positions)
    return Spread(
        labels=roads.labels,
        lanes=vertices,
        lane_at=vertices,
        hubs=Hub.array(vertices, drive=FAR, door=FAR, blend=FAR),
        rows=vertices + 1,
        table=min(_TABLE_SIZE, vertices * (vertices + LANES)),
        scratch=np.full(vertices, FAR, np.int32),
        times=vertices + LANES,
    )


@kernel
def clear(spread: Spread) -> None:
    for row in range(spread.row_count):
        hub = spread.hubs[spread.rows[row]]
        hub.drive = hub.door = hub.blend = FAR
    spread.lane_count = spread.row_count = spread.width = spread.scans = 0


@inlined
def add_lane(spread: Spread, vertex: int, label: int, label_end: int, beyond: Nearest) -> int:
    """Add a place at a vertex, and return its lane. Places at one vertex share it."""
    index = spread.lane_at[vertex]
    if index < spread.lane_count and spread.lanes[index].vertex == vertex:
        lane = spread.lanes[index]
        lane.drive = min(lane.drive, beyond.drive)
        lane.door = min(lane.door, beyond.door)
        lane.blend = min(lane.blend, beyond.blend)
        return index
    index = spread.lane_at[vertex] = spread.lane_count
    spread.lane_count += 1
    lane = spread.lanes[index]
    lane.vertex, lane.label, lane.label_end = vertex, label, label_end
    lane.drive, lane.door, lane.blend = beyond
    return index


@kernel
def _fetch_lanes(spread: Spread) -> None:
    for index in range(spread.lane_count):
        fetch_label(spread.labels, spread.lanes[index].label, spread.lanes[index].label_end)


@kernel
def merge(spread: Spread) -> None:
    labels, hubs, count = spread.labels, spread.hubs, 0
    _fetch_lanes(spread)
    for index in range(spread.lane_count):
        lane = spread.lanes[index]
        beyond = (lane.drive, lane.door, lane.blend, FAR)
        for k in range(lane.label, lane.label_end):
            hub, time = labels[k].hub, labels[k].time
            spread.rows[count] = hub
            count += hubs[hub].drive == FAR
            relax_record(hubs, hub, beyond, time)
    spread.row_count = count


@kernel
def nearest(spread: Spread, label: int, label_end: int) -> Nearest:
    """The least times between the owner of a label and the set."""
    if spread.row_count == 0:
        merge(spread)
    drive = door = blend = FAR
    for k in range(label, label_end):
        hub, time = spread.hubs[spread.labels[k].hub], spread.labels[k].time
        drive, door, blend = (
            min(drive, time + hub.drive),
            min(door, time + hub.door),
            min(blend, time + hub.blend),
        )
    return Nearest(drive, door, blend)


@kernel
def nearest_drive(spread: Spread, label: int, label_end: int) -> int:
    """As `nearest`, where walks do not matter."""
    if spread.row_count == 0:
        merge(spread)
    drive = FAR
    for k in range(label, label_end):
        drive = min(drive, spread.labels[k].time + spread.hubs[spread.labels[k].hub].drive)
    return drive


@kernel
def nearest_between(sources: Spread, targets: Spread) -> Nearest:
    """The least times from one merged set to another."""
    drive = door = blend = FAR
    for row in range(sources.row_count):
        hub, time = targets.hubs[sources.rows[row]], sources.hubs[sources.rows[row]].drive
        drive, door, blend = (
            min(drive, time + hub.drive),
            min(door, time + hub.door),
            min(blend, time + hub.blend),
        )
    return Nearest(drive, door, blend)


@kernel
def query(spread: Spread, label: int, label_end: int) -> None:
    """Put the time between the owner of a label and each lane's vertex into `spread.times`."""
    if spread.width == 0 and (spread.scans < _SCANS_A_TABLE or not _build_table(spread)):
        _scan_lanes(spread, label, label_end)
        return
    times, width = spread.times, spread.width
    for lane in range(width):
        times[lane] = FAR
    for k in range(label, label_end):
        hub, time = spread.hubs[spread.labels[k].hub], spread.labels[k].time
        if hub.drive < FAR:
            start = hub.row * width
            for lane in range(0, width, LANES):
                relax_lanes(times, lane, spread.table, start + lane, time)


@kernel
def _build_table(spread: Spread) -> bool:
    if spread.row_count == 0:
        merge(spread)
    labels, table, width = spread.labels, spread.table, -(-spread.lane_count // LANES) * LANES
    if spread.row_count * width > len(table):
        return False
    for row in range(spread.row_count):
        spread.hubs[spread.rows[row]].row = row
    for k in range(spread.row_count * width):
        table[k] = FAR
    for index in range(spread.lane_count):
        for k in range(spread.lanes[index].label, spread.lanes[index].label_end):
            table[spread.hubs[labels[k].hub].row * width + index] = labels[k].time
    spread.width = width
    return True


@kernel
def _scan_lanes(spread: Spread, label: int, label_end: int) -> None:
    labels, scratch = spread.labels, spread.scratch
    spread.scans += 1
    if spread.row_count == 0:
        _fetch_lanes(spread)
    for k in range(label, label_end):
        scratch[labels[k].hub] = labels[k].time
    for index in range(spread.lane_count):
        time = FAR
        for k in range(spread.lanes[index].label, spread.lanes[index].label_end):
            time = min(time, scratch[labels[k].hub] + labels[k].time)
        spread.times[index] = time
    for k in range(label, label_end):
        scratch[labels[k].hub] = FAR
