"""What the search for one request's cheapest insertion works with."""

from karri.compiler import Array, Bundle, Record, i32
from karri.engine.fleet.state import Fleet
from karri.engine.request import Request
from karri.engine.search.drives import Side, new_side
from karri.routing.heap import Heap
from karri.routing.spread import Lanes, new_lanes
from karri.routing.walks import Walks


class Best(Bundle):
    """The cheapest insertion so far. `i` and `j` index `Fleet.stops`."""

    cost: int
    vehicle: int
    i: int
    j: int
    pickup_walk: int
    dropoff_walk: int
    pickup: int
    dropoff: int
    pickup_joins: bool
    dropoff_joins: bool
    detour: int
    added: int
    wait: int
    trip: int


class PickupOption(Record):
    """A pickup, timed exactly for the leg at hand."""

    bound: int
    point: i32
    place: i32
    departure: i32
    next_arrival: i32
    walk: i32
    idle: i32
    joins: bool


class DropoffOption(Record):
    place: i32
    drive: i32
    onward: i32
    walk: i32
    joins: bool


class Horizon(Bundle):
    """What holds for every insertion that could still be the cheapest. All times are real."""

    latest_pickup: int  # departure from it
    least_factor: int  # of traffic, until the rider is home and a cell time beyond
    cell_unit: int  # no unit of a cell time lasts less
    least_drive: int  # from any pickup to any dropoff
    least_door: int  # and on to the destination


class Search(Bundle):
    request: Request
    fleet: Fleet
    pickups: Side
    dropoffs: Side
    best: Best
    horizon: Horizon
    candidates: Heap  # the stops at which promising legs start, by lower bound
    shortlist: Array[i32]
    rides: Lanes  # from each exit lane of the pickups to the dropoffs
    pickup_options: Array[PickupOption]
    pickup_count: int
    dropoff_options: Array[DropoffOption]
    dropoff_count: int

    def make_room(self) -> None:
        for side in (self.pickups, self.dropoffs):
            side.entries.make_room()
            side.exits.make_room()
        if len(self.shortlist) <= len(self.fleet.stops):
            self.put(shortlist=len(self.fleet.stops) + 1, candidates=Heap(items=len(self.fleet.stops)))


def new_search(fleet: Fleet, walks: Walks, designated: object) -> Search:
    roads = fleet.roads
    return Search(
        request=Request(rules=fleet.rules),
        fleet=fleet,
        pickups=new_side(roads, walks, True, designated),
        dropoffs=new_side(roads, walks, False, designated),
        best=Best(),
        horizon=Horizon(),
        candidates=Heap(),
        rides=new_lanes(roads),
        pickup_options=len(roads.places) + 2,
        dropoff_options=len(roads.places) + 2,
    )
