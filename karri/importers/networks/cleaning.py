"""Making a graph fit for routing: a time on each edge, and one connected part."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from karri.importers.findings import Findings
from karri.importers.networks.graph import Graph
from karri.importers.wording import counted, quoted
from karri.model import limits
from karri.model.errors import KarriError

DEFAULT_SPEED_KMH = 30
LONGEST_EDGE_S = limits.MAX_EDGE_DS // 10


def with_times(roads: Graph, file: str, findings: Findings) -> Graph:
    untimed = roads.edges.filter(pl.col("time_s").is_null())
    if len(unmeasured := untimed.filter(pl.col("length_m").is_null())):
        cause = f"edge {quoted(unmeasured['source_id'][0])} has no travel time, length or coordinates"
        raise KarriError(f"{file}: {cause}; name a column with --column travel_time=NAME")
    if guessed := untimed["speed_kmh"].null_count():
        cause = f"no travel time or speed on {counted(guessed, 'edge')}"
        findings.warnings.append(f"{file}: {cause}; assumed {DEFAULT_SPEED_KMH} km/h")
    driven = pl.col("length_m") * 3.6 / pl.col("speed_kmh").fill_null(DEFAULT_SPEED_KMH)
    assumed = pl.col("assumed") | pl.coalesce("time_s", "speed_kmh").is_null()
    return roads.with_edges(roads.edges.with_columns(pl.col("time_s").fill_null(driven), assumed=assumed))


def without_endless_edges(graph: Graph, file: str, findings: Findings) -> Graph:
    passable = pl.col("time_s") <= LONGEST_EDGE_S
    if len(endless := graph.edges.filter(~passable)):
        first = quoted(endless["source_id"][0])
        findings.doubt(
            f"{file}: over a day to pass {counted(len(endless), 'edge')}, first {first}", "left out"
        )
    return graph.with_edges(graph.edges.filter(passable))


def components(graph: Graph, mode: str) -> np.ndarray:
    """The number of each vertex's "strong" or "weak" component."""
    ends = graph.edges["tail"].to_numpy(), graph.edges["head"].to_numpy()
    matrix = csr_array((np.ones(len(graph.edges), bool), ends), (len(graph.vertices),) * 2)
    return connected_components(matrix, connection=mode)[1]


def largest_part(roads: Graph, file: str, findings: Findings) -> np.ndarray:
    """Marks the largest set of vertices between which a vehicle can drive back and forth."""
    part = components(roads, "strong")
    sizes = np.bincount(part, minlength=1)
    if sizes.max() < 2:
        cause = "no two nodes can be driven between in both directions"
        hint = (
            "two-way streets need an edge each way, or oneway=no" if len(roads.edges) else "it has no roads"
        )
        if rows := sum(len(frame) for frame in findings.set_aside):
            hint += f"; {counted(rows, 'row')} had to be set aside, see --strict"
        raise KarriError(f"{file}: nothing is left after cleaning, as {cause}; {hint}")
    kept = part == part[np.argmax(sizes[part])]
    if kept.mean() < 0.8:
        pieces = f"the road network is in {len(sizes):,} pieces that cannot all reach each other"
        findings.warnings.append(
            f"{file}: {pieces}; kept the largest, with {kept.mean():.0%} of the vertices"
        )
    return kept


def in_whole_seconds(roads: Graph) -> Graph:
    """MATSim's simulation moves a vehicle off a link in the first whole second after its free time."""
    return roads.with_edges(roads.edges.with_columns(pl.col("time_s").floor() + 1))
