"""A grid of settings, each cell dispatched as an ordinary run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any

import polars as pl
from rich.text import Text

from karri.analysis import tables
from karri.analysis.sweeps import service, tradeoffs
from karri.api.checks import File, as_path
from karri.runs.sweep.grid import cells
from karri.runs.sweep.schedule import Schedule
from karri.storage import Store, catalogue, schema


def pictures() -> Any:
    """Loaded when first needed, since matplotlib takes longer than a small sweep."""
    return import_module("karri.analysis.sweeps.pictures")


@dataclass(frozen=True)
class Sweep:
    """What `Database.sweep` did. Print it, or take its frames. Tolerances are percentages."""

    _store: Store = field(repr=False)
    name: str
    runs: list[str]  # every finished cell of the grid
    skipped: list[str]  # those of them that were finished before
    failures: dict[str, str]  # the cause, by cell

    def service(self) -> pl.DataFrame:
        """For each setting: the parameters that vary, what riders got, and what the fleet drove."""
        return service.service_table(self._store, self.runs)

    def table(self) -> pl.DataFrame:
        """Each filter's speed and quality, against `all` at otherwise equal parameters."""
        return tradeoffs.tradeoff_table(self._store, self.runs)

    def fastest(self, tolerance: float = 1.0) -> pl.DataFrame:
        """The rows of the fastest filters that keep the mean trip within the tolerance."""
        return tradeoffs.fastest_within(self.table(), tolerance)

    def draw(self, path: File, tolerance: float = 1.0) -> None:
        """Service and cost against what varies, and the filters' table, as a PNG, SVG or PDF picture."""
        pictures().of_sweep(self._beside_filters, self.table(), tolerance).save(as_path("path", path))

    @cached_property
    def _beside_filters(self) -> pl.DataFrame:
        return service.beside_filters(self._store, self.table())

    def _parts(self, tolerance: float = 1.0) -> list[tables.Table | Text]:
        dispatched, skipped, failed = (
            len(self.runs) - len(self.skipped),
            len(self.skipped),
            len(self.failures),
        )
        counts = (
            f"Sweep {self.name}: {dispatched} dispatched, {skipped} skipped as finished, {failed} failed."
        )
        return tables.spaced(
            [Text(counts)],
            service.service_text(self._beside_filters),
            tradeoffs.tradeoff_text(self.table(), tolerance),
        )

    def __str__(self) -> str:
        return tables.plain(*self._parts())

    def _repr_html_(self) -> str:
        picture = pictures().of_sweep(self._beside_filters, self.table(), 1.0).html() if self.runs else ""
        return tables.html(self._parts()) + picture


def run_sweep(
    store: Store,
    instance_name: str,
    name: str | None,
    grid: Mapping[str, Any],
    *,
    preset: str | None,
    repetitions: int,
    jobs: int,
    scheduler: str | None,
    progress: bool,
) -> Sweep:
    name = f"{instance_name}-sweep" if name is None else name
    catalogue.check_name(schema.runs, name)
    wanted, schedule = cells(name, grid, preset, repetitions), Schedule(store, instance_name, jobs, scheduler)
    return Sweep(store, name, schedule.dispatch_all(wanted, progress), schedule.skipped, schedule.failures)
