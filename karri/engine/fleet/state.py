"""Vehicles and their routes."""

import numpy as np

from karri.compiler import Array, Bundle, Record, i32, inlined
from karri.engine.fleet.leg_index import LegIndex, new_leg_index
from karri.model import limits
from karri.model.codes import DIVERSION, NONE, START
from karri.model.columns import Columns, checked, require
from karri.routing.network import FAR, Roads

_FIRST_ROOM = 4  # stops; a route that outgrows its room moves to twice as much


class Stop(Record):
    place: i32
    cell: i32
    arrival: i32
    departure: i32
    limit: i32  # an insertion may make the vehicle arrive this late, but no later
    drive: i32  # to the next stop; 0 at the last
    aboard: i32  # riders, after the stop
    dropoffs: i32  # requests that end here
    vehicle: i32
    slot: i32  # in the leg index, of the leg that starts here
    deadline: i32
    ready: i32  # when all who board here have walked up
    boarding: i32
    id: i32
    kind: i32
    idle: i32


class Vehicle(Record):
    """Its route is `Fleet.stops[first]` to `[last]`: the model's s0 to sk."""

    first: i32
    last: i32
    room: i32
    seats: i32
    shift_end: i32
    # Once it has left s0: the end of an edge that it reaches on the way to s1. Otherwise s0's departure.
    position: i32
    position_cell: i32
    position_time: i32
    path_top: i32  # of its slice of `Fleet.paths`, the arcs beyond the position; NONE if not looked up
    # Of the stops before s0: how many there were, and the riders aboard after the last.
    stops_before: i32
    aboard_before: i32


class StopRow(Record):
    """A row of the table `stops`."""

    stop: i32
    vehicle: i32
    sequence: i32
    place: i32
    kind: i32
    arrival_ds: i32
    departure_ds: i32
    idle_ds: i32
    boarding: i32
    aboard: i32
    alighting: i32


class Fleet(Bundle):
    roads: Roads
    vehicles: Array[Vehicle]
    most_seats: int
    stops: Array[Stop]
    stops_used: int
    most_room: int
    next_stop_id: int
    paths: Array[i32]
    events: Array[int]  # a tournament tree of (time << 32) + vehicle; the next event is at index 1
    legs: LegIndex
    history: Array[StopRow]  # stops that became final and have not been collected
    history_count: int


def new_fleet(roads: Roads, columns: Columns) -> Fleet:
    """Every vehicle at its start. `motion.publish` has yet to enter them in the index and the events."""
    place = checked("vehicles", columns, "place", 0, len(roads.places) - 1)
    seats = checked("vehicles", columns, "seats", 0, limits.MAX_SEATS)
    start = checked("vehicles", columns, "shift_start_ds", 0, limits.MAX_TIME_DS)
    end = checked("vehicles", columns, "shift_end_ds", 0, limits.MAX_SHIFT_END_DS)
    require("vehicles", start <= end, "the shift ends before it starts")
    count, cell = len(place), np.asarray(roads.places)["cell"][place]
    number = np.arange(count)
    first = _FIRST_ROOM * number
    stops = Stop.array(2 * _FIRST_ROOM * (count + 8))
    stops[first] = Stop.array(
        count, place=place, cell=cell, arrival=start, departure=start, vehicle=number, id=number, kind=START,
        slot=NONE,
    )  # fmt: skip
    return Fleet(
        roads=roads,
        vehicles=Vehicle.array(count, first=first, last=first, room=_FIRST_ROOM, seats=seats, shift_end=end),
        most_seats=seats.max(initial=0),
        stops=stops,
        stops_used=_FIRST_ROOM * count,
        most_room=_FIRST_ROOM,
        next_stop_id=count,
        paths=count * roads.path_depth,
        events=np.full(2 * count + 2, FAR << 32),
        legs=new_leg_index(roads.regions, len(stops)),
        history=2 * len(stops),
    )


@inlined
def has_room(fleet: Fleet) -> bool:
    """Whether one more request can be served. Kernels cannot allocate, so otherwise they return."""
    return fleet.stops_used + 2 * fleet.most_room <= len(fleet.stops) and fleet.history_count + len(
        fleet.stops
    ) < len(fleet.history)


def make_room(fleet: Fleet) -> None:
    if fleet.stops_used + 2 * fleet.most_room > len(fleet.stops):
        fleet.enlarge("stops", 2 * len(fleet.stops) + 2 * fleet.most_room)
        fleet.legs.reserve(len(fleet.stops))
    if len(fleet.history) < 2 * len(fleet.stops):
        fleet.enlarge("history", 2 * len(fleet.stops))


@inlined
def can_join(vehicle: Vehicle, stop: Stop, index: int, now: int) -> bool:
    """Whether a pickup at the place of `stop`, which is `Fleet.stops[index]`, would join it."""
    return index > vehicle.first or (stop.departure > now and stop.kind != DIVERSION)


@inlined
def leg_start(vehicle: Vehicle, stop: Stop, index: int, now: int) -> tuple[int, int, int]:
    """The place, cell and time at which the vehicle could turn off the leg after `stop`."""
    if index > vehicle.first:
        return stop.place, stop.cell, stop.departure
    time = max(vehicle.position_time, now) if vehicle.first == vehicle.last else vehicle.position_time
    return vehicle.position, vehicle.position_cell, time
