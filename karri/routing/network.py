"""The road network as kernels see it. `karri.routing.building.snapshot` builds it.

Road vertices are numbered so that every arc leads up to a lower number: the top of the hierarchy first,
and the rest by cell. So the hubs of nearby labels share cache lines.
"""

from karri.compiler import LANES, Array, Bundle, Record, i32, inlined, prefetch, u8, u16

FAR = 1 << 29  # later and longer than any real time; three of them still fit 32 bits
STEPS = 4  # so that both directions fill a cache line
LEVELS = LANES
CELL_BLOCK = 4 * LANES  # cells that are merged at once


class Place(Record):
    entry: i32
    exit: i32
    through: i32
    cell: i32
    # Slices of `Roads.labels`: from hubs to the entry, and from the exit to hubs.
    inbound: i32
    inbound_end: i32
    outbound: i32
    outbound_end: i32


class LabelEntry(Record):
    hub: i32
    time: i32


class Turn(Record):
    """The first arc on the path from a label entry's hub towards the label's own vertex."""

    ahead: u16  # by how many entries its other end comes later in the label; 0 at the label's own vertex
    arc: u16  # among those of that end


class Arc(Record):
    """An arc of the hierarchy: a shortcut for the arcs `first` and `second`, or the road edge `second`."""

    time: i32
    place: i32  # where a vehicle is at its end
    first: i32  # NONE for a road edge
    second: i32


class Position(Record):
    """A point on the unit sphere, or on a plane (z = 0) if the coordinate system is unknown."""

    x: float
    y: float
    z: float


class Roads(Bundle):
    places: Array[Place]
    ranks: Array[i32]
    positions: Array[Position]
    spherical: bool

    arcs: Array[Arc]
    arc_tie_breaks: Array[int]
    first_higher: Array[i32]  # each vertex's slice of `arcs` and of `higher`
    higher: Array[i32]  # neighbours of higher rank, in either direction
    labels: Array[LabelEntry]  # each label has its furthest hub first, and its own vertex last
    turns: Array[Turn]  # by entry
    scratch: Array[i32]  # by hub, and FAR between uses; the one array here that is written to
    path_depth: int  # the most arcs that unpacking a path holds at once

    # For `spread`: the arcs up from each vertex, `STEPS` outbound and `STEPS` inbound, the spare ones FAR.
    # Each vertex and direction has a level above those of its steps. At level 0, the tops, the way up is the
    # label instead: those are the highest vertices, and the ones with more arcs.
    steps: Array[LabelEntry]
    levels: Array[u8]
    top_entries: int  # in the labels of all tops
    vertex_places: Array[Place]

    # Lower bounds on drives, in units of `cell_unit`. Row c of `times_to_cell` has the times to cell c
    # from every cell, from every region and from every block of cells. `times_from_cell` is alike.
    times_to_cell: Array[u8]
    times_from_cell: Array[u8]
    cell_unit: int
    cell_row: int  # the length of a row
    region_column: int
    block_column: int
    cell_regions: Array[i32]
    regions: int


@inlined
def fetch_label(labels: Array[LabelEntry], label: int, label_end: int) -> None:
    """Start loading a label that will be read soon."""
    for k in range(label, label_end + 7, 8):  # eight entries to a cache line
        prefetch(labels, k)
