"""`pareto:C`: the points that at most C others beat in both rank and walk (Kuchenbecker 2024, section 4.2.5).

A shorter walk is better; for `pareto-far:C`, a longer one. The centre dominates nothing.
"""

from karri.compiler import LANES, at_most, count_bits, inlined, kernel, lanes_at
from karri.filters.state import Filter, rank_of
from karri.routing.points import Points


@kernel
def mark_pareto(state: Filter, points: Points, far: bool) -> None:
    for k in range(1, points.count):
        state.costs[k] = -rank_of(state.roads, points.items[k])
    mark_front(state, points, far)


@kernel
def mark_front(state: Filter, points: Points, far: bool) -> None:
    """Mark the points that at most C others beat in both `state.costs` and walk."""
    # Dominance is transitive, so a point with too many dominators has too many among those kept. The
    # search finds points roughly by rising walk, and one pass in that order leaves few to compare.
    costs, walks, count = state.front_costs, state.front_walks, 0
    for step in range(1, points.count):
        k = points.count - step if far else step
        cost, walk = state.costs[k], (-1 if far else 1) * points.items[k].walk
        if _dominators(state, count, cost, walk) <= state.count:
            costs[count], walks[count], state.ranked[count].point = cost, walk, k
            count += 1
    for k in range(count):
        point = points.items[state.ranked[k].point]
        point.keep = _dominators(state, count, costs[k], walks[k]) <= state.count


@inlined
def _dominators(state: Filter, rivals: int, cost: int, walk: int) -> int:
    costs, walks, total = state.front_costs, state.front_walks, 0
    for at in range(0, rivals, LANES):
        rival_costs, rival_walks = lanes_at(costs, at), lanes_at(walks, at)
        as_good = at_most(rival_costs, cost) & at_most(rival_walks, walk)
        better = at_most(rival_costs, cost - 1) | at_most(rival_walks, walk - 1)
        total += count_bits(as_good & better & ((1 << min(rivals - at, LANES)) - 1))
    return total
