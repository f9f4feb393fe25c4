"""The fastest routes of recorded trips, under road times that are still being fitted."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from karri.importers.traffic.durations import Floats
from karri.model.codes import NONE
from karri.model.columns import Columns, Ints
from karri.model.instance import NetworkData
from karri.routing.building.hierarchy import build_hierarchy
from karri.routing.building.snapshot import build_snapshot
from karri.routing.router import Router

_TRIPS_A_BLOCK = 10_000


def with_times(network: NetworkData, times: Ints) -> dict[str, pl.DataFrame]:
    """The tables `road_edges` and `places` with other times for the edges."""
    time_ds = pl.Series(times, dtype=pl.Int32)
    return {
        "road_edges": network.road_edges.with_columns(time_ds=time_ds),
        "places": network.places.with_columns(through_ds=time_ds.gather(network.places["edge"]).fill_null(0)),
    }


def router_for(network: NetworkData, times: Ints) -> Router:
    frames = {"road_vertices": network.road_vertices} | with_times(network, times)
    tables = {name: _numbers(frame) for name, frame in frames.items()}
    for name in ("walk_vertices", "walk_edges", "footprints"):
        tables[name] = _numbers(getattr(network, name).clear())
    return Router(build_snapshot(tables | build_hierarchy(len(network.road_vertices), tables["road_edges"])))


def _numbers(frame: pl.DataFrame) -> Columns:
    return {
        column.name: column.fill_null(NONE if column.dtype.is_integer() else np.nan).to_numpy()
        for column in frame
        if column.dtype.is_numeric()
    }


class Routes:
    """The matrix that says which trip drives which edge. Its blocks share their ones, to save memory."""

    def __init__(self, router: Router, trips: pl.DataFrame, edges: int) -> None:
        origins, destinations = trips["origin"].to_numpy(), trips["destination"].to_numpy()
        self._parts = [slice(k, k + _TRIPS_A_BLOCK) for k in range(0, len(origins), _TRIPS_A_BLOCK)]
        self._blocks, ones = [], np.ones(0)
        for part in self._parts:
            first, steps = router.paths(origins[part], destinations[part])
            if len(ones) < len(steps):
                ones = np.ones(len(steps) + len(steps) // 4)
            arrays = ones[: len(steps)], steps.copy(), first.astype(np.int32)
            self._blocks.append(csr_array(arrays, shape=(len(first) - 1, edges)))

    def along(self, by_edge: Floats) -> Floats:
        """For each trip, the sum over its edges."""
        return np.concatenate([block @ by_edge for block in self._blocks])

    def across(self, by_trip: Floats) -> Floats:
        """For each edge, the sum over its trips."""
        parts = (block.T @ by_trip[part] for block, part in zip(self._blocks, self._parts, strict=True))
        return sum(parts, np.zeros(1))
