"""Moves the fleet through time."""

from karri.compiler import kernel
from karri.engine.fleet.history import leave_behind
from karri.engine.fleet.listing import (
    POSITION_AGE,
    begin_leg,
    goal_of,
    publish,
    relist_first_leg,
    set_alarm,
    unlist,
)
from karri.engine.fleet.schedule import blank_stop
from karri.engine.fleet.state import Fleet, Vehicle
from karri.model.codes import DIVERSION, NONE, RELOCATION
from karri.routing.network import FAR
from karri.routing.paths import next_arc, plan_path
from karri.routing.traffic import arrival, drive_within


@kernel
def advance(fleet: Fleet, now: int) -> None:
    """Each stop with an arrival before `now` is reached, and becomes s0."""
    fleet.now = max(fleet.now, now)
    while fleet.alarms[1] >> 32 < now:
        number = fleet.alarms[1] & 0xFFFFFFFF
        vehicle = fleet.vehicles[number]
        if vehicle.leaves == FAR or goal_of(fleet, vehicle)[1] >= now:
            _follow(fleet, number, POSITION_AGE // 4)
            relist_first_leg(fleet, vehicle)
            set_alarm(fleet, number)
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


@kernel
def locate(fleet: Fleet, number: int) -> None:
    """Move a driving vehicle's position to the end of the edge that it is on."""
    _follow(fleet, number, 0)


@kernel
def _follow(fleet: Fleet, number: int, rough: int) -> None:
    """The same, or to a place that it passed no longer than `rough` ago."""
    roads, traffic, vehicle = fleet.roads, fleet.rules.traffic, fleet.vehicles[number]
    if vehicle.position_time >= fleet.now or vehicle.leaves == FAR:
        return
    (goal, goal_arrival), bottom = goal_of(fleet, vehicle), number * roads.path_depth
    if vehicle.path_top == NONE:
        vehicle.path_top = plan_path(roads, vehicle.position, goal, fleet.paths, bottom) - bottom
    passed = drive_within(traffic, vehicle.leaves, fleet.now - 1) - vehicle.position_drive
    rough = int(rough * fleet.rules.least_drive_rate)
    arc, drive, top = next_arc(roads, fleet.paths, bottom, bottom + vehicle.path_top, passed + 1, rough)
    vehicle.path_top, vehicle.position_drive = top - bottom, vehicle.position_drive + drive
    if arc == NONE:  # it is on the edge that is the goal's place
        vehicle.position, vehicle.position_time = goal, goal_arrival
    else:
        vehicle.position = roads.arcs[arc].place
        vehicle.position_time = arrival(traffic, vehicle.leaves, vehicle.position_drive)
    vehicle.position_cell = roads.places[vehicle.position].cell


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
