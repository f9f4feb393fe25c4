"""The snapshot's cells as zones: a central place in each, and the usual drive between any two."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from karri.model.columns import Ints, offsets
from karri.routing.router import Router
from karri.routing.snapshot import Snapshot

Floats = NDArray[np.float64]
Times = NDArray[np.float32]

_SAMPLES = 8  # places of a cell, of which the most central is taken
_COMPARED = 4  # cells, to measure what the table of least times leaves out
_NEIGHBOURS = 24
_LANDMARKS = 4
_BEYOND_THE_TABLE = 255


class Cells:
    """All drives are in the network's own times."""

    def __init__(self, snapshot: Snapshot, router: Router) -> None:
        self.of_place = np.ascontiguousarray(snapshot["places"]["cell"])
        self.count = count = len(snapshot["cell_regions"])
        self._least = np.asarray(snapshot["times_to_cell"]).reshape(count, -1)
        self._unit = np.float32(snapshot["cell_unit"][0])
        self.centres = _centres(self.of_place, count, router)
        self._margins = self._measure_margins(router)
        self._landmarks = _landmark_times(self.centres, router)
        # Row c has the cells from which c is soonest reached, beginning with c itself.
        blocks = np.array_split(np.arange(count), count // 256 + 1)
        self._neighbours = np.concatenate([self._nearest(block) for block in blocks]).astype(np.int32)
        cell = np.arange(count)[:, None]
        self._from_neighbours = self._usual(self._least[cell, self._neighbours], self._neighbours, cell)

    def drives(self, starts: Ints, ends: Ints) -> Times:
        """A row for each of the cells `ends`, and a column for each of `starts`."""
        least = self._least[ends].take(starts, axis=1)
        drives = self._usual(least, starts, ends[:, None])
        if (is_far := least == _BEYOND_THE_TABLE).any():
            # The table's bytes stop here, but a vehicle on its way must be seen to come nearer.
            apart = np.maximum.reduce([np.abs(row[starts] - row[ends, None]) for row in self._landmarks])
            drives = np.where(is_far, np.maximum(drives, apart) + apart / 16, drives)
        return drives

    def within(self, drive: float) -> csr_array:
        """Row c has a 1 for each of its nearest cells from which the drive to c is no longer."""
        first = np.arange(self.count + 1, dtype=np.int32) * self._neighbours.shape[1]
        ones = (self._from_neighbours <= drive).astype(float).ravel()
        return csr_array((ones, self._neighbours.ravel(), first), shape=(self.count, self.count))

    def _usual(self, least: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> Times:
        """From centre to centre, and so 0 within a cell."""
        return (least * self._unit + self._margins[starts] + self._margins[ends]) * (starts != ends)

    def _measure_margins(self, router: Router) -> Times:
        """The table goes from border to border. A cell's margin is the rest of the way, to its centre."""
        cell = np.repeat(np.arange(self.count), _COMPARED)
        other = (cell + np.resize(np.arange(1, _COMPARED + 1), len(cell))) % self.count  # mostly nearby
        rest = sum(
            router.drive_times(self.centres[start], self.centres[end]) - self._least[end, start] * self._unit
            for start, end in ((cell, other), (other, cell))
        )
        both = np.median(np.reshape(rest, (-1, _COMPARED)), axis=1) / 2
        return np.maximum(both - np.median(both) / 2, both / 4).astype(np.float32)

    def _nearest(self, cells: Ints) -> Ints:
        times = (self._least[cells, : self.count] * self._unit + self._margins).astype(np.int64) + 1
        times[np.arange(len(cells)), cells] = 0
        keys = times * self.count + np.arange(self.count)  # distinct, so any machine sorts them alike
        kept = min(_NEIGHBOURS, self.count)
        return np.sort(np.partition(keys, kept - 1, axis=1)[:, :kept], axis=1) % self.count


def _landmark_times(centres: Ints, router: Router) -> Times:
    """From each cell to a few that lie far apart."""
    rows = [router.drive_times(centres, np.full_like(centres, centres[0]))]
    for _ in range(_LANDMARKS):
        farthest = centres[np.min(rows[1:] or rows, axis=0).argmax()]
        rows.append(router.drive_times(centres, np.full_like(centres, farthest)))
    return np.array(rows[1:], np.float32)


def _centres(cell_of_place: Ints, count: int, router: Router) -> Ints:
    first = offsets(cell_of_place, count)
    spread = first[:-1, None] + np.diff(first)[:, None] * np.arange(_SAMPLES) // _SAMPLES
    places = np.argsort(cell_of_place, kind="stable").take(spread, mode="clip")
    drives = router.drive_times(np.repeat(places, _SAMPLES), np.tile(places, _SAMPLES).ravel())
    drives = drives.reshape(count, _SAMPLES, _SAMPLES)
    return places[np.arange(count), (drives.sum(axis=1) + drives.sum(axis=2)).argmin(axis=1)]
