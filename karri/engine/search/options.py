"""The pickups and dropoffs that the rules allow after a given stop, with their exact times."""

from karri.compiler import inlined, kernel
from karri.engine.cost import Dropoff, Pickup
from karri.engine.fleet.state import Stop, Vehicle, can_join, idle_before, leg_start
from karri.engine.request import Request
from karri.engine.search import drives
from karri.engine.search.bounds import idle_by_joining, longest_drive
from karri.engine.search.state import DropoffOption, PickupOption, Search
from karri.model.codes import NONE
from karri.routing.network import FAR
from karri.routing.traffic import arrival


@inlined
def barred_place(request: Request, stop: Stop) -> int:
    """No new stop next to this one has its place, unless a booking makes joining a choice."""
    return NONE if request.is_booked or stop.is_booked else stop.place


@kernel
def time_pickups(search: Search, vehicle: Vehicle, i: int, prunes: bool) -> None:
    """List the pickups after stop `i`. If it `prunes`, some that come too late are left out."""
    request, pickups, stops = search.request, search.pickups, search.fleet.stops
    rules, traffic, stop = request.rules, request.rules.traffic, stops[i]
    start, _, time = leg_start(vehicle, stop, i, request.now)
    may_join, may_idle = can_join(vehicle, stop, i, request.now), request.is_booked and stop.aboard == 0
    barred, end = barred_place(request, stop) if may_join else NONE, NONE
    drives.query_to(pickups, start, longest_drive(search, time, i == vehicle.last) if prunes else FAR)
    if i < vehicle.last:
        end = stops[i + 1].place
        drives.query_from(pickups, end)
    limit = stops[i + 1].limit if prunes and i < vehicle.last else FAR - prunes

    count, joining = 0, drives.index_of(pickups, start) if may_join else NONE
    for k in range(pickups.count + (joining != NONE)):
        option = search.pickup_options[count]
        option.joins = k == pickups.count
        option.point = joining if option.joins else k
        point = pickups.points[option.point]
        if option.joins:
            done, option.idle = time, idle_by_joining(request, stops, vehicle, i)
        else:
            approach = drives.time_to(pickups, start, point)
            done = arrival(traffic, time, approach) + rules.stop_time
            option.idle = idle_before(rules, time, approach, request.time) if may_idle else 0
        departure = max(done, request.time + point.walk)
        next_arrival = arrival(
            traffic, departure, drives.time_from(pickups, point, end) if end != NONE else 0
        )
        option.place, option.walk = point.place, point.walk
        option.departure, option.next_arrival = departure, next_arrival
        count += (next_arrival <= limit) & (option.joins | (point.place != barred))
    search.pickup_count = count


@inlined
def may_stay_apart(search: Search, i: int, option: PickupOption) -> bool:
    """Whether the old stop after `i` may follow the pickup at once. If not, that is the join at `i + 1`."""
    return option.joins or option.place != barred_place(search.request, search.fleet.stops[i + 1])


@kernel
def time_dropoffs(search: Search, vehicle: Vehicle, i: int, j: int, start: int, has_seats: bool) -> None:
    """List the dropoffs after stop `j`, coming from the place `start`, or with NONE as last queried.

    The caller has made the `query_from` them to the next stop.
    """
    request, dropoffs, stops = search.request, search.dropoffs, search.fleet.stops
    barred = barred_place(request, stops[j]) if i < j else NONE
    end = barred_end = NONE
    if j < vehicle.last:
        end, barred_end = stops[j + 1].place, barred_place(request, stops[j + 1])
    count, joining = 0, drives.index_of(dropoffs, start) if i < j else NONE
    if joining != NONE:
        option, count = search.dropoff_options[0], 1
        option.place, option.walk, option.joins = start, dropoffs.points[joining].walk, True
        option.drive, option.onward = 0, stops[j].drive
    if has_seats:
        if start != NONE:
            drives.query_to(dropoffs, start, FAR)
        for k in range(dropoffs.count):
            point, option = dropoffs.points[k], search.dropoff_options[count]
            option.place, option.walk, option.joins = point.place, point.walk, False
            option.drive = drives.time_to(dropoffs, start, point)
            option.onward = drives.time_from(dropoffs, point, end) if end != NONE else 0
            count += (point.place != barred) & (point.place != barred_end)
    search.dropoff_count = count


@inlined
def pickup_times(option: PickupOption) -> Pickup:
    return Pickup(option.departure, option.next_arrival, option.walk, option.idle)


@inlined
def dropoff_times(option: DropoffOption) -> Dropoff:
    return Dropoff(option.drive, 0, option.onward, option.walk, option.joins)
