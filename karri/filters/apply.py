from karri.engine.compiler import kernel
from karri.engine.points import Points, drop_unkept
from karri.filters.state import Filter


@kernel
def apply_filter(state: Filter, points: Points, request: int, other_end: int) -> None:
    drop_unkept(points)
