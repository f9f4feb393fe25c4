"""Lower bounds on the drives between every cell and a set of cells, a byte each.

Cells come in blocks of neighbours. In a large network, only the blocks near the set are merged cell by
cell, and each of the others gets the least time of its cells.
"""

from karri.compiler import Array, Bundle, fill_bytes, i32, inlined, kernel, prefetch, relax_bytes, u8
from karri.routing.network import CELL_BLOCK, Roads

_FINE_BLOCKS = 40  # about how many are merged cell by cell. Only speed depends on it


class CellTimes(Bundle):
    roads: Roads
    to: Array[u8]  # by cell, by region and by block, as a row of `Roads.times_to_cell`
    away: Array[u8]
    members: Array[i32]
    count: int
    is_member: Array[u8]  # by cell
    most_fine: int
    fine: Array[i32]  # the blocks to merge cell by cell
    tally: Array[i32]  # of the blocks, by their time


def new_cell_times(roads: Roads) -> CellTimes:
    cells, row = len(roads.cell_regions), roads.cell_row
    return CellTimes(
        roads=roads,
        to=row + 3,  # for `bytes_at`
        away=row + 3,
        members=cells + 1,
        is_member=cells,
        most_fine=_FINE_BLOCKS,
        fine=row,
        tally=256,
    )


@inlined
def add_cell(times: CellTimes, cell: int) -> None:
    times.members[times.count] = cell
    times.count += times.is_member[cell] == 0
    times.is_member[cell] = 1


@inlined
def time_from_region(times: CellTimes, region: int) -> int:
    return int(times.to[times.roads.region_column + region])


@kernel
def merge(times: CellTimes) -> None:
    """Work out the times of the cells that were added, and empty the set."""
    roads, fine = times.roads, times.fine
    blocks = roads.region_column // CELL_BLOCK
    count = roads.cell_row // CELL_BLOCK - blocks
    for k in range(count):
        fine[k] = blocks + k
    _merge_blocks(times, count)

    furthest, count = 255 if blocks <= times.most_fine else _furthest_fine(times, blocks), 0
    for block in range(blocks):
        column = roads.block_column + block
        if times.to[column] <= furthest:
            fine[count], count = block, count + 1
        else:
            fill_bytes(times.to, block * CELL_BLOCK, times.to[column])
            fill_bytes(times.away, block * CELL_BLOCK, times.away[column])
    _merge_blocks(times, count)
    for k in range(times.count):
        times.is_member[times.members[k]] = 0
    times.count = 0


@inlined
def _furthest_fine(times: CellTimes, blocks: int) -> int:
    tally = times.tally
    for time in range(256):
        tally[time] = 0
    for block in range(blocks):
        tally[times.to[times.roads.block_column + block]] += 1
    time, count = 0, tally[0]
    while time < 255 and count + tally[time + 1] <= times.most_fine:
        time, count = time + 1, count + tally[time + 1]
    return time


@kernel
def _merge_blocks(times: CellTimes, count: int) -> None:
    roads, to, away, blocks = times.roads, times.to, times.away, times.fine
    for b in range(count):  # across all rows at once, so that their loads overlap
        at, ahead = blocks[b] * CELL_BLOCK, blocks[min(b + 4, count - 1)] * CELL_BLOCK
        fill_bytes(to, at, 255)
        fill_bytes(away, at, 255)
        for k in range(times.count):
            row = times.members[k] * roads.cell_row
            prefetch(roads.times_to_cell, row + ahead)
            prefetch(roads.times_from_cell, row + ahead)
            relax_bytes(to, at, roads.times_to_cell, row + at)
            relax_bytes(away, at, roads.times_from_cell, row + at)
