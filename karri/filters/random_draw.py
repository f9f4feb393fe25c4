"""`random:K`: the centre and K - 1 other points, drawn from the seed, the request and the side alone."""

from karri.compiler import inlined, kernel
from karri.filters.state import Filter, keep_shortlist, shortlist
from karri.routing.points import Points

_LOW_BITS = 0xFFFFFFFF


@inlined
def _mix(state: int, value: int) -> int:
    """A 32-bit hash of both, in which every input bit affects every output bit."""
    bits = ((int(state) ^ int(value)) + 0x9E3779B9) & _LOW_BITS
    for _ in range(2):
        bits = (((bits >> 16) ^ bits) * 0x45D9F3B) & _LOW_BITS
    return (bits >> 16) ^ bits


@kernel
def mark_random(state: Filter, points: Points, request: int) -> None:
    draw = _mix(_mix(_mix(_mix(0, state.seed >> 32), state.seed), request), int(points.are_pickups))
    for k in range(1, points.count):
        shortlist(state, points, k, _mix(draw, points.items[k].place), state.count - 1)
    keep_shortlist(state, points)
