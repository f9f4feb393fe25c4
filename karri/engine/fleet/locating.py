"""Follows driving vehicles along their paths.

One vehicle's steps each wait for memory. So several take each step together, and their waits overlap.
"""

from karri.compiler import inlined, kernel, prefetch
from karri.engine.fleet.listing import goal_of
from karri.engine.fleet.state import Fleet
from karri.model.codes import NONE
from karri.routing.network import FAR
from karri.routing.paths import UNPACKED, fetch_path, next_arc, plan_path
from karri.routing.traffic import arrival, drive_within


@kernel
def locate(fleet: Fleet, number: int) -> None:
    """Move a driving vehicle's position to the end of the edge that it is on."""
    enlist(fleet, number)
    locate_enlisted(fleet, 0)


@inlined
def enlist(fleet: Fleet, number: int) -> bool:
    """Add a vehicle to those to locate. Returns whether there is room for another."""
    roads, vehicle = fleet.roads, fleet.vehicles[number]
    fleet.moves[fleet.move_count].vehicle = number
    fleet.move_count += 1
    if vehicle.path_top == NONE:
        prefetch(roads.places, vehicle.position)
        prefetch(roads.places, goal_of(fleet, vehicle)[0])
    else:
        prefetch(fleet.paths, number * roads.path_depth + vehicle.path_top - 1)
    return fleet.move_count < len(fleet.moves)


@kernel
def locate_enlisted(fleet: Fleet, rough: int) -> int:
    """Each may be left at a place that it passed no longer than `rough` ago.

    Returns their number. They stay in `Fleet.moves` until the next is enlisted.
    """
    roads, moves, unfinished, enlisted = fleet.roads, fleet.moves, fleet.unfinished, fleet.move_count
    fleet.move_count, count = 0, _prepare(fleet, enlisted)
    rough = int(rough * fleet.rules.least_drive_rate)
    while count > 0:
        kept = 0
        for k in range(count):
            unfinished[kept] = unfinished[k]
            kept += not _move_on(fleet, moves[unfinished[k]].vehicle, moves[unfinished[k]].drive, rough)
        count = kept
    for k in range(enlisted):
        vehicle = fleet.vehicles[moves[k].vehicle]
        vehicle.position_cell = roads.places[vehicle.position].cell
    return enlisted


@inlined
def _prepare(fleet: Fleet, enlisted: int) -> int:
    """List the moves of the vehicles that are past their position, each with a path. Returns their number."""
    roads, moves, count = fleet.roads, fleet.moves, 0
    for k in range(enlisted):
        number, vehicle = moves[k].vehicle, fleet.vehicles[moves[k].vehicle]
        if vehicle.position_time < fleet.now and vehicle.leaves < FAR:
            fleet.unfinished[count], count = k, count + 1
            moves[k].drive = drive_within(fleet.rules.traffic, vehicle.leaves, fleet.now - 1) + 1
            if vehicle.path_top == NONE:
                fetch_path(roads, vehicle.position, goal_of(fleet, vehicle)[0])
            for back in range(1, min(vehicle.path_top, 4) + 1):
                prefetch(roads.arcs, fleet.paths[number * roads.path_depth + vehicle.path_top - back])
    for k in range(count):
        number = moves[fleet.unfinished[k]].vehicle
        vehicle, bottom = fleet.vehicles[number], number * roads.path_depth
        if vehicle.path_top == NONE:
            goal = goal_of(fleet, vehicle)[0]
            vehicle.path_top = plan_path(roads, vehicle.position, goal, fleet.paths, bottom) - bottom
    return count


@inlined
def _move_on(fleet: Fleet, number: int, drive: int, rough: int) -> bool:
    """Returns whether the vehicle has its new position, but for the cell."""
    roads, vehicle = fleet.roads, fleet.vehicles[number]
    bottom, skip = number * roads.path_depth, drive - vehicle.position_drive
    arc, driven, top = next_arc(roads, fleet.paths, bottom, bottom + vehicle.path_top, skip, rough)
    vehicle.path_top, vehicle.position_drive = top - bottom, vehicle.position_drive + driven
    if arc == UNPACKED:
        return False
    if arc == NONE:  # it is on the edge that is the goal's place
        vehicle.position, vehicle.position_time = goal_of(fleet, vehicle)
    else:
        vehicle.position = roads.arcs[arc].place
        vehicle.position_time = arrival(fleet.rules.traffic, vehicle.leaves, vehicle.position_drive)
    prefetch(roads.places, vehicle.position)
    return True
