"""The smallest fleet for each setting of a grid. Each size tried is a cell, and so an ordinary run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.runs.progress import progress_bar
from karri.runs.sweep.goal import Goal, is_number, next_size, smallest_met
from karri.runs.sweep.grid import Cell, values_of
from karri.runs.sweep.schedule import Schedule
from karri.storage import schema
from karri.storage.run_data import read_summary
from karri.storage.session import Row

_ARRIVAL_TIMES = "select 1 from requests where demand_id = ? and arrive_by_ds is not null limit 1"


@dataclass
class Search:
    """The search for one setting."""

    setting: Cell  # with no fleet size
    goal: Goal
    obstacle: str | None  # why it did not begin, or broke off
    tried: dict[int, Row] = field(default_factory=dict)  # rows of `run_summary`, by fleet size

    @property
    def fleet_size(self) -> int | None:
        return None if self.obstacle else smallest_met(self.goal, self.tried)

    @property
    def run(self) -> Row | None:
        """That of the answer, or of the largest fleet where even that falls short."""
        return None if self.obstacle else self.tried[self.fleet_size or max(self.tried)]


def find_sizes(
    schedule: Schedule, settings: Sequence[Cell], goal: Goal, fleets: Any, tolerance: float, progress: bool
) -> list[Search]:
    """One size after another for each setting, and the settings side by side.

    So the answers do not depend on the number of workers. Finished runs of earlier searches count as tried.
    """
    if not (is_number(tolerance) and 0 <= tolerance < 100):
        raise KarriError(f"the tolerance must be a percentage from 0 to under 100, not {tolerance!r}")
    with schedule.store.read() as session:
        sizes = _sizes(fleets, session.count(schema.vehicles, schedule.instance["instance_id"]))
        has_arrival_times = bool(session.fetch(_ARRIVAL_TIMES, [schedule.instance["demand_id"]]))
    searches = [Search(cell, goal, goal.why_idle(cell.parameters, has_arrival_times)) for cell in settings]
    if all(search.obstacle for search in searches):
        raise KarriError(str(searches[0].obstacle))
    searching: dict[str, Search] = {}  # by the cell that each waits for

    def go_on(search: Search, finished: Sequence[Cell]) -> None:
        with schedule.store.read(patient=True, frugal=True) as session:
            for cell in finished:
                run = read_summary(session, cell.name)
                search.tried[run["vehicles"]] = run
        if size := next_size(goal, search.tried, sizes, tolerance):
            cell = search.setting.with_fleet(size)
            schedule.add(cell)
            searching[cell.name] = search

    known = sorted({run["vehicles"] for run in schedule.stored.values() if run["vehicles"] in sizes})
    for search in searches:
        if not search.obstacle:
            go_on(search, list(filter(schedule.is_finished, map(search.setting.with_fleet, known))))
    expected = len(searching) * (len(sizes).bit_length() + 1)
    with progress_bar(settings[0].sweep, expected, shown=progress) as show:
        for done, cell in enumerate(schedule.outcomes(), 1):
            if cell.name not in schedule.failures:
                go_on(searching.pop(cell.name), [cell])
            show(min(done, expected))
    for name, search in searching.items():
        search.obstacle = f"the run {name} failed: {schedule.failures[name]}"
    return searches


def _sizes(fleets: Any, available: int) -> Sequence[int]:
    """Any size up to one that is given, or only those of a list."""
    given = [Parameters(fleet_size=size).fleet_size for size in values_of("fleet_size", fleets)]
    sizes = sorted({available if size is None else size for size in given})
    if sizes[-1] > available:
        raise KarriError(f"fleet size is {sizes[-1]:,}, but there are {available:,} vehicles")
    if sizes[0] == 0:
        raise KarriError("a search for a fleet size needs at least one vehicle")
    return range(1, sizes[0] + 1) if len(sizes) == 1 else sizes
