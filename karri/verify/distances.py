"""Shortest distances between very many pairs of vertices, from few of SciPy's searches.

A search for each pair would take hours. So the graph is cut in two by a few *gate* vertices. A shortest
path either passes a gate, and then two searches from that gate give its length, or it stays in one
half, which is cut in turn (nested dissection). A poor cut costs time, never exactness.
"""

from functools import cached_property
from typing import Literal

import igraph
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

Mode = Literal["out", "in"]

_FEW_SEARCHES = 200_000  # searches times vertices, below which a graph is not worth cutting
_CELLS_AT_ONCE = 4_000_000


class Graph:
    """A directed graph. Lengths are whole numbers held as floats, and `inf` means no path."""

    def __init__(self, size: int, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray) -> None:
        self.size, self.tails, self.heads, self.lengths = size, tails, heads, lengths.astype(float)

    @cached_property
    def _graph(self) -> igraph.Graph:
        return igraph.Graph(self.size, np.column_stack([self.tails, self.heads]), directed=True)

    @cached_property
    def _matrices(self) -> dict[Mode, csr_array]:
        """Built row by row, since SciPy's other ways add up parallel edges."""

        def matrix(rows: np.ndarray, columns: np.ndarray) -> csr_array:
            order = np.argsort(rows, kind="stable")
            first = np.searchsorted(rows[order], np.arange(self.size + 1))
            arrays = self.lengths[order], columns[order].astype(np.int32), first.astype(np.int32)
            return csr_array(arrays, shape=(self.size, self.size))

        return {"out": matrix(self.tails, self.heads), "in": matrix(self.heads, self.tails)}

    def search(self, vertices: np.ndarray, mode: Mode, limit: float = np.inf) -> np.ndarray:
        """A row for each of `vertices`: its distances to ("out") or from ("in") all within `limit`."""
        return dijkstra(self._matrices[mode], indices=vertices, limit=limit)

    def nearest(self, vertices: np.ndarray, mode: Mode) -> np.ndarray:
        """The least of the rows of `search`."""
        return dijkstra(self._matrices[mode], indices=np.unique(vertices), min_only=True)

    def path(self, source: int, target: int) -> list[int]:
        """The edges of a shortest path."""
        return self._graph.get_shortest_path(
            source, target, self.lengths, output="epath", algorithm="dijkstra"
        )

    def between(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The distance from each source to the target of the same index."""
        if len(sources) == 0:
            return np.empty(0)
        distinct, row = np.unique(sources, return_inverse=True)
        if len(distinct) * self.size <= _FEW_SEARCHES or len(distinct) == 1:
            return self.search(distinct, "out")[row, targets]
        left = self._left_half()
        crossing = left[self.tails] != left[self.heads]
        gates = np.unique(np.where(left[self.tails], self.tails, self.heads)[crossing])
        best = np.full(len(sources), np.inf)
        for block in self._blocks(len(gates)):
            outward = self.search(gates[block], "out")
            inward = outward if self.two_way else self.search(gates[block], "in")
            for to_gate, from_gate in zip(inward, outward, strict=True):
                np.minimum(best, to_gate[sources] + from_gate[targets], out=best)
        right = ~left
        left[gates] = False
        for half in (left, right):
            inside, renumbered = half[sources] & half[targets], np.cumsum(half) - 1
            if inside.any():
                kept = half[self.tails] & half[self.heads]
                tails, heads = renumbered[self.tails[kept]], renumbered[self.heads[kept]]
                part = Graph(int(half.sum()), tails, heads, self.lengths[kept])
                part.two_way = self.two_way
                within = part.between(renumbered[sources[inside]], renumbered[targets[inside]])
                best[inside] = np.minimum(best[inside], within)
        return best

    def _left_half(self) -> np.ndarray:
        """One side of a cut with few edges. Each side has at least a third of the vertices."""
        _, component = connected_components(self._matrices["out"], connection="weak")
        middle = np.argsort(component)[self.size // 2]
        from_one_end = self._nearness(self._nearness(middle).argmax())
        from_other_end = self._nearness(from_one_end.argmax())
        position = np.argsort(np.lexsort((from_one_end - from_other_end, component)))
        # Merge the first third into one vertex and the last third into another, and cut between the two.
        third = self.size // 3
        merged = position.clip(third, 2 * third) - third
        tails, heads = merged[self.tails], merged[self.heads]
        edges = np.column_stack([tails, heads])[tails != heads]
        sides = igraph.Graph(third + 1, edges).maxflow(0, third).membership
        return np.array(sides)[merged] == sides[0]

    def _nearness(self, vertex: np.integer) -> np.ndarray:
        """Each vertex's rank by its count of edges from this one, or -1."""
        order = breadth_first_order(self._matrices["out"], vertex, directed=False, return_predecessors=False)
        rank = np.full(self.size, -1)
        rank[order] = np.arange(len(order))
        return rank

    @cached_property
    def two_way(self) -> bool:
        """Whether each edge has a like one in the other direction, as in most walking networks."""
        forward, backward = self.tails * self.size + self.heads, self.heads * self.size + self.tails
        there, back = np.lexsort((self.lengths, forward)), np.lexsort((self.lengths, backward))
        return bool(
            (forward[there] == backward[back]).all() and (self.lengths[there] == self.lengths[back]).all()
        )

    def _blocks(self, searches: int) -> list[slice]:
        step = max(1, _CELLS_AT_ONCE // max(1, self.size))
        return [slice(first, first + step) for first in range(0, searches, step)]
