"""`pareto-dir:C`: as `pareto:C`, with each octant filled up to C points (Kuchenbecker 2024, 4.2.6)."""

import math

from karri.compiler import inlined, kernel, prefetch
from karri.filters.pareto import mark_pareto
from karri.filters.state import Filter, keep_shortlist, rank_of, shortlist
from karri.routing.network import Position
from karri.routing.points import Points

_HALF_OCTANT = math.tan(math.pi / 8)


@kernel
def mark_pareto_dir(state: Filter, points: Points, far: bool) -> None:
    roads, octants = state.roads, state.octants
    for k in range(points.count):
        prefetch(roads.positions, points.items[k].vertex)
    mark_pareto(state, points, far)
    centre = roads.positions[points.items[0].vertex]
    for k in range(len(octants)):
        octants[k].missing, octants[k].first = state.count, 0
    for k in range(points.count - 1, 0, -1):
        position = roads.positions[points.items[k].vertex]
        octant = octants[_octant(centre, position, roads.spherical)]
        if points.items[k].keep:
            octant.missing -= 1
        else:
            state.next_in_octant[k], octant.first = octant.first, k
    for number in range(len(octants)):
        k, missing = octants[number].first, octants[number].missing
        while k != 0 and missing > 0:
            shortlist(state, points, k, rank_of(roads, points.items[k]), missing)
            k = state.next_in_octant[k]
        keep_shortlist(state, points)


@inlined
def _octant(centre: Position, point: Position, spherical: bool) -> int:
    """The cell of a 3 x 3 compass rose, by true bearing. A point on the centre counts as north."""
    east, north = point.x - centre.x, point.y - centre.y
    if spherical:  # project onto the plane that touches the globe at the centre
        outward = centre.x * east + centre.y * north
        east = centre.x * north - centre.y * east
        north = (centre.x * centre.x + centre.y * centre.y) * (point.z - centre.z) - centre.z * outward
    wide, tall = _HALF_OCTANT * abs(north), _HALF_OCTANT * abs(east)
    return 3 * (int(north >= tall) + int(north >= -tall)) + int(east > wide) + int(east >= -wide)
