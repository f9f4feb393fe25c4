"""Lays out the walking network for the searches in `walks`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from karri.model import limits
from karri.model.codes import NONE
from karri.model.columns import Ints, Tables, checked, offsets
from karri.routing.building.cells import grow_cells
from karri.routing.network import FAR
from karri.routing.walks import (
    LANDMARKS,
    STRIDE,
    Footprint,
    Spot,
    WalkArc,
    WalkVertex,
)


def walk_arrays(tables: Tables, road_places: NDArray[Any]) -> dict[str, NDArray[Any]]:
    count, places = len(tables["walk_vertices"]["x"]), len(road_places)
    edges, prints = tables["walk_edges"], tables["footprints"]
    tail, head = (checked("walk_edges", edges, end, 0, count - 1) for end in ("tail", "head"))
    time = checked("walk_edges", edges, "time_ds", 0, limits.MAX_EDGE_DS)
    entry, exit_ = (
        checked("footprints", prints, end, 0, count - 1) for end in ("entry_vertex", "exit_vertex")
    )
    place = checked("footprints", prints, "place", 0, places - 1)
    across = checked("footprints", prints, "time_ds", 0, limits.MAX_EDGE_DS)

    count = max(count, 1)
    table_vertex = np.argsort(
        grow_cells(count, tail, head, time).of_vertex, kind="stable"
    )  # neighbours together
    number = np.argsort(table_vertex)
    tail, head, entry, exit_ = number[tail], number[head], number[entry], number[exit_]

    footprints = Footprint.array(places, entry=NONE)
    last = len(place) - 1 - np.unique(place[::-1], return_index=True)[1]
    footprints[place[last]] = Footprint.array(
        len(last), entry=entry[last], exit=exit_[last], time=across[last]
    )
    arrays = {"walk_footprints": footprints, "walk_table_vertex": table_vertex.astype(np.int32)}
    directions = {"forward": (tail, head, entry, across), "backward": (head, tail, exit_, 0 * across)}
    for name, (source, target, anchor, beyond) in directions.items():
        arcs, spots = np.argsort(source, kind="stable"), np.argsort(anchor, kind="stable")
        arrays[f"{name}_arcs"] = _padded(WalkArc.array(len(arcs), head=target, time=time)[arcs])
        _, first, group = np.unique(place[spots], True, True)
        columns = {"place": place[spots], "time": beyond[spots]}
        columns |= {field: road_places[field][place[spots]] for field in ("entry", "exit", "through", "cell")}
        arrays[f"{name}_spots"] = _padded(Spot.array(len(spots), twins=first[group], **columns))
        arrays[f"{name}_vertices"] = WalkVertex.array(
            count + 1, first_arc=offsets(source, count), first_spot=offsets(anchor, count)
        )
    arrays["walk_landmarks"] = _landmark_times(
        arrays["forward_vertices"]["first_arc"], arrays["forward_arcs"][:-STRIDE]
    )
    return arrays


def _padded(records: NDArray[Any]) -> NDArray[Any]:
    padded = np.zeros(len(records) + STRIDE, records.dtype)
    padded[:-STRIDE] = records
    return padded


def _landmark_times(first_arc: Ints, arcs: NDArray[Any]) -> NDArray[np.int32]:
    """Each landmark is the vertex farthest from the earlier ones, in the largest connected part."""
    count = len(first_arc) - 1
    graph = csr_array(
        (arcs["time"].astype(float), arcs["head"].copy(), first_arc.copy()), shape=(count, count)
    )
    reverse = graph.T.tocsr()
    part = connected_components(graph, directed=False)[1]
    nearest = dijkstra(graph, False, int(np.argmax(part == np.bincount(part).argmax())))
    times = np.empty((count, 2 * LANDMARKS), np.int32)
    for k in range(LANDMARKS):
        landmark = int(np.where(np.isfinite(nearest), nearest, -1).argmax())
        toward, away = dijkstra(reverse, True, landmark), dijkstra(graph, True, landmark)
        times[:, k], times[:, LANDMARKS + k] = np.minimum(toward, FAR), -np.minimum(away, FAR)
        nearest = np.minimum(nearest, away)
    return times.reshape(-1)
