"""Vehicles and their routes."""

import numpy as np

from karri.compiler import Array, Bundle, Record, i32, inlined, u8, u16
from karri.engine.fleet.leg_index import LegIndex, new_leg_index
from karri.engine.fleet.riders import Riders
from karri.engine.request import Rules
from karri.model import limits
from karri.model.codes import DIVERSION, NONE, START
from karri.model.columns import Columns, checked, require
from karri.routing.network import FAR, Roads
from karri.routing.traffic import last_departure

_BATCH = 32  # vehicles that are located together. Only speed depends on it
_FIRST_ROOM = 4  # stops; a route that outgrows its room moves to twice as much


class Stop(Record):
    place: i32
    arrival: i32
    departure: i32  # when the dwell ends
    idle: i32  # after that, before the vehicle leaves
    limit: i32  # an insertion may make the vehicle arrive this late, but no later
    drive: i32  # to the next stop, in the network's own times; 0 at the last
    vehicle: i32
    slot: i32  # in the leg index, of the leg that starts here
    deadline: i32
    start: i32  # when all who board here can leave their origins
    ready: i32  # when they have walked up
    id: i32
    boarding: i32  # the first of a list of `Rider`s
    alighting: i32
    cell: u16
    aboard: u16  # riders, after the stop
    dropoffs: u16  # requests that end here
    kind: u8
    is_booked: bool  # whether anyone who boards here is booked ahead


class Vehicle(Record):
    """Its route is `Fleet.stops[first]` to `[last]`: the model's s0 to sk."""

    first: i32
    last: i32
    room_start: i32
    room: i32
    seats: i32
    shift_end: i32
    leaves: i32  # when, from the stop `first`; FAR if it has nowhere to go
    # The end of an edge that it reaches on its way from s0, and the drive to there. At first, s0 itself.
    position: i32
    position_cell: i32
    position_time: i32
    position_drive: i32
    path_top: i32  # of its slice of `Fleet.paths`, the arcs beyond the position; NONE if not looked up
    # A relocation is no part of the route, since any ride drops it.
    target: i32  # NONE if there is none
    target_arrival: i32
    target_id: i32
    stops_before: i32  # s0


class Move(Record):
    """A vehicle that is being located."""

    vehicle: i32
    drive: i32  # from s0, which its position must reach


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
    relocating: i32


class Fleet(Bundle):
    roads: Roads
    rules: Rules
    now: int
    vehicles: Array[Vehicle]
    most_seats: int
    booked_until: int  # the latest `time` of any ride so far
    has_relocated: bool  # any vehicle, ever
    stops: Array[Stop]
    stops_used: int
    most_room: int
    next_stop_id: int
    riders: Riders
    paths: Array[i32]
    moves: Array[Move]
    move_count: int
    unfinished: Array[i32]  # of those
    alarms: Array[int]  # a tournament tree of (time << 32) + vehicle; the next is at index 1
    legs: LegIndex
    history: Array[StopRow]  # stops that became final and have not been collected
    history_count: int


def new_fleet(roads: Roads, rules: Rules, columns: Columns) -> Fleet:
    """Every vehicle at its start. `listing.publish` has yet to enter them in the index and the alarms."""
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
        slot=NONE, boarding=NONE, alighting=NONE,
    )  # fmt: skip
    vehicles = Vehicle.array(
        count, first=first, last=first, room_start=first, room=_FIRST_ROOM, seats=seats, shift_end=end,
        leaves=FAR, target=NONE,
    )  # fmt: skip
    return Fleet(
        roads=roads,
        rules=rules,
        vehicles=vehicles,
        most_seats=seats.max(initial=0),
        stops=stops,
        stops_used=_FIRST_ROOM * count,
        most_room=_FIRST_ROOM,
        next_stop_id=count,
        riders=Riders(items=count + 8, free=NONE),
        paths=count * roads.path_depth,
        moves=_BATCH,
        unfinished=_BATCH,
        alarms=np.full(2 * count + 2, FAR << 32),
        legs=new_leg_index(roads.regions, len(stops)),
        history=2 * len(stops),
    )


@inlined
def has_room(fleet: Fleet) -> bool:
    """Whether one more request can be served. Kernels cannot allocate, so otherwise they return."""
    return (
        fleet.stops_used + 2 * fleet.most_room <= len(fleet.stops)
        and fleet.history_count + len(fleet.stops) < len(fleet.history)
        and fleet.riders.used < len(fleet.riders.items)
    )


def make_room(fleet: Fleet) -> None:
    if fleet.stops_used + 2 * fleet.most_room > len(fleet.stops):
        fleet.enlarge("stops", 2 * len(fleet.stops) + 2 * fleet.most_room)
        fleet.legs.reserve(len(fleet.stops))
    if len(fleet.history) < 2 * len(fleet.stops):
        fleet.enlarge("history", 2 * len(fleet.stops))
    if fleet.riders.used == len(fleet.riders.items):
        fleet.riders.enlarge("items", 2 * fleet.riders.used)


@inlined
def can_join(vehicle: Vehicle, stop: Stop, index: int, now: int) -> bool:
    """Whether a pickup at the place of `stop`, which is `Fleet.stops[index]`, could join it."""
    return index > vehicle.first or (stop.departure > now and stop.kind != DIVERSION)


@inlined
def has_left(vehicle: Vehicle, index: int, now: int) -> bool:
    """Whether the vehicle is driving the leg after `Fleet.stops[index]`."""
    return index == vehicle.first and vehicle.leaves < now


@inlined
def leg_start(vehicle: Vehicle, stop: Stop, index: int, now: int) -> tuple[int, int, int]:
    """The place, cell and time at which the vehicle could turn off the leg after `stop`.

    A time before `now` is that of an old position, and serves for bounds. Traffic may have rounded it up.
    """
    if not has_left(vehicle, index, now):
        return stop.place, stop.cell, max(stop.departure, now)
    return vehicle.position, vehicle.position_cell, vehicle.position_time - (vehicle.position_time < now)


@inlined
def idle_ahead(stop: Stop, now: int) -> int:
    """The part of the idling at a stop that has not yet passed."""
    return max(0, stop.departure + stop.idle - max(stop.departure, now))


@inlined
def idle_before(rules: Rules, free: int, drive: int, start: int) -> int:
    """How long an empty vehicle idles from the time `free`, before it drives to a stop with that `start`."""
    due = start - rules.stop_time
    return max(0, last_departure(rules.traffic, due, drive) - free) if due > free else 0
