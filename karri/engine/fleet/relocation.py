"""Sends a vehicle with no work somewhere else."""

from karri.compiler import kernel
from karri.engine.fleet.listing import publish, withdraw
from karri.engine.fleet.motion import locate, turn_off
from karri.engine.fleet.state import Fleet, leg_start
from karri.model.codes import START
from karri.routing.paths import drive
from karri.routing.traffic import arrival


@kernel
def relocate(fleet: Fleet, number: int, place: int) -> bool:
    """False, and nothing changes, if it has work, is there or bound there, or would be off shift."""
    vehicle, now = fleet.vehicles[number], fleet.now
    stop = fleet.stops[vehicle.first]
    if vehicle.first < vehicle.last or (stop.kind == START and stop.arrival > now):
        return False
    if place == vehicle.target or (place == stop.place and vehicle.leaves >= now):
        return False
    locate(fleet, number)
    start, _, leaves = leg_start(vehicle, stop, vehicle.first, now)
    arrives = arrival(fleet.rules.traffic, leaves, drive(fleet.roads, start, place))
    if arrives > vehicle.shift_end:
        return False
    withdraw(fleet, vehicle)
    turn_off(fleet, number)
    stop.idle = leaves - stop.departure
    vehicle.target, vehicle.target_arrival, vehicle.target_id = place, arrives, fleet.next_stop_id
    fleet.next_stop_id, fleet.has_relocated = fleet.next_stop_id + 1, True
    publish(fleet, number)
    return True
