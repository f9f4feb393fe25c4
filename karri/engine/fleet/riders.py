"""The accepted requests that have not yet arrived. Each is listed at its pickup and at its dropoff."""

from karri.compiler import Array, Bundle, Record, i32, inlined
from karri.model.codes import NONE


class Rider(Record):
    request: i32
    party: i32
    time: i32
    is_booked: bool
    pickup_deadline: i32  # all four for the vehicle's arrival
    trip_deadline: i32
    arrive_by: i32
    max_ride: i32
    departure: i32  # from the pickup: final once that is left behind, and until then scratch space
    next_boarding: i32
    next_alighting: i32  # or the next free one


class Riders(Bundle):
    items: Array[Rider]
    used: int
    free: int


@inlined
def take_rider(riders: Riders) -> int:
    number = riders.free
    if number == NONE:
        riders.used += 1
        return riders.used - 1
    riders.free = riders.items[number].next_alighting
    return number


@inlined
def free_rider(riders: Riders, number: int) -> None:
    riders.items[number].next_alighting, riders.free = riders.free, number
