"""Gets both sides of a request ready for queries, and narrows many pickups down to those that matter."""

from karri.compiler import Array, inlined, kernel
from karri.engine.cost import INFEASIBLE, rider_cost
from karri.engine.request import SCALE
from karri.engine.scout import Finding, Site
from karri.engine.search import drives
from karri.engine.search.bounds import cost_of_riding_alone, narrow_horizon
from karri.engine.search.state import Search
from karri.routing import spread
from karri.routing.network import FAR
from karri.routing.spread import Nearest


@kernel
def fetch_sites(search: Search, sites: Array[Site], finding: Finding) -> None:
    """Start loading what `prepare_search` reads first."""
    drives.fetch_points(search.pickups, sites, finding.pickups, finding.dropoffs)
    drives.fetch_points(search.dropoffs, sites, finding.dropoffs, finding.end)


@kernel
def prepare_search(search: Search, sites: Array[Site], finding: Finding) -> None:
    """Prepare the dropoffs, and find each pickup's ride to them. A `focus` must follow."""
    rules, pickups, dropoffs = search.request.rules, search.pickups, search.dropoffs
    pickups.count, dropoffs.count = finding.dropoffs - finding.pickups, finding.end - finding.dropoffs
    for k in range(dropoffs.count):
        dropoffs.points[k] = sites[finding.dropoffs + k]
    for k in range(pickups.count):
        pickups.points[k] = sites[finding.pickups + k]
    drives.climb_exits(pickups)
    drives.ready_entries(dropoffs)
    dropoffs.has_exits = False

    rate = rules.least_drive_rate  # the tables are in the network's own times
    for k in range(dropoffs.count):
        point = dropoffs.points[k]
        beyond = Nearest(0, int(rate * point.walk), int(rate * int(rules.walk_share * point.walk)))
        spread.seed(dropoffs.entries, point.entry, point.through, beyond)
    spread.ascend(dropoffs.entries)
    spread.tabulate(pickups.exits)
    spread.descend(pickups.exits, dropoffs.entries)
    for k in range(pickups.count):
        found, point = search.found[k], pickups.points[k]
        found.site, found.ride = point, spread.node_of(pickups.exits, point.exit)
    search.found_count = pickups.count


@kernel
def focus_on_all(search: Search) -> None:
    for k in range(search.found_count):
        search.focus[k] = k
    _refocus(search, search.found_count)


@kernel
def focus_within(search: Search, budget: int, after_last_stop: bool) -> None:
    """Search only among the pickups that could cost this little, if the vehicle were there at once."""
    count = 0
    for k in range(search.found_count):
        search.focus[count] = k
        count += _least_cost(search, k, after_last_stop) <= budget
    search.pickups.has_exits = False
    _refocus(search, count)


@kernel
def budget_for_few(search: Search) -> int:
    """A budget that only the most promising pickups meet after a last stop: the least in a sample."""
    request = search.request
    request.least_drive = request.least_door = request.least_blend = 0
    narrow_horizon(search)
    budget = INFEASIBLE
    for k in range(search.found_count - 1, -1, -(search.many // 8 + 1)):
        budget = min(budget, _least_cost(search, k, True))
    return budget


@inlined
def _least_cost(search: Search, k: int, after_last_stop: bool) -> int:
    request, found, factor = search.request, search.found[k], search.horizon.least_factor
    walk, door = found.site.walk, int(found.ride.door) * factor // SCALE
    if walk > request.latest_departure - request.time or walk + door > request.latest_home - request.time:
        return INFEASIBLE
    if not after_last_stop:
        return rider_cost(request, walk, walk + door, walk)
    drive, blend = int(found.ride.drive) * factor // SCALE, int(found.ride.blend) * factor // SCALE
    return cost_of_riding_alone(request, walk, walk, Nearest(drive, door, blend))


@kernel
def _refocus(search: Search, count: int) -> None:
    request, pickups = search.request, search.pickups
    pickups.count = count
    for k in range(count):
        pickups.points[k] = search.found[search.focus[k]].site
    drives.ready_entries(pickups)
    drive = door = blend = FAR
    for k in range(count):
        ride = ride_from(search, k)
        drive, door, blend = min(drive, ride.drive), min(door, ride.door), min(blend, ride.blend)
        spread.seed(pickups.entries, pickups.points[k].entry, pickups.points[k].through, ride)
    spread.ascend(pickups.entries)
    request.least_drive, request.least_door, request.least_blend = drive, door, blend


@inlined
def ride_from(search: Search, pickup: int) -> Nearest:
    ride = search.found[search.focus[pickup]].ride
    return Nearest(ride.drive, ride.door, ride.blend)
