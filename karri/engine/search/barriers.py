"""Why the nearest vehicles cannot serve a request: every insertion is tried, with no pruning."""

from karri.compiler import Array, Record, i32, kernel
from karri.engine.fleet.locating import locate
from karri.engine.fleet.state import Vehicle, leg_start
from karri.engine.search import drives, options
from karri.engine.search.preparation import focus_on_all
from karri.engine.search.promises import Breach, worst_breach
from karri.engine.search.state import PickupOption, Search
from karri.model.codes import NONE, SEATS
from karri.routing.heap import pop, push
from karri.routing.network import FAR
from karri.routing.traffic import arrival


class Barrier(Record):
    """A vehicle's `Breach`, in the insertion that comes closest to being allowed."""

    vehicle: i32
    drive_ds: i32  # from where it is to the nearest pickup
    limit: i32
    excess: i32
    request: i32


@kernel
def find_barriers(search: Search, barriers: Array[Barrier]) -> None:
    """The search must be prepared. Vehicles whose shift has ended come last."""
    focus_on_all(search)
    search.pickups.has_exits = False
    fleet, request, nearest = search.fleet, search.request, search.candidates
    for number in range(len(fleet.vehicles)):
        vehicle = fleet.vehicles[number]
        locate(fleet, number)
        place, _, time = leg_start(vehicle, fleet.stops[vehicle.first], vehicle.first, request.now)
        drive = arrival(request.rules.traffic, time, drives.nearest_to(search.pickups, place, FAR)[0]) - time
        delay = max(drive, time + drive - request.time) + FAR * (vehicle.shift_end < request.time)
        push(nearest, (int(delay) << 31) + number, drive)
    for k in range(min(len(barriers), len(fleet.vehicles))):
        key, barriers[k].drive_ds = pop(nearest)
        barriers[k].vehicle = key & 0x7FFFFFFF
        breach = _least_breach(search, fleet.vehicles[barriers[k].vehicle])
        barriers[k].excess, barriers[k].limit, barriers[k].request = breach
    nearest.size = 0


@kernel
def _least_breach(search: Search, vehicle: Vehicle) -> Breach:
    """Missing seats, if they are all that bars some insertion, or if the party could never fit."""
    stops, party, least = search.fleet.stops, search.request.party, Breach(FAR, NONE, NONE)
    missing = party - vehicle.seats if party > vehicle.seats else FAR
    for i in range(vehicle.first, vehicle.last + 1):
        options.time_pickups(search, vehicle, i, False)
        aboard = stops[i].aboard
        for j in range(i, vehicle.last + 1):
            if j < vehicle.last:
                drives.query_from(search.dropoffs, stops[j + 1].place)
            for k in range(search.pickup_count):
                pickup = search.pickup_options[k]
                if i == j or options.may_stay_apart(search, i, pickup):
                    least, missing = _try_dropoffs(search, vehicle, i, j, pickup, aboard, least, missing)
            aboard = max(aboard, stops[j].aboard)
    return Breach(missing, SEATS, NONE) if missing < FAR and least.excess > 0 else least


@kernel
def _try_dropoffs(
    search: Search,
    vehicle: Vehicle,
    i: int,
    j: int,
    pickup: PickupOption,
    aboard: int,
    least: Breach,
    missing: int,
) -> tuple[Breach, int]:
    """`aboard` is the most riders on the legs up to stop `j`."""
    stop = search.fleet.stops[j]
    options.time_dropoffs(search, vehicle, i, j, pickup.place if i == j else stop.place, True)
    for k in range(search.dropoff_count):
        dropoff = search.dropoff_options[k]
        if dropoff.place == pickup.place:
            continue
        breach = worst_breach(search, vehicle, i, j, pickup, dropoff)
        excess = (
            (aboard if dropoff.joins else max(aboard, stop.aboard)) + search.request.party - vehicle.seats
        )
        if excess > 0 and breach.excess == 0:
            missing = min(missing, excess)
        elif excess <= 0 and breach.excess < least.excess:
            least = breach
    return least, missing
