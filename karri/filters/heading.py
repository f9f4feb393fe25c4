"""`heading:C`: the points that at most C others beat in both walk and drive to the trip's other end.

A walk is worth its time only if it shortens a drive, and the one drive that is known without looking at
the fleet is the rider's own: from a pickup to the destination, or from the origin to a dropoff.
"""

from karri.engine.compiler import kernel, prefetch
from karri.engine.points import Points
from karri.engine.routing import spread
from karri.engine.routing.network import fetch_label
from karri.filters.pareto import mark_front
from karri.filters.state import Filter


@kernel
def mark_heading(state: Filter, points: Points, other_end: int) -> None:
    roads, lanes, nothing = state.roads, state.costs, spread.Nearest(0, 0, 0)
    end, outbound = roads.places[other_end], points.are_pickups
    spread.clear(state.spread)
    for k in range(1, points.count):
        prefetch(roads.places, points.items[k].place)
    for k in range(1, points.count):
        place = roads.places[points.items[k].place]
        if outbound:
            lanes[k] = spread.add_lane(state.spread, place.exit, place.outbound, place.outbound_end, nothing)
        else:
            lanes[k] = spread.add_lane(state.spread, place.entry, place.inbound, place.inbound_end, nothing)
    label, label_end = (end.inbound, end.inbound_end) if outbound else (end.outbound, end.outbound_end)
    fetch_label(roads.labels, label, label_end)
    spread.query(state.spread, label, label_end)
    for k in range(1, points.count):
        place_number = points.items[k].place
        through = end.through if outbound else roads.places[place_number].through
        state.costs[k] = 0 if place_number == other_end else state.spread.times[lanes[k]] + through
    mark_front(state, points, False)
