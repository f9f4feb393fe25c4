"""Carries out an insertion: adds its stops and its rider to the route."""

from karri.compiler import inlined, kernel
from karri.engine.fleet.listing import publish, withdraw
from karri.engine.fleet.motion import turn_off
from karri.engine.fleet.riders import take_rider
from karri.engine.fleet.schedule import add_stop, make_room_for_two, reschedule
from karri.engine.fleet.state import Fleet, Stop, Vehicle, can_join
from karri.engine.request import Decision, Request


@kernel
def insert(fleet: Fleet, request: Request, decision: Decision) -> bool:
    """Apply a ride, and fill in its stops and drives. False if it cannot be one of this fleet's."""
    vehicle, stops, now = fleet.vehicles[decision.vehicle], fleet.stops, fleet.now
    count = vehicle.last - vehicle.first + 1
    if not 0 <= decision.pickup_index <= decision.dropoff_index < count:
        return False
    withdraw(fleet, vehicle)
    make_room_for_two(fleet, vehicle)
    i, j = vehicle.first + decision.pickup_index, vehicle.first + decision.dropoff_index
    # A log of the first file format has no choice of joining: there, whatever can join does.
    may_join = stops[i].place == decision.pickup and can_join(vehicle, stops[i], i, now)
    decision.pickup_joins = may_join and decision.pickup_joins != 0
    decision.dropoff_joins = i < j and stops[j].place == decision.dropoff and decision.dropoff_joins != 0
    if i == vehicle.first:
        turn_off(fleet, decision.vehicle)
    decision.stops_before = count
    decision.departure_before_pickup_ds = max(stops[i].departure, now)
    decision.departure_before_dropoff_ds = max(stops[j].departure, now)

    d = j if decision.dropoff_joins else add_stop(fleet, vehicle, j, decision.dropoff)
    p = i if decision.pickup_joins else add_stop(fleet, vehicle, i, decision.pickup)
    d += p - i
    _add_rider(fleet, request, decision, stops[p], stops[d])
    for index in range(p, d):
        stops[index].aboard += request.party
    reschedule(fleet, vehicle)

    decision.pickup_stop, decision.dropoff_stop = stops[p].id, stops[d].id
    decision.to_pickup_ds = 0 if decision.pickup_joins else _driving(fleet, vehicle, p - 1)
    decision.from_pickup_ds = _driving(fleet, vehicle, p) if i < j else 0
    decision.to_dropoff_ds = 0 if decision.dropoff_joins else _driving(fleet, vehicle, d - 1)
    decision.from_dropoff_ds = _driving(fleet, vehicle, d)
    publish(fleet, decision.vehicle)
    return stops[vehicle.last].departure <= vehicle.shift_end


@inlined
def _driving(fleet: Fleet, vehicle: Vehicle, index: int) -> int:
    """The real time of the drive after a stop."""
    stop = fleet.stops[index]
    return fleet.stops[index + 1].arrival - stop.departure - stop.idle if index < vehicle.last else 0


@inlined
def _add_rider(fleet: Fleet, request: Request, decision: Decision, pickup: Stop, dropoff: Stop) -> None:
    rules, number = request.rules, take_rider(fleet.riders)
    rider, walk = fleet.riders.items[number], decision.pickup_walk_ds
    rider.request, rider.party, rider.time = request.number, request.party, request.time
    rider.is_booked, rider.max_ride = request.is_booked, request.max_ride
    allowed_wait = max(rules.max_wait, walk) if decision.pickup_joins else rules.max_wait
    rider.pickup_deadline = request.time + allowed_wait - rules.stop_time
    rider.trip_deadline = request.time + request.max_trip - decision.dropoff_walk_ds
    rider.arrive_by = request.arrive_by - decision.dropoff_walk_ds

    rider.next_boarding, pickup.boarding = pickup.boarding, number
    pickup.deadline = min(pickup.deadline, rider.pickup_deadline)
    pickup.start, pickup.ready = max(pickup.start, request.time), max(pickup.ready, request.time + walk)
    pickup.is_booked = pickup.is_booked or request.is_booked
    rider.next_alighting, dropoff.alighting = dropoff.alighting, number
    dropoff.deadline = min(dropoff.deadline, rider.trip_deadline, rider.arrive_by)
    dropoff.dropoffs += 1
    fleet.booked_until = max(fleet.booked_until, request.time)
