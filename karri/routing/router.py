"""Drives and walks between places, for maps and distances after a run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.compiler import Array, Bundle, entry, i32, inlined
from karri.model.codes import NONE
from karri.model.columns import Ints, checked
from karri.routing.network import FAR, Roads
from karri.routing.paths import UNPACKED, drive, next_arc, plan_path
from karri.routing.snapshot import Snapshot, open_roads, open_walks
from karri.routing.walks import Walks, search_between

_PAIRS_AT_ONCE = 20_000  # bounds the memory that `path_sums` takes


class _Trips(Bundle):
    """Pairs to route between, and the steps found: trip k has `steps[first[k]:first[k + 1]]`."""

    starts: Array[i32]
    ends: Array[i32]
    done: int
    first: Array[int]
    steps: Array[i32]
    times: Array[int]
    stack: Array[i32]
    last_steps: Array[i32]  # by trip: the way through the place at its end, or NONE


class Router:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._roads = snapshot, open_roads(snapshot)

    def drive_times(self, from_places: Any, to_places: Any) -> Ints:
        trips = self._trips(self._places(from_places), self._places(to_places))
        _time_drives(self._roads, trips)
        return np.asarray(trips.times)

    def paths(self, from_places: Any, to_places: Any) -> tuple[Ints, NDArray[np.int32]]:
        """The road edges that a vehicle drives between each two places: `edges[first[k]:first[k + 1]]`."""
        trips = self._trips(self._places(from_places), self._places(to_places))
        trips.put(last_steps=self._snapshot["place_edges"][np.asarray(trips.ends)])
        return _trace(_trace_drives, self._roads, trips)

    def path_sums(self, from_places: Any, to_places: Any, edge_values: Any) -> NDArray[np.float64]:
        sums = np.zeros(len(from_places))
        for start in range(0, len(sums), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            first, edges = self.paths(from_places[part], to_places[part])
            trip = np.repeat(np.arange(len(first) - 1), np.diff(first))
            sums[part] = np.bincount(trip, np.asarray(edge_values)[edges], len(first) - 1)
        return sums

    def walk_paths(self, from_places: Any, to_places: Any) -> tuple[Ints, NDArray[np.int32]]:
        """The walking vertices from one place to another: none if they are the same, or not connected."""
        starts, ends = self._places(from_places), self._places(to_places)
        footprints = self._snapshot["walk_footprints"]
        is_walk = (
            (starts != ends) & (footprints["entry"][starts] != NONE) & (footprints["entry"][ends] != NONE)
        )
        sources, targets = footprints["exit"][starts], footprints["entry"][ends]
        trips = self._trips(np.where(is_walk, sources, NONE), targets)
        trips.put(last_steps=footprints["exit"][ends])
        first, vertices = _trace(_trace_walks, open_walks(self._snapshot), trips)
        return first, self._snapshot["walk_table_vertex"][vertices]

    def _places(self, places: Any) -> Ints:
        return checked("stops", {"place": np.asarray(places)}, "place", 0, len(self._roads.places) - 1)

    def _trips(self, starts: Any, ends: Any) -> _Trips:
        if len(starts) != len(ends):
            raise ValueError("there must be as many places to start from as to go to")
        return _Trips(
            starts=starts,
            ends=ends,
            first=len(starts) + 1,
            times=len(starts),
            stack=self._roads.path_depth,
        )


def _trace(kernel: Any, network: Bundle, trips: _Trips) -> tuple[Ints, NDArray[np.int32]]:
    while not kernel(network, trips):
        trips.enlarge("steps", 2 * len(trips.steps) + 64 * len(trips.starts))
    first = np.asarray(trips.first)
    return first, np.asarray(trips.steps)[: first[-1]]


@entry
def _time_drives(roads: Roads, trips: _Trips) -> None:
    for k in range(len(trips.starts)):
        trips.times[k] = drive(roads, trips.starts[k], trips.ends[k])


@inlined
def _append(trips: _Trips, count: int, step: int) -> int:
    if count < len(trips.steps):
        trips.steps[count] = step
    return count + 1


@inlined
def _finish_trip(trips: _Trips, count: int) -> bool:
    """False if its steps did not fit: the caller makes room, and the trip is traced again."""
    if count > len(trips.steps):
        return False
    trips.done += 1
    trips.first[trips.done] = count
    return True


@entry
def _trace_drives(roads: Roads, trips: _Trips) -> bool:
    while trips.done < len(trips.starts):
        start, end, count = trips.starts[trips.done], trips.ends[trips.done], trips.first[trips.done]
        if start != end:
            top = plan_path(roads, start, end, trips.stack, 0)
            while top > 0:
                arc, _, top = next_arc(roads, trips.stack, 0, top, 0, 0)
                if arc != UNPACKED:
                    count = _append(trips, count, roads.arcs[arc].second)
            if trips.last_steps[trips.done] != NONE:
                count = _append(trips, count, trips.last_steps[trips.done])
        if not _finish_trip(trips, count):
            return False
    return True


@entry
def _trace_walks(walks: Walks, trips: _Trips) -> bool:
    while trips.done < len(trips.starts):
        start, vertex, first = trips.starts[trips.done], trips.ends[trips.done], trips.first[trips.done]
        count = first
        if start != NONE and search_between(walks, start, vertex, FAR) < FAR:
            if trips.last_steps[trips.done] != vertex:
                count = _append(trips, count, trips.last_steps[trips.done])
            while vertex != NONE:
                count, vertex = _append(trips, count, vertex), walks.parents[vertex]
        if not _finish_trip(trips, count):
            return False
        for k in range((count - first) // 2):
            trips.steps[first + k], trips.steps[count - 1 - k] = (
                trips.steps[count - 1 - k],
                trips.steps[first + k],
            )
    return True
