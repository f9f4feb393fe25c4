"""What the search for one request's cheapest insertion works with."""

from karri.compiler import LANES, Array, Bundle, Record, i32
from karri.engine.fleet.state import Fleet
from karri.engine.request import Request
from karri.engine.scout import Site
from karri.engine.search.drives import Side, new_side
from karri.routing.heap import Heap, HeapItem
from karri.routing.spread import Node

_BATCH = 8  # legs; no more than the vehicles that can be located together
# Only speed depends on these.
_MANY = 160  # pickups, from which on it pays to search among a part of them
_GROUP = 8  # dropoffs, which are bounded together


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


class Found(Record):
    """A pickup, and its least times to the dropoffs."""

    site: Site
    ride: Node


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
    bound: int
    place: i32
    drive: i32
    onward: i32
    walk: i32
    joins: bool


class Horizon(Bundle):
    """What holds for every insertion that could still be the cheapest. All times are real."""

    latest_pickup: int  # departure from it
    # After a last stop, which costs the whole approach and ride as detour.
    latest_lone_pickup: int
    longest_lone_approach: int
    least_factor: int  # of traffic, until the rider is home and a cell time beyond
    cell_unit: int  # no unit of a cell time lasts less
    blur: int  # moving a stop along a drive changes what that drive achieves by at most this
    least_drive: int  # from any pickup to any dropoff
    least_door: int  # and on to the destination
    least_rider_cost: int


class Search(Bundle):
    request: Request
    fleet: Fleet
    found: Array[Found]  # all pickups
    found_count: int
    many: int
    focus: Array[i32]  # those of them that are `pickups` for now
    pickups: Side
    dropoffs: Side
    best: Best
    horizon: Horizon
    candidates: Heap  # the stops at which promising legs start, by lower bound
    batch: Array[HeapItem]  # those of them that are being searched
    shortlist: Array[i32]
    pickup_options: Array[PickupOption]
    pickup_count: int
    remaining: Array[i32]  # those options that are still promising
    dropoff_options: Array[DropoffOption]
    dropoff_count: int
    group: int

    def make_room(self) -> None:
        if len(self.shortlist) < len(self.fleet.stops) + LANES:
            legs = len(self.fleet.stops) + LANES
            self.put(shortlist=legs, candidates=Heap(items=legs))


def new_search(fleet: Fleet) -> Search:
    roads = fleet.roads
    return Search(
        request=Request(rules=fleet.rules),
        fleet=fleet,
        found=len(roads.places),
        many=_MANY,
        group=_GROUP,
        focus=len(roads.places) + 1,
        pickups=new_side(roads),
        dropoffs=new_side(roads),
        best=Best(),
        horizon=Horizon(),
        candidates=Heap(),
        batch=_BATCH,
        pickup_options=len(roads.places) + 1,
        remaining=len(roads.places) + 1,
        dropoff_options=len(roads.places) + 1,
    )
