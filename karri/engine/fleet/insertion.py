"""Carries out an insertion: adds its stops to the route and works out the new schedule."""

from karri.compiler import kernel
from karri.engine.fleet.motion import leave_behind, locate, publish, withdraw
from karri.engine.fleet.state import Fleet, Stop, Vehicle, can_join
from karri.engine.request import Decision, Request
from karri.model.codes import DIVERSION, NONE, SERVICE
from karri.routing.network import FAR
from karri.routing.paths import drive


@kernel
def insert(fleet: Fleet, request: Request, decision: Decision) -> bool:
    """Apply a ride, and fill in its stops and drives. False if it cannot be one of this fleet's."""
    vehicle, stops, rules, now = fleet.vehicles[decision.vehicle], fleet.stops, request.rules, request.now
    count = vehicle.last - vehicle.first + 1
    if not 0 <= decision.pickup_index <= decision.dropoff_index < count:
        return False
    withdraw(fleet, vehicle)
    if count + 2 > vehicle.room:
        _move_to_more_room(fleet, vehicle)
    i, j = vehicle.first + decision.pickup_index, vehicle.first + decision.dropoff_index
    pickup_joins = stops[i].place == decision.pickup and can_join(vehicle, stops[i], i, now)
    dropoff_joins = i < j and stops[j].place == decision.dropoff
    if i == vehicle.first and stops[i].departure < now:
        _start_from_now(fleet, decision.vehicle, now)
    decision.stops_before = count
    decision.departure_before_pickup_ds = stops[i].departure
    decision.departure_before_dropoff_ds = stops[j].departure

    d = j if dropoff_joins else _new_stop(fleet, vehicle, j, decision.dropoff)
    p = i if pickup_joins else _new_stop(fleet, vehicle, i, decision.pickup)
    d += p - i
    if not pickup_joins:
        _measure_legs_around(fleet, vehicle, p)
    if not dropoff_joins:
        _measure_legs_around(fleet, vehicle, d)
    pickup, dropoff = stops[p], stops[d]
    decision.pickup_stop, decision.dropoff_stop = pickup.id, dropoff.id
    decision.to_pickup_ds = 0 if pickup_joins else stops[p - 1].drive
    decision.from_pickup_ds = pickup.drive if i < j else 0
    decision.to_dropoff_ds = 0 if dropoff_joins else stops[d - 1].drive
    decision.from_dropoff_ds = dropoff.drive

    allowed_wait = max(rules.max_wait, decision.pickup_walk_ds) if pickup_joins else rules.max_wait
    pickup.deadline = min(pickup.deadline, now + allowed_wait - rules.stop_time)
    pickup.ready = max(pickup.ready, now + decision.pickup_walk_ds)
    pickup.boarding += request.party
    dropoff.deadline = min(dropoff.deadline, now + request.max_trip - decision.dropoff_walk_ds)
    dropoff.dropoffs += 1
    for index in range(p, d):
        stops[index].aboard += request.party
    _reschedule(fleet, vehicle, rules.stop_time)
    publish(fleet, decision.vehicle, now, rules.stop_time, i == vehicle.first)
    return stops[vehicle.last].departure <= vehicle.shift_end


@kernel
def _start_from_now(fleet: Fleet, number: int, now: int) -> None:
    """An idle vehicle sets off now. A driving one gets a diversion point as its s0."""
    vehicle = fleet.vehicles[number]
    start = fleet.stops[vehicle.first]
    if vehicle.first == vehicle.last:
        start.idle, start.departure = now - start.departure, now
        return
    locate(fleet, number, now)
    leave_behind(fleet, vehicle, start)
    _reset(fleet, start, vehicle.position, DIVERSION)
    start.arrival = start.departure = vehicle.position_time


@kernel
def _new_stop(fleet: Fleet, vehicle: Vehicle, after: int, place: int) -> int:
    vehicle.last += 1
    for index in range(vehicle.last, after, -1):
        fleet.stops[index] = fleet.stops[index - 1]
    _reset(fleet, fleet.stops[after + 1], place, SERVICE)  # a copy of the stop before: same riders aboard
    return after + 1


@kernel
def _reset(fleet: Fleet, stop: Stop, place: int, kind: int) -> None:
    stop.place, stop.cell = place, fleet.roads.places[place].cell
    stop.kind, stop.id = kind, fleet.next_stop_id
    stop.ready = stop.boarding = stop.dropoffs = stop.idle = stop.drive = 0
    stop.deadline, stop.slot = FAR, NONE
    fleet.next_stop_id += 1


@kernel
def _measure_legs_around(fleet: Fleet, vehicle: Vehicle, middle: int) -> None:
    for index in range(middle - 1, min(middle + 1, vehicle.last)):
        fleet.stops[index].drive = drive(fleet.roads, fleet.stops[index].place, fleet.stops[index + 1].place)


@kernel
def _reschedule(fleet: Fleet, vehicle: Vehicle, stop_time: int) -> None:
    stops = fleet.stops
    stops[vehicle.first].departure = max(stops[vehicle.first].departure, stops[vehicle.first].ready)
    for index in range(vehicle.first + 1, vehicle.last + 1):
        stop, before = stops[index], stops[index - 1]
        stop.arrival = before.departure + before.drive
        stop.departure = max(stop.arrival + stop_time, stop.ready)
    latest = 2 * FAR
    for index in range(vehicle.last, vehicle.first, -1):
        stop = stops[index]
        latest = min(stop.deadline, latest - stop.drive - stop_time)
        stop.limit = max(stop.arrival, latest)


@kernel
def _move_to_more_room(fleet: Fleet, vehicle: Vehicle) -> None:
    shift = fleet.stops_used - vehicle.first
    for index in range(vehicle.first, vehicle.last + 1):
        fleet.stops[index + shift] = fleet.stops[index]
    vehicle.first, vehicle.last, vehicle.room = vehicle.first + shift, vehicle.last + shift, 2 * vehicle.room
    fleet.stops_used += vehicle.room
    fleet.most_room = max(fleet.most_room, vehicle.room)
