"""The strategy `demand`: each area is kept supplied for the requests expected there, with a margin.

Its scales of time and space come from the run's own limits and requests, so nothing is set for a city.
"""

import numpy as np

from karri.engine.fleet.view import FleetView
from karri.engine.rebalancing.cells import Cells
from karri.engine.rebalancing.forecast import expected, wanting_a_vehicle
from karri.engine.rebalancing.matching import match
from karri.model import codes
from karri.model.columns import Columns, Ints
from karri.model.parameters import Parameters
from karri.model.traffic import Profile
from karri.routing.router import Router
from karri.routing.snapshot import Snapshot

_REMEMBERED_A_CELL, _MOST_REMEMBERED = 16, 20_000  # requests
_LONGEST_APPROACH = 2 / 3  # of the mean direct drive, however long riders may be kept waiting
_MARGIN = 2  # in standard deviations of an area's requests, as far as the fleet allows
_LEAST_SHORTAGE = 0.75  # vehicles; with less, thin demand would have them chase each change in the forecast
_WALKS_MEASURED = 64
_USED = ("request", "time_ds", "booked_at_ds", "origin", "pickup", "pickup_walk_ds", "direct_ds", "outcome")


class Demand:
    def __init__(
        self, snapshot: Snapshot, parameters: Parameters, traffic: Profile, only_at_stops: bool
    ) -> None:
        self._parameters, self._traffic, self._only_at_stops = parameters, traffic, only_at_stops
        self._router = Router(snapshot)
        self._cells = Cells(snapshot, self._router)
        self.remembered = min(_REMEMBERED_A_CELL * self._cells.count, _MOST_REMEMBERED)

    def __call__(self, view: FleetView, recent: Columns) -> tuple[Ints, Ints]:
        counted = np.flatnonzero(wanting_a_vehicle(recent, self._parameters))
        if not len(counted):
            return counted, counted
        requests, cells = {name: recent[name][counted] for name in _USED}, self._cells
        factor = self._traffic.factor_at(view.now)
        reach = self._reach(requests, factor)
        # What is done now must last until the next round's moves have arrived, and their riders are fetched.
        horizon = 10 * self._parameters.rebalance_every + 2 * reach * factor
        vehicles, places = _available(view, horizon)
        is_at_stop = self._only_at_stops & (requests["outcome"] == codes.RIDE)
        starts = cells.of_place[np.where(is_at_stop, requests["pickup"], requests["origin"])]
        demand = np.bincount(starts, expected(view, requests, horizon, self.remembered), cells.count)

        # Square-root staffing: an area that expects n requests wants n + margin * sqrt(n) vehicles.
        area = cells.within(reach)
        deviation = demand / np.sqrt(area @ demand + 1e-9)
        ease = float(np.clip((len(vehicles) - demand.sum()) / (_MARGIN * deviation.sum() + 1e-9), 0, 1))
        wanted = demand + ease * _MARGIN * deviation
        wanted *= min(len(vehicles) / (wanted.sum() + 1e-9), 1)

        # With vehicles to spare, few and cheap moves will do. Without, gaps are closed quickly and closely.
        at, heading = cells.of_place[places], cells.of_place[view.target[vehicles]]
        moved, sent = match(cells, at, heading, wanted, reach * (1 + ease) / 2, reach, 2 - ease)
        if ease >= 0.5:
            is_short = area @ (wanted - np.bincount(at, minlength=cells.count)) > _LEAST_SHORTAGE
            moved, sent = moved[is_short[sent]], sent[is_short[sent]]
        places[moved] = cells.centres[sent]
        changed = view.idle[vehicles] & (places != view.target[vehicles])  # who is not needed any more stops
        return vehicles[changed], places[changed]

    def _reach(self, requests: Columns, factor: float) -> float:
        """How far a vehicle may be from a rider and still serve well, in the network's own times."""
        settings = self._parameters
        wait = 10 * max(settings.max_wait - settings.stop_time, 0)
        approach = min(wait, _LONGEST_APPROACH * requests["direct_ds"].mean())
        walked = np.flatnonzero((requests["outcome"] == codes.RIDE) & (requests["pickup_walk_ds"] > 0))
        if self._only_at_stops or not len(walked):
            return max(approach / factor, 1)
        # Riders walk towards the vehicle meanwhile. Their last walks show how much driving that saves.
        origin, pickup, walk = (
            requests[name][walked[-_WALKS_MEASURED:]] for name in ("origin", "pickup", "pickup_walk_ds")
        )
        drive = np.minimum(self._router.drive_times(origin, pickup), self._router.drive_times(pickup, origin))
        return max(
            approach / factor + min(10 * settings.radius, approach) * min(np.median(drive / walk), 1), 1
        )


def _available(view: FleetView, horizon: float) -> tuple[Ints, Ints]:
    """The vehicles that can take a rider soon, and where; the easiest to move come first."""
    soon_free = view.target_time < view.now + horizon / 2
    has_time = view.leaves > view.now + horizon  # it idles before a booking
    lasts = view.shift_end > view.now + horizon
    moving = view.idle & (view.target != view.place)
    kinds = moving, view.idle & ~moving, ~view.idle & (soon_free | has_time)
    vehicles = np.concatenate([np.flatnonzero(kind & lasts & (view.seats > 0)) for kind in kinds])
    return vehicles, np.where(view.idle | has_time, view.place, view.target)[vehicles].astype(np.int64)
