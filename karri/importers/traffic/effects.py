"""What streets, and what times of day, are expected to have in common.

An effect is a matrix with a row for each road edge, or each step of the day, and a column for each unknown.
The logarithm of a factor is the sum of all effects. Every unknown is drawn towards 0, so a street that no
trip used is left with what it shares with others: its class, its surroundings and the street it continues.
"""

import numpy as np
import polars as pl
from scipy.sparse import coo_array, csr_array, hstack
from scipy.sparse.csgraph import connected_components

from karri.importers.traffic.durations import Floats
from karri.model import limits
from karri.model.columns import Ints
from karri.model.instance import NetworkData

STEPS = 96
STEP_DS = limits.DAY_DS // STEPS

_SPACINGS_M = (300, 900, 2700, 8100)
_STRETCH_M = 1000
_SPACINGS_IN_STEPS = (2, 6, 16)
_STRAIGHT = np.cos(np.radians(35))


def daily_effects() -> list[csr_array]:
    """Curves over the day, from fine to coarse, that go round at midnight."""
    step = np.arange(STEPS)
    apart = np.abs((step[:, None] - step + STEPS // 2) % STEPS - STEPS // 2)
    return [csr_array(np.maximum(1 - apart[:, ::spacing] / spacing, 0)) for spacing in _SPACINGS_IN_STEPS]


def street_effects(network: NetworkData) -> list[csr_array]:
    tail, head, time, length = (
        network.road_edges[name].to_numpy() for name in ("tail", "head", "time_ds", "length_m")
    )
    time = np.maximum(time, 1)
    both_ways = np.isin(_pairs(tail, head), _pairs(head, tail))
    classes = _shared_by(
        np.nan_to_num(np.round(6 * np.log(np.maximum(length, 1) / time)), nan=99),  # the speed limit
        np.round(np.log2(time)),  # short edges lose more of their time at junctions
        _pairs(np.bincount(head)[head].clip(max=4), both_ways),
    )
    effects = [classes, _shared_by(tail, head), _shared_by(np.arange(len(tail)))]
    points = network.road_vertices.select("x", "y").to_numpy()
    if not np.isfinite(points).all():
        return effects
    middle, course = (points[tail] + points[head]) / 2, (points[head] - points[tail]) @ [1, 1j]
    course /= np.maximum(np.abs(course), 1e-9)
    street = _streets(tail, head, course)
    squares = [_numbered(np.floor(middle / _STRETCH_M + shift)) for shift in (0, 0.5)]
    stretches = _shared_by(*(_pairs(street, square) for square in squares))
    areas = [_grid(middle / spacing) for spacing in _SPACINGS_M]
    # Within an area, streets along one axis may be slower: say, those that cross the avenues.
    axes = hstack([areas[-2] * part[:, None] for part in ((course**2).real, (course**2).imag)], format="csr")
    return [*effects, _shared_by(street), stretches, *areas, axes]


def _pairs(first: Ints, second: np.ndarray) -> Ints:
    return (first.astype(np.int64) << 32) + second


def _numbered(points: Floats) -> Ints:
    return np.unique(points @ [1, 1j], return_inverse=True)[1].ravel()


def _shared_by(*keys: np.ndarray) -> csr_array:
    """For each of the keys, one unknown for all rows in which it is the same."""
    columns = [np.unique(key, return_inverse=True)[1] for key in keys]
    return hstack([_rows(np.ones(len(column)), column, 1) for column in columns], format="csr")


def _grid(points: Floats) -> csr_array:
    """An unknown at each corner of a grid of unit squares, interpolated in between."""
    corners = np.floor(points)[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]
    return _rows(np.prod(1 - np.abs(corners - points[:, None]), axis=2).ravel(), _numbered(corners), 4)


def _rows(values: Floats, columns: Ints, width: int) -> csr_array:
    return csr_array((values, columns.astype(np.int32), np.arange(0, len(values) + 1, width, dtype=np.int32)))


def _streets(tail: Ints, head: Ints, course: np.ndarray) -> Ints:
    """Numbers the chains of edges in which each two are each other's straightest continuation."""
    edge = np.arange(len(tail))
    turns = pl.DataFrame({"into": edge, "at": head}).join(
        pl.DataFrame({"out": edge, "at": tail}), on="at", maintain_order="left_right"
    )
    straightness = (course[turns["into"].to_numpy()] * course[turns["out"].to_numpy()].conj()).real
    turns = turns.with_columns(straightness=straightness).filter(pl.col("straightness") > _STRAIGHT)
    turns = turns.sort("straightness", descending=True, maintain_order=True)
    into, out = turns.filter(pl.all_horizontal(pl.col("into", "out").is_first_distinct()))["into", "out"]
    links = coo_array((np.ones(len(into)), (into.to_numpy(), out.to_numpy())), shape=(len(edge), len(edge)))
    return connected_components(links, directed=False)[1]
