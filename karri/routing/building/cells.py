"""Groups vertices into compact cells, and cells into regions, with the least drive between each two.

One byte then bounds a drive from below, which rules out most vehicles without reading a label.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from karri.compiler import LANES, Array, Bundle, Record, entry, i32, lanes_at, relax, u8
from karri.model.columns import Ints, offsets
from karri.routing.building.arcs import Hierarchy
from karri.routing.network import CELL_BLOCK, FAR

_VERTICES_A_CELL = 24
_FEWEST_CELLS = 64
_MOST_CELLS = 16_384  # two tables of 270 MB; larger networks get larger cells
_CELLS_A_REGION = 32
_COARSEST_UNIT = 100  # so a byte spans at least 42 minutes, and rounds off less than a cell does


class Cells(NamedTuple):
    of_vertex: Ints
    regions: Ints  # of each cell; rising


class _Step(Record):
    source: i32
    target: i32
    time: i32


class _Sweep(Bundle):
    steps: Array[_Step]
    cell_of: Array[i32]
    unit: int
    times: Array[i32]  # a lane for each of LANES source cells, by vertex
    least: Array[i32]  # the same by cell
    table: Array[u8]
    row: int


def grow_cells(count: int, tail: Ints, head: Ints, time: Ints) -> Cells:
    """Voronoi cells along the edges. Seeds are drawn as in k-means++: likelier where none is near."""
    order = np.argsort(tail, kind="stable")
    graph = csr_array((time[order] + 1.0, head[order], offsets(tail, count)), shape=(count, count))
    random = np.random.default_rng(0)

    def grow(seeds: Ints, wanted: int) -> tuple[Ints, Ints]:
        while True:
            distance, _, nearest = dijkstra(graph, False, seeds, return_predecessors=True, min_only=True)
            more = min(wanted - len(seeds), len(seeds) // 3 + 1)
            if more <= 0:
                return seeds, np.where(nearest < 0, seeds[0], nearest)
            weight = np.minimum(distance, FAR) ** 2
            seeds = np.append(seeds, random.choice(count, more, replace=False, p=weight / weight.sum()))

    cells = min(max(count // _VERTICES_A_CELL, min(count, _FEWEST_CELLS)), _MOST_CELLS)
    regions = max(cells // _CELLS_A_REGION, min(cells, 4))
    seeds, region_seed = grow(random.choice(count, regions // 4 + 1, replace=False), regions)
    seeds, cell_seed = grow(seeds, cells)
    seeds = seeds[np.argsort(region_seed[seeds], kind="stable")]
    number = np.empty(count, np.int64)
    number[seeds] = np.arange(len(seeds))
    return Cells(number[cell_seed], np.unique(region_seed[seeds], return_inverse=True)[1])


def cell_times(hierarchy: Hierarchy, cells: Cells, longest: int) -> dict[str, Any]:
    """The fields of `Roads` that hold cell times. `longest` is about the longest drive."""
    count, regions = len(cells.regions), int(cells.regions[-1]) + 1
    blocks = -(-count // CELL_BLOCK)
    region_column, block_column = blocks * CELL_BLOCK, blocks * CELL_BLOCK + regions
    row = -(-(block_column + blocks) // CELL_BLOCK) * CELL_BLOCK
    lower, higher = hierarchy.lower, hierarchy.higher
    time, up = hierarchy.arcs["time"], hierarchy.upward
    rising = _Step.array(up.sum(), source=lower[up], target=higher[up], time=time[up])[::-1]
    falling = _Step.array((~up).sum(), source=higher[~up], target=lower[~up], time=time[~up])
    sweep = _Sweep(
        steps=np.concatenate([rising, falling]),
        cell_of=cells.of_vertex,
        unit=min(longest // 255 + 1, _COARSEST_UNIT),
        times=len(cells.of_vertex) * LANES,
        least=count * LANES,
        table=count * row,
        row=row,
    )
    for first in range(0, count, LANES):
        np.asarray(sweep.times)[:] = FAR
        np.asarray(sweep.least)[:] = FAR
        _sweep_from(sweep, first, min(LANES, count - first))

    away: NDArray[np.uint8] = np.asarray(sweep.table).reshape(count, row)
    toward = np.zeros_like(away)
    for first in range(0, count, 256):  # in strips, which is kinder to the processor's cache
        toward[:, first : min(first + 256, count)] = away[first : first + 256, :count].T
    groups = {
        region_column: offsets(cells.regions, regions)[:-1],
        block_column: CELL_BLOCK * np.arange(blocks),
    }
    for table, (column, starts) in product((toward, away), groups.items()):
        table[:, column : column + len(starts)] = np.minimum.reduceat(table[:, :count], starts, axis=1)
    return {
        "times_to_cell": toward.reshape(-1),
        "times_from_cell": away.reshape(-1),
        "cell_unit": sweep.unit,
        "cell_row": row,
        "region_column": region_column,
        "block_column": block_column,
        "cell_regions": cells.regions.astype(np.int32),
        "regions": regions,
    }


@entry
def _sweep_from(sweep: _Sweep, first: int, sources: int) -> None:
    """Up the whole hierarchy and down again, from several cells at once (PHAST: Delling et al., 2013)."""
    times, cell_of = sweep.times, sweep.cell_of
    for vertex in range(len(cell_of)):
        if first <= cell_of[vertex] < first + sources:
            times[vertex * LANES + cell_of[vertex] - first] = 0
    for k in range(len(sweep.steps)):
        step = sweep.steps[k]
        relax(times, step.target * LANES, lanes_at(times, step.source * LANES) + step.time)
    for vertex in range(len(cell_of)):
        relax(sweep.least, cell_of[vertex] * LANES, lanes_at(times, vertex * LANES))
    for lane in range(sources):
        for cell in range(len(sweep.least) // LANES):
            sweep.table[(first + lane) * sweep.row + cell] = min(
                sweep.least[cell * LANES + lane] // sweep.unit, 255
            )
