"""`pareto:C`: the points that at most C others beat in both rank and walk (Kuchenbecker 2024, section 4.2.5).

A shorter walk is better; for `pareto-far:C`, a longer one. The centre dominates nothing.
"""

from karri.engine.compiler import inlined, kernel
from karri.engine.points import Points
from karri.filters.state import Filter, rank_of


@kernel
def mark_pareto(state: Filter, points: Points, far: bool) -> None:
    # Dominance is transitive, so a point with too many dominators has too many among those kept. The
    # search finds points roughly by rising walk, and one pass in that order leaves few to compare.
    count = 0
    for step in range(1, points.count):
        k = points.count - step if far else step
        entry, point = state.ranked[count], points.items[k]
        entry.point, entry.score, entry.walk = (
            k,
            rank_of(state.roads, point),
            -point.walk if far else point.walk,
        )
        count += _survives(state, entry.score, entry.walk, count)
    for k in range(count):
        entry = state.ranked[k]
        points.items[entry.point].keep = _survives(state, entry.score, entry.walk, count)


@inlined
def _survives(state: Filter, rank: int, walk: int, rivals: int) -> bool:
    dominators = 0
    for k in range(rivals - 1, -1, -1):  # the latest have the highest ranks
        rival = state.ranked[k]
        dominators += (rival.score >= rank) & (rival.walk <= walk) & (rival.score - rival.walk != rank - walk)
        if dominators > state.count:
            return False
    return True
