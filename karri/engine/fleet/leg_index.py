"""All legs by the region in which they start, so that a request looks only at the fleet around it.

Each list is a chain of fixed-size chunks, of which only the newest is partly filled.
"""

import numpy as np

from karri.compiler import Array, Bundle, Record, i32, inlined, kernel, prefetch, u16
from karri.model.codes import NONE

CHUNK = 32
_AHEAD = 2  # chunks that are loading while one is read

# Each region has a list for each kind of leg. Legs with no free seat are in none.
AFTER_LAST_STOP = 0
WITH_LEEWAY = 1
WITHOUT_LEEWAY = 2  # no time for a new stop: a pickup can only join the stop at its start
KINDS = 3


class Leg(Record):
    departure: i32
    limit: i32  # of the next stop; after the last stop, the end of the shift
    start_cell: u16
    end_cell: u16
    stop: i32  # at its start, in `Fleet.stops`
    place: i32  # of that stop
    final_arrival: i32  # at its end, if the route ends there too; else NONE


class Chunk(Record):
    older: i32  # the next in its list, or among the free chunks
    owner: i32
    filled: i32


class LegIndex(Bundle):
    newest: Array[i32]  # by list: its newest chunk
    chunks: Array[Chunk]
    legs: Array[Leg]
    chunks_used: int
    free: int
    selected: Array[i32]  # the chunks to read next
    selected_count: int

    def reserve(self, legs: int) -> None:
        chunks = legs // CHUNK + len(self.newest) + 1
        self.enlarge("chunks", chunks)
        self.enlarge("selected", chunks)
        self.enlarge("legs", chunks * CHUNK)


def new_leg_index(regions: int, legs: int) -> LegIndex:
    index = LegIndex(newest=np.full(KINDS * regions, NONE), free=NONE)
    index.reserve(legs)
    return index


@inlined
def list_of(region: int, kind: int) -> int:
    return KINDS * region + kind


@inlined
def select(index: LegIndex, owner: int) -> None:
    """Add a list's chunks to the selected ones."""
    chunk = index.newest[owner]
    while chunk != NONE:
        index.selected[index.selected_count] = chunk
        index.selected_count += 1
        chunk = index.chunks[chunk].older


@inlined
def next_slots(index: LegIndex) -> tuple[int, int]:
    """Take a selected chunk, as a range of `legs`, and start loading one that follows."""
    index.selected_count = last = index.selected_count - 1
    chunk, ahead = index.selected[last], index.selected[max(last - _AHEAD, 0)]
    for k in range(0, CHUNK, 2):
        prefetch(index.legs, ahead * CHUNK + k)
    return chunk * CHUNK, chunk * CHUNK + index.chunks[chunk].filled


@kernel
def take_slot(index: LegIndex, owner: int) -> int:
    """Append to a list, and return the slot in `legs` to fill."""
    newest = index.newest[owner]
    if newest == NONE or index.chunks[newest].filled == CHUNK:
        older, newest = newest, index.free
        if newest == NONE:
            newest = index.chunks_used
            index.chunks_used += 1
        else:
            index.free = index.chunks[newest].older
        chunk = index.chunks[newest]
        chunk.older, chunk.owner, chunk.filled = older, owner, 0
        index.newest[owner] = newest
    index.chunks[newest].filled += 1
    return newest * CHUNK + index.chunks[newest].filled - 1


@kernel
def free_slot(index: LegIndex, slot: int) -> int:
    """Remove a leg by moving its list's newest one into its slot. Returns the stop of the leg moved."""
    owner = index.chunks[slot // CHUNK].owner
    newest = index.newest[owner]
    chunk = index.chunks[newest]
    chunk.filled -= 1
    index.legs[slot] = index.legs[newest * CHUNK + chunk.filled]
    if chunk.filled == 0:
        index.newest[owner], chunk.older, index.free = chunk.older, index.free, newest
    return index.legs[slot].stop
