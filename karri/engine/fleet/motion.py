"""Moves the fleet through time."""

from karri.compiler import kernel
from karri.engine.fleet import leg_index
from karri.engine.fleet.history import leave_behind
from karri.engine.fleet.listing import (
    POSITION_AGE,
    begin_leg,
    goal_of,
    publish,
    relist_first_leg,
    set_alarm,
    set_alarm_for,
    unlist,
)
from karri.engine.fleet.locating import enlist, locate, locate_enlisted
from karri.engine.fleet.schedule import blank_stop
from karri.engine.fleet.state import Fleet, Vehicle
from karri.model.codes import DIVERSION, NONE, RELOCATION
from karri.routing.network import FAR


@kernel
def advance(fleet: Fleet, now: int) -> None:
    """Each stop with an arrival before `now` is reached, and becomes s0."""
    fleet.now = max(fleet.now, now)
    while fleet.alarms[1] >> 32 < now:
        number = fleet.alarms[1] & 0xFFFFFFFF
        vehicle = fleet.vehicles[number]
        if vehicle.leaves == FAR or goal_of(fleet, vehicle)[1] >= now:
            set_alarm_for(fleet, number, FAR)
            leg_index.fetch_slot(fleet.legs, fleet.stops[vehicle.first].slot)
            if not enlist(fleet, number):
                _renew_positions(fleet)
        elif vehicle.target != NONE:
            unlist(fleet, vehicle.first)
            _stand_at(fleet, vehicle, vehicle.target, vehicle.target_arrival, RELOCATION, vehicle.target_id)
            publish(fleet, number)
        else:
            unlist(fleet, vehicle.first)
            leave_behind(fleet, vehicle)
            vehicle.first += 1
            begin_leg(fleet, vehicle)
            set_alarm(fleet, number)
    if fleet.move_count > 0:
        _renew_positions(fleet)


@kernel
def _renew_positions(fleet: Fleet) -> None:
    for k in range(locate_enlisted(fleet, POSITION_AGE // 4)):
        relist_first_leg(fleet, fleet.vehicles[fleet.moves[k].vehicle])
        set_alarm(fleet, fleet.moves[k].vehicle)


@kernel
def turn_off(fleet: Fleet, number: int) -> None:
    """End a withdrawn vehicle's first leg or relocation. A driving one gets a diversion point as s0."""
    vehicle = fleet.vehicles[number]
    if vehicle.leaves < fleet.now:
        locate(fleet, number)
        _stand_at(fleet, vehicle, vehicle.position, vehicle.position_time, DIVERSION, fleet.next_stop_id)
        fleet.next_stop_id += 1
    fleet.stops[vehicle.first].idle, vehicle.target, vehicle.leaves = 0, NONE, FAR


@kernel
def _stand_at(fleet: Fleet, vehicle: Vehicle, place: int, time: int, kind: int, stop_id: int) -> None:
    """Replace s0 by a stop with no dwell."""
    leave_behind(fleet, vehicle)
    stop = fleet.stops[vehicle.first]
    blank_stop(fleet, stop, place, kind, stop_id)
    stop.arrival = stop.departure = time
    vehicle.target, vehicle.leaves = NONE, FAR
