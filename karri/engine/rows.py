"""Between the tables' columns and the engine's records. Kernels check no bounds, so all is checked here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.engine.request import SCALE, Decision, Event, RequestRow
from karri.model import codes, limits
from karri.model.codes import NONE
from karri.model.columns import Columns, checked, require

Records = NDArray[Any]

_MOST = 2**31 - 1
_COSTS = ("cost", "wait_penalty", "trip_penalty")


def as_columns(records: Records) -> Columns:
    return {name: records[name].copy() for name in records.dtype.names or ()}


def decision_times(rows: Records) -> Records:
    return np.where(rows["booked_at_ds"] == NONE, rows["time_ds"], rows["booked_at_ds"])


def request_rows(requests: Columns, places: int, earliest: int) -> Records:
    """None may be decided before `earliest`."""
    ranges = {
        "request": (0, _MOST),
        "time_ds": (NONE, limits.MAX_TIME_DS),
        "origin": (0, places - 1),
        "destination": (0, places - 1),
        "party": (1, limits.MAX_SEATS),
        "max_walk_ds": (NONE, _MOST),
        "booked_at_ds": (NONE, limits.MAX_TIME_DS),
        "arrive_by_ds": (NONE, limits.MAX_SHIFT_END_DS),
        "cancelled_at_ds": (NONE, limits.MAX_SHIFT_END_DS),
    }
    count = len(requests["request"])
    requests = (
        dict.fromkeys(("booked_at_ds", "arrive_by_ds", "cancelled_at_ds"), np.full(count, NONE)) | requests
    )
    rows = RequestRow.array(
        count, **{name: checked("requests", requests, name, *ranges[name]) for name in ranges}
    )
    now, time, cancelled = decision_times(rows), rows["time_ds"], rows["cancelled_at_ds"]
    require("requests", np.diff(now, prepend=earliest) >= 0, "it is earlier than the one before")
    require("requests", (time != NONE) | (rows["arrive_by_ds"] != NONE), "it has no time")
    require("requests", (time == NONE) | (time >= now), "it is booked after its time")
    require("requests", (cancelled == NONE) | (cancelled >= now), "it is cancelled before it is booked")
    return rows


def blank_decisions(count: int) -> Records:
    decisions = Decision.array(count)
    decisions.view(np.int32)[:] = NONE  # in every field, the 64-bit ones too
    return decisions


def decision_columns(decisions: Records) -> Columns:
    columns = {
        name: decisions[name].copy() for name in Decision.hints if name not in (*_COSTS, "nanoseconds")
    }
    for name in _COSTS:
        columns[f"{name}_s"] = np.where(decisions[name] == NONE, np.nan, decisions[name] / (10 * SCALE))
    return columns


def logged_decisions(decisions: Columns, vehicles: int, places: int) -> Records:
    """As much of them as it takes to carry them out again, and for a strategy to learn from them."""
    outcome = checked("decisions", decisions, "outcome", 0, len(codes.OUTCOMES) - 1)
    logged = blank_decisions(len(outcome))
    logged["outcome"] = outcome
    for name in {"reason", "promised_trip_ds", "pickup_joins", "dropoff_joins"} & decisions.keys():
        logged[name] = decisions[name]
    insertion = {
        "vehicle": vehicles - 1,
        **dict.fromkeys(("pickup", "dropoff"), places - 1),
        **dict.fromkeys(("pickup_index", "dropoff_index"), _MOST),
        **dict.fromkeys(("pickup_walk_ds", "dropoff_walk_ds"), limits.MAX_RADIUS_DS),
    }
    for name, most in insertion.items():
        logged[name] = checked("decisions", decisions, name, NONE, most)
        require("decisions", (outcome != codes.RIDE) | (logged[name] != NONE), f"a ride has no {name}")
    return logged


def event_rows(events: Columns, vehicles: int, places: int) -> Records:
    ranges = {
        "decided": (0, _MOST),
        "time_ds": (0, limits.MAX_SHIFT_END_DS),
        "request": (NONE, _MOST),
        "vehicle": (0, vehicles - 1),
        "place": (NONE, places - 1),
    }
    columns = {name: checked("events", events, name, *ends) for name, ends in ranges.items()}
    return Event.array(len(columns["vehicle"]), **columns)
