"""The fleet as arrays by vehicle, for strategies and for online callers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from karri.engine.fleet.state import Fleet
from karri.model import codes
from karri.model.codes import NONE
from karri.model.columns import Columns, Ints

_READ = ("first", "last", "seats", "shift_end", "leaves", "position", "target", "target_arrival")


@dataclass(frozen=True)
class FleetView:
    now: int
    idle: NDArray[np.bool_]  # on shift and with no work; it may be relocating
    place: Ints  # where an idle vehicle can turn
    target: Ints  # the end of its relocation or its route, and when it is free there
    target_time: Ints
    leaves: Ints  # when, from the stop last reached: after now if it dwells, or idles before a booking
    shift_end: Ints
    seats: Ints
    cancelled: Ints  # the requests that have been, so far


def view_of(fleet: Fleet, shift_start: Ints, cancelled: Ints) -> FleetView:
    """Relocating vehicles must have been located."""
    now, stops = int(fleet.now), np.asarray(fleet.stops)
    vehicles = {name: np.asarray(fleet.vehicles)[name].astype(np.int64) for name in _READ}
    first, last = vehicles["first"], vehicles["last"]
    free = np.maximum(stops["departure"][last], now)
    is_relocating = vehicles["target"] != NONE
    return FleetView(
        now=now,
        idle=(first == last) & (shift_start <= now) & (now < vehicles["shift_end"]),
        place=vehicles["position"],
        target=np.where(is_relocating, vehicles["target"], stops["place"][last]),
        target_time=np.where(is_relocating, vehicles["target_arrival"], free),
        leaves=np.where(first < last, vehicles["leaves"], now),
        shift_end=vehicles["shift_end"],
        seats=vehicles["seats"],
        cancelled=cancelled,
    )


def states_of(fleet: Fleet) -> Columns:
    """All vehicles must have been located. A driving one is at the end of its edge, reached at `time_ds`."""
    now, vehicles = int(fleet.now), np.asarray(fleet.vehicles)
    stops, stops_ahead = np.asarray(fleet.stops)[vehicles["first"]], vehicles["last"] - vehicles["first"]
    is_turning = (stops["kind"] == codes.DIVERSION) & (stops["arrival"] >= now)
    is_driving = (vehicles["leaves"] < now) | is_turning
    is_early = (stops["kind"] == codes.START) & (stops["arrival"] > now)
    states = {
        codes.RELOCATING: vehicles["target"] != NONE,
        codes.DRIVING: is_driving,
        codes.OFF_DUTY: is_early | (vehicles["shift_end"] < now),
        codes.STOPPING: (stops["departure"] > now) | (vehicles["leaves"] == now),
    }
    time = np.where(is_turning, stops["arrival"], vehicles["position_time"])
    return {
        "vehicle": np.arange(len(vehicles)),
        "state": np.select(list(states.values()), list(states), codes.IDLE),
        "place": vehicles["position"].copy(),
        "time_ds": np.where(is_driving, time, now),
        "aboard": stops["aboard"].astype(np.int32),
        "stops_ahead": stops_ahead,
    }
