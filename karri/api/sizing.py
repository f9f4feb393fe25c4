"""The smallest fleet that meets a goal, for each setting of a grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl
from rich.text import Text

from karri.analysis import tables
from karri.analysis.sweeps import sizes
from karri.api.checks import File, as_path
from karri.api.sweep import pictures
from karri.runs.sweep.goal import Goal
from karri.runs.sweep.grid import cells
from karri.runs.sweep.schedule import Schedule
from karri.runs.sweep.sizing import Search, find_sizes
from karri.storage import Store, catalogue, schema


@dataclass(frozen=True, repr=False)
class Sizing:
    """What `Database.size` found. Print it, or take its table."""

    name: str  # of the sweep that its runs belong to
    summary: tuple[str, ...]  # the answer in a sentence, then what to change for each setting that has none
    failures: dict[str, str]  # the cause, by run
    _searches: list[Search] = field(default_factory=list)

    @property
    def runs(self) -> list[str]:
        """Of all the sizes tried, by setting and size."""
        return [search.tried[size]["run"] for search in self._searches for size in sorted(search.tried)]

    def table(self) -> pl.DataFrame:
        """A row for each setting. `fleet_size` is null where no fleet meets the goal."""
        return sizes.size_table(self._searches)

    def draw(self, path: File) -> None:
        """Service against fleet size, as a PNG, SVG or PDF picture."""
        pictures().of_sizes(self._searches).save(as_path("path", path))

    def _parts(self) -> list[tables.Table | Text]:
        return tables.spaced([sizes.listed(self._searches)], list(map(Text, self.summary)))

    def __repr__(self) -> str:
        return tables.plain(*self._parts())

    def _repr_html_(self) -> str:
        return tables.html(self._parts()) + (pictures().of_sizes(self._searches).html() if self.runs else "")


def run_sizing(
    store: Store,
    instance_name: str,
    name: str | None,
    grid: Mapping[str, Any],
    *,
    carry: float | None,
    p95_wait: float | None,
    tolerance: float,
    preset: str | None,
    repetitions: int,
    jobs: int,
    scheduler: str | None,
    progress: bool,
) -> Sizing:
    name = f"{instance_name}-size" if name is None else name
    catalogue.check_name(schema.runs, name)
    goal, settings = Goal(carry, p95_wait), cells(name, {**grid, "fleet_size": None}, preset, repetitions)
    schedule = Schedule(store, instance_name, jobs, scheduler)
    searches = find_sizes(schedule, settings, goal, grid.get("fleet_size"), tolerance, progress)
    return Sizing(name, tuple(sizes.verdicts(store, searches)), schedule.failures, searches)
