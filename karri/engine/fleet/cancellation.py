"""Takes a rider who has cancelled out of a route."""

from karri.compiler import kernel
from karri.engine.fleet.listing import publish, withdraw
from karri.engine.fleet.motion import turn_off
from karri.engine.fleet.riders import free_rider
from karri.engine.fleet.schedule import remove_stop, reschedule
from karri.engine.fleet.state import Fleet, Stop
from karri.model.codes import NONE
from karri.routing.network import FAR


@kernel
def cancel(fleet: Fleet, number: int, request: int) -> bool:
    """False, and nothing changes, unless the request's pickup is still ahead of this vehicle."""
    vehicle, stops = fleet.vehicles[number], fleet.stops
    p, rider = _find_pickup(fleet, number, request)
    if rider == NONE:
        return False
    withdraw(fleet, vehicle)
    d = p
    while not _strike_off(fleet, stops[d], rider):
        stops[d].aboard -= fleet.riders.items[rider].party
        d += 1
    free_rider(fleet.riders, rider)

    for index in range(p, vehicle.last + 1):  # whoever boards later keeps their departure
        stop = stops[index]
        stop.start = stop.ready = 0 if stop.boarding == NONE else stop.departure
    for index in (d, p):
        if stops[index].boarding == NONE and stops[index].alighting == NONE:
            if index == vehicle.first + 1:
                turn_off(fleet, number)
            remove_stop(fleet, vehicle, index)
    reschedule(fleet, vehicle)
    publish(fleet, number)
    return True


@kernel
def _find_pickup(fleet: Fleet, number: int, request: int) -> tuple[int, int]:
    """The stop, and the rider."""
    vehicle = fleet.vehicles[number]
    for index in range(vehicle.first + 1, vehicle.last + 1):
        rider = fleet.stops[index].boarding
        while rider != NONE:
            if fleet.riders.items[rider].request == request:
                return index, rider
            rider = fleet.riders.items[rider].next_boarding
    return NONE, NONE


@kernel
def _strike_off(fleet: Fleet, stop: Stop, cancelled: int) -> bool:
    """Rebuild a stop's lists and deadline without a rider. Returns whether that rider alighted there."""
    riders, dropoffs = fleet.riders.items, stop.dropoffs
    stop.deadline, stop.is_booked, stop.dropoffs = FAR, False, 0
    following, stop.boarding = stop.boarding, NONE
    while following != NONE:
        number, rider = following, riders[following]
        following = rider.next_boarding
        if number != cancelled:
            rider.next_boarding, stop.boarding = stop.boarding, number
            stop.deadline = min(stop.deadline, rider.pickup_deadline)
            stop.is_booked = stop.is_booked or rider.is_booked
    following, stop.alighting = stop.alighting, NONE
    while following != NONE:
        number, rider = following, riders[following]
        following = rider.next_alighting
        if number != cancelled:
            rider.next_alighting, stop.alighting = stop.alighting, number
            stop.deadline = min(stop.deadline, rider.trip_deadline, rider.arrive_by)
            stop.dropoffs += 1
    return stop.dropoffs < dropoffs
