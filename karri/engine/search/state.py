"""What the search for one request's cheapest insertion works with."""

from karri.compiler import Array, Bundle, Record, i32
from karri.engine.fleet.state import Fleet
from karri.engine.request import Request
from karri.engine.search.drives import Side
from karri.routing.heap import Heap
from karri.routing.spread import Lanes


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
    detour: int
    added: int
    wait: int
    trip: int


class PickupOption(Record):
    """A pickup, timed exactly for the leg at hand."""

    bound: int
    point: i32
    departure: i32
    next_arrival: i32
    walk: i32


class DropoffOption(Record):
    place: i32
    door: i32
    onward: i32
    walk: i32
    joins: bool


class Search(Bundle):
    request: Request
    fleet: Fleet
    pickups: Side
    dropoffs: Side
    best: Best
    candidates: Heap  # the stops at which promising legs start, by lower bound
    shortlist: Array[i32]
    rides: Lanes  # from each exit lane of the pickups to the dropoffs
    pickup_options: Array[PickupOption]
    pickup_count: int
    dropoff_options: Array[DropoffOption]
    dropoff_count: int
