"""A grid of settings, each cell dispatched as an ordinary run."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import select

from karri.model.errors import KarriError
from karri.runs.progress import progress_bar
from karri.runs.sweep import local
from karri.runs.sweep.grid import Cell, cells
from karri.storage import Store, catalogue, schema
from karri.storage.session import Row

if TYPE_CHECKING:
    import polars as pl

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sweep:
    """What `Database.sweep` did. Tolerances are percentages."""

    _store: Store = field(repr=False)
    name: str
    runs: list[str]  # every finished cell of the grid
    skipped: list[str]  # those of them that were finished before
    failures: dict[str, str]  # the cause, by cell

    def table(self) -> "pl.DataFrame":
        """Each filter's speed and quality, against `all` at otherwise equal parameters."""
        from karri.analysis.report.tradeoffs import tradeoff_table

        return tradeoff_table(self._store, self.runs)

    def fastest(self, tolerance: float = 1.0) -> "pl.DataFrame":
        """The rows of the fastest filters that keep the mean trip within the tolerance."""
        from karri.analysis.report.tradeoffs import fastest_within

        return fastest_within(self.table(), tolerance)

    def draw(self, path: str | os.PathLike[str], tolerance: float = 1.0) -> None:
        """The table as a PNG, SVG or PDF picture, with a line for each filter."""
        from karri.analysis.report.tradeoffs import draw_tradeoffs

        draw_tradeoffs(self.table(), Path(path), tolerance)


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
    for setting, count in (("repetitions", repetitions), ("jobs", jobs)):
        if type(count) is not int or count < 1:
            raise KarriError(f"{setting} must be a whole number from 1 up, not {count!r}")
    if scheduler is not None and jobs > 1:
        raise KarriError(
            "give either jobs or a scheduler; on a cluster, its workers decide how many cells run"
        )
    name = f"{instance_name}-sweep" if name is None else name
    catalogue.check_name(schema.runs, name)
    wanted = cells(name, grid, preset, repetitions)
    with store.read() as session:
        instance = catalogue.find(session, schema.instances, instance_name)
        stored = {run["name"]: run for run in session.rows(select(schema.runs))}

    failures, skipped, begun, fresh = {}, [], [], []
    for cell in wanted:
        run = stored.get(cell.name)
        if run is None:
            fresh.append(cell)
        elif run["instance_id"] != instance["instance_id"] or catalogue.parameters_of(run) != cell.parameters:
            failures[cell.name] = "a run of another instance or with other parameters has this name"
            log.warning("Cell %s failed: %s", cell.name, failures[cell.name])
        elif run["status"] == "complete":
            skipped.append(cell.name)
        else:
            begun.append(cell)

    with progress_bar(name, len(begun) + len(fresh), shown=progress) as show:
        for done, (cell, failure) in enumerate(_outcomes(store, instance, begun, fresh, jobs, scheduler), 1):
            if failure is not None:
                failures[cell.name] = failure
                log.warning("Cell %s failed: %s", cell.name, failure)
            show(done)
    return Sweep(store, name, [cell.name for cell in wanted if cell.name not in failures], skipped, failures)


def _outcomes(
    store: Store,
    instance: Row,
    begun: Sequence[Cell],
    fresh: Sequence[Cell],
    jobs: int,
    scheduler: str | None,
) -> Iterator[local.Outcome]:
    todo = [*begun, *fresh]
    if scheduler is not None and fresh:
        from karri.runs.sweep.cluster import on_cluster

        log.warning("Note: timings from a cluster are less reliable, since its workers may differ in speed.")
        yield from on_cluster(store, instance, fresh, scheduler)
        yield from local.in_this_process(store, instance, begun)  # resuming needs the file
    elif jobs > 1 and len(todo) > 1:
        log.warning("Note: timings are less reliable with more than one job. Decisions are the same.")
        yield from local.in_processes(store, instance, todo, jobs)
    else:
        yield from local.in_this_process(store, instance, todo)
