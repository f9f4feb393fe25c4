"""All legs by where and when they start, so that a request looks only at the fleet around it.

Each region has a shelf for each kind of leg, and each shelf a list for each period of time. A list is a
chain of fixed-size chunks, of which only the newest is partly filled.
"""

import numpy as np

from karri.compiler import LANES, Array, Bundle, Record, i32, inlined, kernel, lowest_bit, prefetch, u16
from karri.model.codes import NONE

CHUNK = LANES
_AHEAD = 4  # chunks that are loading while one is read

# The kinds of leg. One with no free seat is on no shelf.
AFTER_LAST_STOP = 0
RELOCATING = 1
WITH_LEEWAY = 2
WITHOUT_LEEWAY = 3  # no time for a new stop: a pickup can only join the stop at its start
KINDS = 4

# A leg that starts soon, or lasts very long, is in the period ANY_TIME. Any other is on the first of
# three dials whose periods are longer than it, in the period of its limit. The dials wrap around.
ANY_TIME = 0
_PERIODS = 64
_DIALS = 3
_SHORTEST_BITS = 14  # 27 minutes, and 32 of them. Each further dial has half as many, four times as long


class Leg(Record):
    """What it takes to rule most legs out."""

    departure: i32  # no later than the vehicle could turn off
    limit: i32  # of the next stop; after the last stop, the end of the shift
    start_cell: u16
    end_cell: u16


class LegDetail(Record):
    """What it takes to bound the cost of the others, without reading their routes."""

    stop: i32  # at its start, in `Fleet.stops`
    place: i32  # at its start
    arrival: i32  # at its end
    driving: i32  # until then, without idling
    slack: i32  # the most of a delay at its end that waits, and easing traffic, absorb
    dropoffs: u16  # that suffer the rest of such a delay
    is_empty: bool
    is_final: bool  # the route ends with it


class Chunk(Record):
    older: i32  # the next in its list, or among the free chunks
    owner: i32
    filled: i32


class LegIndex(Bundle):
    in_use: Array[int]  # by shelf: a bit for each period that has legs
    newest: Array[i32]  # by list: its newest chunk
    chunks: Array[Chunk]
    legs: Array[Leg]
    details: Array[LegDetail]
    chunks_used: int
    free: int
    selected: Array[i32]  # the chunks to read next
    selected_count: int

    def reserve(self, legs: int) -> None:
        chunks = legs // CHUNK + min(legs, len(self.newest)) + 1
        self.enlarge("chunks", chunks)
        self.put(selected=chunks + 1)
        for name in ("legs", "details"):  # most chunks are never used, and so never take memory
            self.put(**{name: getattr(self, name)[: self.chunks_used * CHUNK]})
            self.enlarge(name, chunks * CHUNK)


def new_leg_index(regions: int, legs: int) -> LegIndex:
    index = LegIndex(in_use=KINDS * regions, newest=np.full(KINDS * regions * _PERIODS, NONE), free=NONE)
    index.reserve(legs)
    return index


@inlined
def _period_on(dial: int, time: int) -> int:
    count = _PERIODS >> (dial + 1)
    return count - 1 + ((int(time) >> (_SHORTEST_BITS + 2 * dial)) & (count - 1))


@inlined
def period_of(departure: int, limit: int, now: int) -> int:
    if departure - now >= 1 << _SHORTEST_BITS:
        for dial in range(_DIALS):
            if limit - departure < 1 << (_SHORTEST_BITS + 2 * dial):
                return _period_on(dial, limit)
    return ANY_TIME


@kernel
def periods_between(earliest: int, latest: int) -> int:
    """A bit for each period that may hold a leg which starts by `latest`, and lasts until `earliest`."""
    periods = 1 << ANY_TIME
    for dial in range(_DIALS):
        bits = _SHORTEST_BITS + 2 * dial
        first = int(earliest) >> bits
        for turn in range(first, min((int(latest) >> bits) + 2, first + _PERIODS)):
            periods |= 1 << _period_on(dial, turn << bits)
    return periods


@inlined
def select(index: LegIndex, region: int, kind: int, periods: int) -> None:
    """Add the newest chunk of some of a shelf's lists to the selected ones. `select_older` must follow."""
    shelf = KINDS * region + kind
    periods &= int(index.in_use[shelf])
    while periods != 0:
        index.selected[index.selected_count] = chunk = index.newest[shelf * _PERIODS + lowest_bit(periods)]
        index.selected_count, periods = index.selected_count + 1, periods & (periods - 1)
        prefetch(index.chunks, chunk)


@inlined
def select_older(index: LegIndex) -> None:
    """Add the rest of each selected list, a step along all lists at a time."""
    selected, count, k = index.selected, index.selected_count, 0
    while k < count:
        selected[count] = older = index.chunks[selected[k]].older
        count, k = count + (older != NONE), k + 1
    index.selected_count = count


@inlined
def next_chunk(index: LegIndex) -> tuple[int, int]:
    """Take a selected chunk, as its first slot and a bit for each leg, and start loading one that follows."""
    index.selected_count = last = index.selected_count - 1
    chunk, ahead = index.selected[last], index.selected[max(last - _AHEAD, 0)]
    for k in range(0, CHUNK, 6):
        prefetch(index.legs, ahead * CHUNK + k)
    return chunk * CHUNK, (1 << int(index.chunks[chunk].filled)) - 1


@inlined
def fetch_slot(index: LegIndex, slot: int) -> None:
    prefetch(index.legs, slot)
    prefetch(index.details, slot)


@inlined
def region_of(index: LegIndex, slot: int) -> int:
    return index.chunks[slot // CHUNK].owner // (KINDS * _PERIODS)


@kernel
def take_slot(index: LegIndex, region: int, kind: int, period: int) -> int:
    """Append to a list, and return the slot in `legs` and `details` to fill."""
    shelf = KINDS * region + kind
    owner = shelf * _PERIODS + period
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
        index.in_use[shelf] |= 1 << int(period)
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
    index.details[slot] = index.details[newest * CHUNK + chunk.filled]
    if chunk.filled == 0:
        if chunk.older == NONE:
            index.in_use[owner // _PERIODS] &= ~(1 << int(owner % _PERIODS))
        index.newest[owner], chunk.older, index.free = chunk.older, index.free, newest
    return index.details[slot].stop
