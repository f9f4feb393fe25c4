"""The part of a request that needs no fleet: its direct drive, and its meeting points.

It runs a block of requests ahead of the search, on a second thread if there is one.
"""

from karri.compiler import Array, Bundle, Record, clock, entry, i32, kernel, prefetch
from karri.engine.request import RequestRow, own_walk_limit
from karri.filters.apply import apply_filter
from karri.filters.state import Filter
from karri.model.codes import NONE
from karri.routing.network import Roads
from karri.routing.paths import fetch_drive, time_between
from karri.routing.points import Points, drop_unkept, find_points
from karri.routing.walks import Walks, fetch_arcs, fetch_vertices

FIND, PACK = 1, 2  # the steps for each request. A user's own filter comes between them
_FULL = 1 << 15  # sites in a block; its last request may go beyond


class Site(Record):
    """A meeting point that is kept, with what the search needs of its place."""

    place: i32
    walk: i32
    entry: i32
    exit: i32
    through: i32
    cell: i32


class Finding(Record):
    nanoseconds: int
    direct: i32
    pickups_found: i32
    dropoffs_found: i32
    # Slices of `Block.sites`.
    pickups: i32
    dropoffs: i32
    end: i32


class Block(Bundle):
    requests: Array[RequestRow]
    findings: Array[Finding]  # by request
    sites: Array[Site]


class Scout(Bundle):
    roads: Roads
    walks: Walks
    filter: Filter
    radius: int
    pickups: Points
    dropoffs: Points
    filter_ns: int


def new_block(scout: Scout, requests: int) -> Block:
    return Block(findings=requests, sites=_FULL + 2 * len(scout.pickups.items))


@entry
def explore(scout: Scout, block: Block, steps: int) -> int:
    """Returns how many of the block's requests it had room for."""
    used, started = 0, clock()
    for k in range(len(block.requests)):
        row, finding = block.requests[k], block.findings[k]
        _fetch_ahead(scout, block, k)
        if steps & FIND:
            _find(scout, row, finding)
        if steps & PACK:
            finding.pickups = used
            finding.dropoffs = _pack(scout, scout.pickups, block, used)
            finding.end = used = _pack(scout, scout.dropoffs, block, finding.dropoffs)
        spent = clock() - started
        finding.nanoseconds = spent + (0 if steps & FIND else finding.nanoseconds)
        started += spent
        if used >= _FULL:
            return k + 1
    return len(block.requests)


@kernel
def _fetch_ahead(scout: Scout, block: Block, k: int) -> None:
    """Start loading what later requests read first."""
    roads, walks, last = scout.roads, scout.walks, len(block.requests) - 1
    row = block.requests[min(k + 3, last)]
    for place in (row.origin, row.destination):
        prefetch(roads.places, place)
        prefetch(walks.footprints, place)
    if scout.radius > 0:
        row = block.requests[min(k + 2, last)]
        fetch_vertices(walks, walks.forward, walks.footprints[row.origin].exit)
        fetch_vertices(walks, walks.backward, walks.footprints[row.destination].entry)
    row = block.requests[min(k + 1, last)]
    fetch_drive(roads, row.origin, row.destination)
    if scout.radius > 0:
        fetch_arcs(walks.forward, walks.footprints[row.origin].exit)
        fetch_arcs(walks.backward, walks.footprints[row.destination].entry)


@kernel
def _find(scout: Scout, row: RequestRow, finding: Finding) -> None:
    pickups, dropoffs, radius = scout.pickups, scout.dropoffs, min(scout.radius, own_walk_limit(row))
    finding.direct = time_between(scout.roads, row.origin, row.destination)
    find_points(pickups, scout.roads, scout.walks, row.origin, radius)
    find_points(dropoffs, scout.roads, scout.walks, row.destination, radius)
    finding.pickups_found, finding.dropoffs_found = pickups.count, dropoffs.count
    if scout.filter.is_compiled:
        started = clock()
        apply_filter(scout.filter, pickups, row.request, row.destination)
        apply_filter(scout.filter, dropoffs, row.request, row.origin)
        scout.filter_ns += clock() - started


@kernel
def _pack(scout: Scout, points: Points, block: Block, first: int) -> int:
    if scout.filter.is_own:
        drop_unkept(points)
    for k in range(points.count):
        point, site = points.items[k], block.sites[first + k]
        site.place, site.walk, site.exit = point.place, point.walk, point.vertex
        if point.spot == NONE:
            place = scout.roads.places[point.place]
            site.entry, site.through, site.cell = place.entry, place.through, place.cell
        else:
            spot = points.graph.spots[point.spot]
            site.entry, site.through, site.cell = spot.entry, spot.through, spot.cell
    return first + points.count
