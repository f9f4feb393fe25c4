"""A network as the arrays that kernels run on. `building/` makes them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.routing.heap import Heap
from karri.routing.network import FAR, Roads
from karri.routing.walks import WalkGraph, Walks

Snapshot = Mapping[str, NDArray[Any]]  # read-only, so that processes can share one memory map


def open_roads(snapshot: Snapshot) -> Roads:
    """The road network of a snapshot, with a workspace of its own."""
    stored = {name: hint for name, hint in Roads.hints.items() if name != "scratch"}
    fields = {
        name: snapshot[name][0] if hint in (int, bool) else snapshot[name] for name, hint in stored.items()
    }
    return Roads(**fields, scratch=np.full(len(snapshot["positions"]), FAR, np.int32))


def open_walks(snapshot: Snapshot) -> Walks:
    """The walking network of a snapshot, with a workspace of its own."""
    forward, backward = (
        WalkGraph(**{part: snapshot[f"{name}_{part}"] for part in WalkGraph.hints})
        for name in ("forward", "backward")
    )
    count = len(forward.vertices)
    return Walks(
        forward=forward,
        backward=backward,
        footprints=snapshot["walk_footprints"],
        landmarks=snapshot["walk_landmarks"],
        times=np.full(count, FAR, np.int32),
        parents=count,
        reached=count,
        queue=count,
        is_queued=count,
        due=count,
        heap=Heap(items=len(forward.arcs) + 1),
    )
