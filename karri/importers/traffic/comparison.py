"""Whether the durations recorded with the requests agree with the network."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from karri.importers.findings import Findings
from karri.importers.traffic.durations import Floats, durations, profile_of
from karri.importers.traffic.records import plausible
from karri.importers.wording import counted
from karri.model.columns import Ints, offsets
from karri.model.instance import NetworkData

_TOLERANCE = 0.25
# Each trip of the sample takes a search of the whole network. A hundred give the median to about 4 %.
_EDGES_SEARCHED, _FEWEST_TRIPS, _MOST_TRIPS = 20_000_000, 100, 2000


def compare_durations(
    network: NetworkData, traffic: pl.DataFrame | None, trips: pl.DataFrame, file: str, findings: Findings
) -> float | None:
    """The median of recorded over modelled duration, with a warning if it is far from 1."""
    trips, _ = plausible(trips)
    if trips.is_empty():
        return None
    wanted = int(np.clip(_EDGES_SEARCHED // len(network.road_edges), _FEWEST_TRIPS, _MOST_TRIPS))
    sample = trips[np.random.default_rng(0).permutation(len(trips))[:wanted]]
    direct = drives(network, sample["origin"].to_numpy(), sample["destination"].to_numpy())
    modelled = durations(profile_of(traffic), sample["time_ds"].fill_null(0).to_numpy(), direct)
    ratio = float(np.median(sample["duration_ds"].to_numpy() / np.maximum(modelled, 1)))
    if abs(ratio - 1) > _TOLERANCE:
        findings.warnings.append(
            f"{file}: the recorded trips took {ratio:.{1 if ratio > 2 else 2}f} times as long as karri's "
            f"drives (the median of {counted(len(sample), 'trip')}), so waits and fleet sizes will be too "
            f"{'low' if ratio > 1 else 'high'}; --calibrate with this file fits the speeds to them"
        )
    return ratio


def drives(network: NetworkData, origins: Ints, destinations: Ints) -> Floats:
    count = len(network.road_vertices)
    tail, head, time = network.road_edges.sort("tail").select("tail", "head", "time_ds").to_numpy().T
    graph = csr_array((time.astype(float), head, offsets(tail, count)), shape=(count, count))
    entry, exit_, through = network.places.select("entry_vertex", "exit_vertex", "through_ds").to_numpy().T
    between = [
        dijkstra(graph, indices=exit_[origin])[entry[destination]]
        for origin, destination in zip(origins, destinations, strict=True)
    ]
    return np.array(between) + through[destinations]
