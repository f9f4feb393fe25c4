"""Turns stops into rows of the log."""

from karri.compiler import inlined, kernel
from karri.engine.fleet.riders import free_rider
from karri.engine.fleet.state import Fleet, Stop, StopRow, Vehicle
from karri.model.codes import NONE, RELOCATION


@kernel
def leave_behind(fleet: Fleet, vehicle: Vehicle) -> None:
    """Log s0, which can no longer change."""
    stop, riders = fleet.stops[vehicle.first], fleet.riders
    _log(fleet, vehicle, stop, vehicle.stops_before)
    vehicle.stops_before += 1
    number = stop.boarding
    while number != NONE:
        riders.items[number].departure = stop.departure
        number = riders.items[number].next_boarding
    while stop.alighting != NONE:
        number, stop.alighting = stop.alighting, riders.items[stop.alighting].next_alighting
        free_rider(riders, number)


@kernel
def log_routes(fleet: Fleet) -> None:
    """Append every stop that is still part of a route to the history."""
    for number in range(len(fleet.vehicles)):
        vehicle = fleet.vehicles[number]
        for index in range(vehicle.first, vehicle.last + 1):
            _log(fleet, vehicle, fleet.stops[index], vehicle.stops_before + index - vehicle.first)
        if vehicle.target != NONE:
            row = _new_row(fleet, number, vehicle.stops_before + 1)
            row.stop, row.place, row.kind = vehicle.target_id, vehicle.target, RELOCATION
            row.arrival_ds = row.departure_ds = vehicle.target_arrival


@inlined
def _new_row(fleet: Fleet, vehicle: int, sequence: int) -> StopRow:
    row = fleet.history[fleet.history_count]
    fleet.history_count += 1
    row.vehicle, row.sequence = vehicle, sequence
    row.idle_ds = row.boarding = row.alighting = row.aboard = row.relocating = 0
    return row


@kernel
def _log(fleet: Fleet, vehicle: Vehicle, stop: Stop, sequence: int) -> None:
    row, riders = _new_row(fleet, stop.vehicle, sequence), fleet.riders.items
    row.stop, row.place, row.kind, row.aboard = stop.id, stop.place, stop.kind, stop.aboard
    row.arrival_ds, row.departure_ds, row.idle_ds = stop.arrival, stop.departure + stop.idle, stop.idle
    row.relocating = vehicle.target != NONE
    number = stop.boarding
    while number != NONE:
        row.boarding, number = row.boarding + riders[number].party, riders[number].next_boarding
    number = stop.alighting
    while number != NONE:
        row.alighting, number = row.alighting + riders[number].party, riders[number].next_alighting
