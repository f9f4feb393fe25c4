"""Where requests are to be expected, judged by those that have been decided."""

import numpy as np

from karri.engine.fleet.view import FleetView
from karri.engine.rebalancing.cells import Floats
from karri.engine.rebalancing.history import RECENT_DS
from karri.model import codes
from karri.model.columns import Columns
from karri.model.parameters import Parameters


def wanting_a_vehicle(recent: Columns, parameters: Parameters) -> np.ndarray:
    """Marks the requests that a vehicle at the door would have carried."""
    stop, direct = 10 * parameters.stop_time, recent["direct_ds"]
    ride = direct + 2 * stop + parameters.trip_weight * (direct + stop)
    walk = (parameters.trip_weight + parameters.walk_weight) * recent["promised_trip_ds"]
    reason = recent["reason"]
    is_hopeless = (reason == codes.PARTY_TOO_LARGE) | (reason == codes.NO_STOP_IN_REACH)
    return np.where(recent["outcome"] == codes.WALK, ride < walk, ~is_hopeless)


def expected(view: FleetView, requests: Columns, horizon: float, remembered: int) -> Floats:
    """For each past request, how many like it are expected within the horizon.

    How many come in all follows the last minutes. Where they come from follows a longer past as well, which
    is counted in requests, so that thin demand is not mistaken for its last few.
    """
    time, booked = requests["time_ds"], requests["booked_at_ds"]
    nearness = np.exp(-np.abs(view.now - time) / horizon)
    # Who books well ahead has a vehicle already, or will get one from afar. But they show where others start.
    at_short_notice = (time - booked < horizon) & (view.now - booked <= RECENT_DS)
    count = np.exp((booked[at_short_notice] - view.now) / horizon).sum() / -np.expm1(-RECENT_DS / horizon)
    weights = nearness + (time <= view.now) * np.exp(-2 / remembered * np.arange(len(time))[::-1])
    if len(view.cancelled):
        weights[(time > view.now) & np.isin(requests["request"], view.cancelled)] = 0
    return weights * count / max(weights.sum(), 1e-9)
