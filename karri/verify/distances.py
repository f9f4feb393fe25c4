"""Shortest distances between very many pairs of vertices, from few of igraph's searches.

A search for each pair would take hours. So the graph is cut in two by a few *gate* vertices. A shortest
path either passes a gate, and then two searches from that gate give its length, or it stays in one
half, which is cut in turn (nested dissection). A poor cut costs time, never exactness.
"""

from typing import Literal

import igraph
import numpy as np

_SMALL = 48  # a graph of this size is not worth cutting
_CELLS_AT_ONCE = 2_000_000  # igraph answers in Python lists, which are large


class Graph:
    """A directed graph. Lengths are whole numbers held as floats, and `inf` means no path."""

    def __init__(self, size: int, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray) -> None:
        self.size, self.tails, self.heads, self.lengths = size, tails, heads, lengths
        self._graph = igraph.Graph(size, np.column_stack([tails, heads]).tolist(), directed=True)
        self._weights = lengths.astype(float).tolist()

    def search(self, vertices: np.ndarray, mode: Literal["out", "in"]) -> np.ndarray:
        """A row for each of `vertices`: its distances to ("out") or from ("in") every vertex."""
        rows = np.empty((len(vertices), self.size))
        for block in self._blocks(len(vertices)):
            rows[block] = self._graph.distances(
                vertices[block].tolist(), weights=self._weights, mode=mode, algorithm="dijkstra"
            )
        return rows

    def path(self, source: int, target: int) -> list[int]:
        """The edges of a shortest path."""
        return self._graph.get_shortest_path(
            source, target, weights=self._weights, output="epath", algorithm="dijkstra"
        )

    def between(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The distance from each source to the target of the same index."""
        if len(sources) == 0:
            return np.empty(0)
        if self.size <= _SMALL:
            return self.search(np.arange(self.size), "out")[sources, targets]
        left = self._left_half()
        crossing = left[self.tails] != left[self.heads]
        gates = np.unique(np.where(left[self.tails], self.tails, self.heads)[crossing])
        best = np.full(len(sources), np.inf)
        for block in self._blocks(len(gates)):
            inward, outward = self.search(gates[block], "in"), self.search(gates[block], "out")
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
                within = part.between(renumbered[sources[inside]], renumbered[targets[inside]])
                best[inside] = np.minimum(best[inside], within)
        return best

    def _left_half(self) -> np.ndarray:
        """One side of a cut with few edges. Each side has at least a third of the vertices."""
        component = np.array(self._graph.connected_components("weak").membership)
        middle = np.argsort(component)[self.size // 2]
        from_one_end = self._hops(self._hops(middle).argmax())
        from_other_end = self._hops(from_one_end.argmax())
        position = np.argsort(np.lexsort((from_one_end - from_other_end, component)))
        # Merge the first third into one vertex and the last third into another, and cut between the two.
        third = self.size // 3
        merged = position.clip(third, 2 * third) - third
        tails, heads = merged[self.tails], merged[self.heads]
        edges = np.column_stack([tails, heads])[tails != heads]
        sides = igraph.Graph(third + 1, edges.tolist()).maxflow(0, third).membership
        return np.array(sides)[merged] == sides[0]

    def _hops(self, vertex: np.integer) -> np.ndarray:
        return np.nan_to_num(np.array(self._graph.distances(int(vertex), mode="all")[0]), posinf=-1)

    def _blocks(self, searches: int) -> list[slice]:
        step = max(1, _CELLS_AT_ONCE // max(1, self.size))
        return [slice(first, first + step) for first in range(0, searches, step)]
