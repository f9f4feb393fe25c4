"""`heading:C`: the points that at most C others beat in both walk and drive to the trip's other end.

A walk is worth its time only if it shortens a drive, and the one drive that is known without looking at
the fleet is the rider's own: from a pickup to the destination, or from the origin to a dropoff.
"""

from karri.compiler import inlined, kernel, prefetch
from karri.filters.pareto import mark_front
from karri.filters.state import RECENT, Filter
from karri.routing.network import Place, fetch_label
from karri.routing.paths import mark_hubs, time_by_marks, unmark_hubs
from karri.routing.points import Points


@kernel
def mark_heading(state: Filter, points: Points, other_end: int) -> None:
    roads, outbound = state.roads, points.are_pickups
    for k in range(1, points.count):
        prefetch(roads.places, points.items[k].place)
    end = roads.places[other_end]
    _, end_label, end_label_end = _label(end, not outbound)
    mark_hubs(roads, end_label, end_label_end)
    for k in range(1, points.count):
        _, label, label_end = _label(roads.places[points.items[k].place], outbound)
        fetch_label(roads.labels, label, label_end)
    for k in range(1, points.count):
        place = roads.places[points.items[k].place]
        vertex, label, label_end = _label(place, outbound)
        recent = state.recent[vertex & (RECENT - 1)]  # places at one vertex share the work
        if recent.label != label or recent.other_end != other_end:
            recent.label, recent.other_end = label, other_end
            recent.time = time_by_marks(roads, label, label_end)
        through = end.through if outbound else place.through
        state.costs[k] = 0 if points.items[k].place == other_end else recent.time + through
    unmark_hubs(roads, end_label, end_label_end)
    mark_front(state, points, False)


@inlined
def _label(place: Place, outbound: bool) -> tuple[int, int, int]:
    """The vertex at which a drive leaves or enters the place, and its label."""
    if outbound:
        return place.exit, place.outbound, place.outbound_end
    return place.entry, place.inbound, place.inbound_end
