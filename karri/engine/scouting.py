"""Runs the scout over requests, a block ahead of whoever decides them."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.engine.rows import Records
from karri.engine.scout import FIND, PACK, Block, Scout, explore, new_block
from karri.filters.own import mark_with
from karri.filters.state import new_filter
from karri.model.columns import checked
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.routing.points import new_points
from karri.routing.snapshot import Snapshot, open_roads, open_walks

# Requests in a block. The search waits for the first, so that is small, and the next ones grow.
_FIRST_BLOCK, _BLOCK = 16, 256


class Scouting:
    def __init__(
        self,
        snapshot: Snapshot,
        parameters: Parameters,
        stops: NDArray[Any] | None,
        cover: NDArray[Any] | None,
        own_filter: Callable[..., Any] | None,
    ) -> None:
        roads, walks = open_roads(snapshot), open_walks(snapshot)
        designated = np.zeros(0, np.uint8)
        if stops is not None and len(stops):
            designated = np.zeros(len(roads.places), np.uint8)
            designated[checked("designated_stops", {"place": stops}, "place", 0, len(designated) - 1)] = 1
        self.scout = Scout(
            roads=roads,
            walks=walks,
            filter=new_filter(snapshot, roads, parameters, cover),
            radius=round(10 * parameters.radius),
            pickups=new_points(walks, True, designated),
            dropoffs=new_points(walks, False, designated),
        )
        if self.scout.filter.is_own and own_filter is None:
            raise KarriError(
                f"the filter {parameters.filter} is in Python: pass the function as `filter=` there"
            )
        self._snapshot, self._own_filter = snapshot, own_filter
        self._last_rows: dict[Block, Records] = {}
        self.block, self._spare = new_block(self.scout, _BLOCK), new_block(self.scout, _BLOCK)

    def blocks(self, rows: Records, threads: int) -> Iterator[tuple[Block, int, int]]:
        """Each block with the range of the rows that it covers. It is valid until the next is asked for."""
        start, count = 0, self.explore(self.block, rows[:_FIRST_BLOCK])
        with ThreadPoolExecutor(1, "karri-scout") as second:
            while count:
                block, end = self.block, start + count
                rest = rows[end : 3 * end]
                self.block, self._spare = self._spare, block
                is_ahead = threads > 1 and len(rest) > 0 and self._own_filter is None
                ahead = second.submit(self.explore, self.block, rest) if is_ahead else None
                yield block, start, end
                start, count = end, ahead.result() if ahead else self.explore(self.block, rest)

    def explore(self, block: Block, rows: Records) -> int:
        """Fill the block from the first of the rows, and return how many it holds."""
        if not len(rows):
            return 0
        if self._last_rows.get(block) is not rows:  # online, the same array comes each time
            self._last_rows[block] = rows
            block.put(requests=rows[: 1 if self._own_filter else _BLOCK])
        if self._own_filter is None:
            return explore(self.scout, block, FIND | PACK)
        explore(self.scout, block, FIND)
        spent = mark_with(self._own_filter, self._snapshot, self.scout.pickups, self.scout.dropoffs)
        self.scout.filter_ns += spent
        block.findings[0].nanoseconds += spent
        return explore(self.scout, block, PACK)
