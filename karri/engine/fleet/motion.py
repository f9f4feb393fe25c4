"""Moves the fleet through time, and keeps the leg index and the queue of events in step with it."""

from karri.compiler import entry, inlined, kernel
from karri.engine.fleet.leg_index import (
    AFTER_LAST_STOP,
    WITH_LEEWAY,
    WITHOUT_LEEWAY,
    free_slot,
    list_of,
    take_slot,
)
from karri.engine.fleet.state import Fleet, Stop, Vehicle, leg_start
from karri.model.codes import NONE
from karri.routing.network import FAR
from karri.routing.paths import next_edge, plan_path

# A driving vehicle is located again when its position is this old. Only speed depends on it.
POSITION_AGE = 2400


@kernel
def advance(fleet: Fleet, now: int, stop_time: int) -> None:
    """Each stop with an arrival before `now` is reached, and becomes s0."""
    while fleet.events[1] >> 32 < now:
        number = fleet.events[1] & 0xFFFFFFFF
        vehicle = fleet.vehicles[number]
        first = vehicle.first
        if vehicle.first < vehicle.last and fleet.stops[first + 1].arrival >= now:
            _unlist(fleet, first)
            locate(fleet, number, now)
            _list(fleet, vehicle, first, now, stop_time)
            _schedule_event(fleet, number, now)
            continue
        withdraw(fleet, vehicle)
        reached = 0
        while first + reached < vehicle.last and fleet.stops[first + reached + 1].arrival < now:
            leave_behind(fleet, vehicle, fleet.stops[first + reached])
            reached += 1
        for index in range(first, vehicle.last + 1 - reached):
            fleet.stops[index] = fleet.stops[index + reached]
        vehicle.last -= reached
        publish(fleet, number, now, stop_time, True)


@kernel
def locate(fleet: Fleet, number: int, now: int) -> None:
    """Move a driving vehicle's position to the end of the edge that it is on."""
    roads, vehicle = fleet.roads, fleet.vehicles[number]
    if vehicle.position_time >= now or vehicle.first == vehicle.last:
        return
    target, bottom = fleet.stops[vehicle.first + 1], number * roads.path_depth
    if vehicle.path_top == NONE:
        vehicle.path_top = plan_path(roads, vehicle.position, target.place, fleet.paths, bottom) - bottom
    edge, time, top = next_edge(
        roads, fleet.paths, bottom, bottom + vehicle.path_top, now - vehicle.position_time
    )
    vehicle.path_top = top - bottom
    if edge == NONE:  # it is on the edge that is the next stop's place
        vehicle.position, vehicle.position_time = target.place, target.arrival
    else:
        vehicle.position, vehicle.position_time = roads.edge_places[edge], vehicle.position_time + time
    vehicle.position_cell = roads.places[vehicle.position].cell


@entry
def locate_all(fleet: Fleet, now: int) -> None:
    for number in range(len(fleet.vehicles)):
        locate(fleet, number, now)


@kernel
def leave_behind(fleet: Fleet, vehicle: Vehicle, stop: Stop) -> None:
    """Log s0, which can no longer change."""
    _log(fleet, stop, vehicle.stops_before, vehicle.aboard_before)
    vehicle.stops_before += 1
    vehicle.aboard_before = stop.aboard


@kernel
def _log(fleet: Fleet, stop: Stop, sequence: int, aboard_before: int) -> None:
    row = fleet.history[fleet.history_count]
    fleet.history_count += 1
    row.stop, row.vehicle, row.sequence = stop.id, stop.vehicle, sequence
    row.place, row.kind = stop.place, stop.kind
    row.arrival_ds, row.departure_ds, row.idle_ds = stop.arrival, stop.departure, stop.idle
    row.boarding, row.aboard = stop.boarding, stop.aboard
    row.alighting = aboard_before + stop.boarding - stop.aboard


@entry
def log_routes(fleet: Fleet) -> None:
    """Append every stop that is still part of a route to the history."""
    for number in range(len(fleet.vehicles)):
        vehicle = fleet.vehicles[number]
        aboard = vehicle.aboard_before
        for index in range(vehicle.first, vehicle.last + 1):
            _log(fleet, fleet.stops[index], vehicle.stops_before + index - vehicle.first, aboard)
            aboard = fleet.stops[index].aboard


@kernel
def withdraw(fleet: Fleet, vehicle: Vehicle) -> None:
    """Take a vehicle's legs out of the index, before its route changes."""
    for index in range(vehicle.first, vehicle.last + 1):
        _unlist(fleet, index)


@kernel
def publish(fleet: Fleet, number: int, now: int, stop_time: int, new_first_leg: bool) -> None:
    """Enter a vehicle's legs in the index, and its next event in the queue."""
    vehicle = fleet.vehicles[number]
    if new_first_leg:
        start = fleet.stops[vehicle.first]
        vehicle.position, vehicle.position_cell = start.place, start.cell
        vehicle.position_time = start.departure
        vehicle.path_top = NONE
    for index in range(vehicle.first, vehicle.last + 1):
        _list(fleet, vehicle, index, now, stop_time)
    _schedule_event(fleet, number, now)


@inlined
def _unlist(fleet: Fleet, index: int) -> None:
    slot = fleet.stops[index].slot
    if slot != NONE:
        fleet.stops[free_slot(fleet.legs, slot)].slot = slot
        fleet.stops[index].slot = NONE


@kernel
def _list(fleet: Fleet, vehicle: Vehicle, index: int, now: int, stop_time: int) -> None:
    stop = fleet.stops[index]
    if stop.aboard >= vehicle.seats or vehicle.shift_end < now:
        return
    _, cell, departure = leg_start(vehicle, stop, index, now)
    kind, limit, end_cell = AFTER_LAST_STOP, vehicle.shift_end, cell
    if index < vehicle.last:
        following = fleet.stops[index + 1]
        limit, end_cell = following.limit, following.cell
        kind = WITH_LEEWAY if following.arrival + stop_time <= limit else WITHOUT_LEEWAY
    stop.slot = take_slot(fleet.legs, list_of(fleet.roads.cell_regions[cell], kind))
    leg = fleet.legs.legs[stop.slot]
    leg.departure, leg.limit, leg.start_cell, leg.end_cell, leg.stop = departure, limit, cell, end_cell, index
    leg.place, leg.final_arrival = stop.place, NONE
    if index + 1 == vehicle.last:
        leg.final_arrival = fleet.stops[vehicle.last].arrival


@kernel
def _schedule_event(fleet: Fleet, number: int, now: int) -> None:
    """The vehicle next needs attention when it arrives, when its position is old, or when its shift ends."""
    vehicle, events = fleet.vehicles[number], fleet.events
    if vehicle.first < vehicle.last:
        time = min(fleet.stops[vehicle.first + 1].arrival, vehicle.position_time + POSITION_AGE)
    else:
        time = vehicle.shift_end if vehicle.shift_end >= now else FAR
    node, event = len(events) // 2 + number, (int(time) << 32) + int(number)
    while node >= 1:
        events[node] = event
        event, node = min(event, events[node ^ 1]), node >> 1
