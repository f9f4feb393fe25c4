"""Keeps the leg index and the alarms in step with a vehicle's route."""

from karri.compiler import inlined, kernel
from karri.engine.fleet import leg_index
from karri.engine.fleet.state import Fleet, Stop, Vehicle, has_left
from karri.model.codes import NONE
from karri.routing.network import FAR
from karri.routing.traffic import arrival, factor_range

# A driving vehicle is located again before its position is this old, with all others of the same beat.
# Only speed depends on them.
POSITION_AGE = 2400
_BEAT = 256


@kernel
def withdraw(fleet: Fleet, vehicle: Vehicle) -> None:
    """Take a vehicle's legs out of the index, before its route changes."""
    for index in range(vehicle.first, vehicle.last + 1):
        unlist(fleet, index)


@kernel
def publish(fleet: Fleet, number: int) -> None:
    """Enter a vehicle's legs in the index, and set its alarm."""
    vehicle, stops = fleet.vehicles[number], fleet.stops
    if not has_left(vehicle, vehicle.first, fleet.now):
        begin_leg(fleet, vehicle)
    slack = dropoffs = 0
    for index in range(vehicle.last, vehicle.first - 1, -1):
        _list(fleet, vehicle, index, slack, dropoffs)
        stop = stops[index]
        dropoffs = stop.dropoffs + (dropoffs if stop.idle == 0 else 0)
        slack = _slack(fleet, stop, stops[index + 1], slack) if index < vehicle.last else 0
    set_alarm(fleet, number)


@inlined
def _slack(fleet: Fleet, stop: Stop, following: Stop, beyond: int) -> int:
    """The most that a delay in arriving at `stop` saves in operation time from there on."""
    rules, leeway = fleet.rules, stop.limit - stop.arrival
    if rules.traffic.varies:
        if beyond == FAR or following.start > fleet.now:
            return FAR  # an insertion can move a drive to a booking to a quieter hour
        least, most = factor_range(rules.traffic, stop.departure - 1, following.limit)
        beyond += int(leeway) * (most - least) // most + 2
    waiting = stop.departure - stop.arrival - rules.stop_time
    return min(leeway, waiting + (beyond if stop.idle < leeway else 0))


@inlined
def begin_leg(fleet: Fleet, vehicle: Vehicle) -> None:
    start = fleet.stops[vehicle.first]
    has_a_goal = vehicle.first < vehicle.last or vehicle.target != NONE
    vehicle.position, vehicle.position_cell = start.place, start.cell
    vehicle.position_time, vehicle.position_drive, vehicle.path_top = start.departure + start.idle, 0, NONE
    vehicle.leaves = vehicle.position_time if has_a_goal else FAR


@inlined
def unlist(fleet: Fleet, index: int) -> None:
    slot = fleet.stops[index].slot
    if slot != NONE:
        fleet.stops[leg_index.free_slot(fleet.legs, slot)].slot = slot
        fleet.stops[index].slot = NONE


@kernel
def relist_first_leg(fleet: Fleet, vehicle: Vehicle) -> None:
    """After the vehicle has moved along it, which changes nothing beyond its end."""
    slot = fleet.stops[vehicle.first].slot
    if slot != NONE:
        slack, dropoffs = fleet.legs.details[slot].slack, fleet.legs.details[slot].dropoffs
        unlist(fleet, vehicle.first)
        _list(fleet, vehicle, vehicle.first, slack, dropoffs)


@kernel
def _list(fleet: Fleet, vehicle: Vehicle, index: int, slack: int, dropoffs: int) -> None:
    stop, rules = fleet.stops[index], fleet.rules
    if stop.aboard >= vehicle.seats or vehicle.shift_end < fleet.now:
        return
    place, cell, departure, leaves = stop.place, stop.cell, stop.departure, stop.departure + stop.idle
    if has_left(vehicle, index, fleet.now):  # a tenth earlier, as in `leg_start`
        place, cell = vehicle.position, vehicle.position_cell
        departure = leaves = vehicle.position_time - 1

    following, period, limit = (
        fleet.stops[min(index + 1, vehicle.last)],
        leg_index.ANY_TIME,
        vehicle.shift_end,
    )
    kind = leg_index.AFTER_LAST_STOP if vehicle.target == NONE else leg_index.RELOCATING
    if index < vehicle.last:
        limit, period = following.limit, leg_index.period_of(departure, following.limit, fleet.now)
        earliest = following.arrival if leaves == departure else arrival(rules.traffic, departure, stop.drive)
        kind = leg_index.WITH_LEEWAY if earliest + rules.least_delay <= limit else leg_index.WITHOUT_LEEWAY

    stop.slot = leg_index.take_slot(fleet.legs, fleet.roads.cell_regions[cell], kind, period)
    leg, detail = fleet.legs.legs[stop.slot], fleet.legs.details[stop.slot]
    leg.departure, leg.limit, leg.start_cell, leg.end_cell = departure, limit, cell, following.cell
    detail.stop, detail.place = index, place
    detail.arrival, detail.driving = following.arrival, following.arrival - leaves
    detail.slack, detail.dropoffs = slack, min(dropoffs, 0xFFFF)
    detail.is_empty, detail.is_final = stop.aboard == 0, index + 1 == vehicle.last


@kernel
def set_alarm(fleet: Fleet, number: int) -> None:
    """The vehicle next needs attention when it arrives, when its position is old, or when its shift ends."""
    vehicle = fleet.vehicles[number]
    if vehicle.leaves < FAR:
        time = min(goal_of(fleet, vehicle)[1], (vehicle.position_time + POSITION_AGE) & -_BEAT)
    else:
        time = vehicle.shift_end if vehicle.shift_end >= fleet.now else FAR
    set_alarm_for(fleet, number, time)


@inlined
def set_alarm_for(fleet: Fleet, number: int, time: int) -> None:
    alarms = fleet.alarms
    node, alarm = len(alarms) // 2 + number, (int(time) << 32) + int(number)
    while node >= 1:
        alarms[node] = alarm
        alarm, node = min(alarm, alarms[node ^ 1]), node >> 1


@inlined
def goal_of(fleet: Fleet, vehicle: Vehicle) -> tuple[int, int]:
    """Where the vehicle's first leg or its relocation ends, and when."""
    if vehicle.first == vehicle.last:
        return vehicle.target, vehicle.target_arrival
    return fleet.stops[vehicle.first + 1].place, fleet.stops[vehicle.first + 1].arrival
