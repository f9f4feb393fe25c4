"""Edits a route's stops, and works out their times."""

from karri.compiler import inlined, kernel
from karri.engine.fleet.state import Fleet, Stop, Vehicle, has_left, idle_before
from karri.model.codes import NONE, SERVICE
from karri.routing.network import FAR
from karri.routing.paths import drive, fetch_drive
from karri.routing.traffic import arrival, last_departure


@kernel
def blank_stop(fleet: Fleet, stop: Stop, place: int, kind: int, stop_id: int) -> None:
    """Nobody boards or alights, and the same riders stay aboard."""
    stop.place, stop.cell, stop.kind, stop.id = place, fleet.roads.places[place].cell, kind, stop_id
    stop.start = stop.ready = stop.dropoffs = stop.idle = stop.drive = 0
    stop.boarding = stop.alighting = stop.slot = NONE
    stop.deadline, stop.is_booked = FAR, False


@kernel
def add_stop(fleet: Fleet, vehicle: Vehicle, after: int, place: int) -> int:
    vehicle.last += 1
    for index in range(vehicle.last, after, -1):
        fleet.stops[index] = fleet.stops[index - 1]
    blank_stop(fleet, fleet.stops[after + 1], place, SERVICE, fleet.next_stop_id)
    fleet.next_stop_id += 1
    fleet.stops[after].drive = fleet.stops[after + 1].drive = NONE
    return after + 1


@kernel
def remove_stop(fleet: Fleet, vehicle: Vehicle, removed: int) -> None:
    for index in range(removed, vehicle.last):
        fleet.stops[index] = fleet.stops[index + 1]
    vehicle.last -= 1
    fleet.stops[removed - 1].drive = NONE


@kernel
def make_room_for_two(fleet: Fleet, vehicle: Vehicle) -> None:
    """Move a withdrawn route to the start of its room, or to a larger one, if that is needed."""
    if vehicle.last + 2 < vehicle.room_start + vehicle.room:
        return
    if vehicle.last - vehicle.first + 2 >= vehicle.room:
        vehicle.room_start, vehicle.room = fleet.stops_used, 2 * vehicle.room
        fleet.stops_used += vehicle.room
        fleet.most_room = max(fleet.most_room, vehicle.room)
    shift = vehicle.room_start - vehicle.first
    for index in range(vehicle.first, vehicle.last + 1):
        fleet.stops[index + shift] = fleet.stops[index]
    vehicle.first, vehicle.last = vehicle.first + shift, vehicle.last + shift


@kernel
def reschedule(fleet: Fleet, vehicle: Vehicle) -> None:
    """Measure the drives that are NONE, and time the whole route. A leg that has begun keeps its times."""
    stops, rules = fleet.stops, fleet.rules
    stops[vehicle.first].departure = max(stops[vehicle.first].departure, stops[vehicle.first].ready)
    for index in range(vehicle.first, vehicle.last):
        if stops[index].drive == NONE:
            fetch_drive(fleet.roads, stops[index].place, stops[index + 1].place)
    for index in range(vehicle.first, vehicle.last):
        stop, following = stops[index], stops[index + 1]
        if not has_left(vehicle, index, fleet.now):
            _time_leg(fleet, stop, following)
        following.departure = max(following.arrival + rules.stop_time, following.ready)
    stops[vehicle.last].drive = stops[vehicle.last].idle = 0

    latest = FAR
    for index in range(vehicle.last, vehicle.first, -1):
        stop = stops[index]
        if index < vehicle.last:
            latest = last_departure(rules.traffic, latest, stop.drive) - rules.stop_time
        latest = min(latest, stop.deadline)
        stop.limit = max(stop.arrival, latest)


@inlined
def _time_leg(fleet: Fleet, stop: Stop, following: Stop) -> None:
    if stop.drive == NONE:
        stop.drive = drive(fleet.roads, stop.place, following.place)
    leaves = max(stop.departure, fleet.now)
    if stop.aboard == 0:
        leaves += idle_before(fleet.rules, leaves, stop.drive, following.start)
    stop.idle, following.arrival = leaves - stop.departure, arrival(fleet.rules.traffic, leaves, stop.drive)
