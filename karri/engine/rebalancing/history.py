"""What a strategy may know of the demand: the requests that have been decided, and what became of them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.model import limits
from karri.model.codes import NONE
from karri.model.columns import Columns

RECENT_DS = limits.HOUR_DS

# `cancelled_at_ds` is left out on purpose: when a request is decided, that is still in the future.
_OF_REQUESTS = ("request", "booked_at_ds", "origin", "destination", "party")
_OF_DECISIONS = ("time_ds", "outcome", "reason", "pickup", "pickup_walk_ds", "direct_ds", "promised_trip_ds")
_MOST_CHUNKS = 256


class History:
    """The last `count` requests, all of the last hour, and all whose time is still to come.

    What `recent` returns does not depend on the chunks in which they came, nor on earlier calls.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._rows: Columns = {name: np.zeros(0, np.int32) for name in (*_OF_REQUESTS, *_OF_DECISIONS)}
        self._chunks: list[tuple[NDArray[Any], NDArray[Any]]] = []

    def add(self, requests: NDArray[Any], decisions: NDArray[Any]) -> None:
        if len(requests):
            self._chunks.append((requests.copy(), decisions.copy()))
        if len(self._chunks) > _MOST_CHUNKS:
            self.recent(0)

    def recent(self, now: int) -> Columns:
        if self._chunks:
            requests, decisions = (np.concatenate(parts) for parts in zip(*self._chunks, strict=True))
            self._chunks.clear()
            new = {name: requests[name] for name in _OF_REQUESTS}
            new |= {name: decisions[name] for name in _OF_DECISIONS}
            new["booked_at_ds"] = np.where(new["booked_at_ds"] == NONE, new["time_ds"], new["booked_at_ds"])
            self._rows = {name: np.concatenate([old, new[name]]) for name, old in self._rows.items()}
        booked = self._rows["booked_at_ds"]
        kept = np.maximum(self._rows["time_ds"], booked) >= booked[-1:].max(initial=now) - RECENT_DS
        kept[max(len(kept) - self._count, 0) :] = True
        self._rows = {name: values[kept] for name, values in self._rows.items()}
        return self._rows
