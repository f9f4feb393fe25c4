"""Which cells still need a run, and where they get it."""

import logging
from collections import deque
from collections.abc import Iterator, Sequence
from importlib import import_module

from karri.model.errors import KarriError
from karri.runs.progress import progress_bar
from karri.runs.sweep import local
from karri.runs.sweep.grid import Cell, check_count
from karri.storage import Store, catalogue, schema

log = logging.getLogger(__name__)


class Schedule:
    """Finished cells are skipped, unfinished ones resumed, and one that fails does not stop the rest."""

    def __init__(self, store: Store, instance: str, jobs: int, scheduler: str | None) -> None:
        check_count("jobs", jobs)
        if scheduler is not None and jobs > 1:
            raise KarriError(
                "give either jobs or a scheduler; on a cluster, its workers decide how many cells run"
            )
        self.store, self._jobs, self._scheduler = store, jobs, scheduler
        with store.read() as session:
            self.instance = catalogue.find(session, schema.instances, instance)
            self.stored = {run["name"]: run for run in session.find(schema.runs)}
        self.skipped: list[str] = []
        self.failures: dict[str, str] = {}  # the cause, by cell
        self._filters: set[str] = set()
        self._here: deque[Cell] = deque()
        self._remote: deque[Cell] = deque()

    def __len__(self) -> int:
        """The cells that wait for their turn."""
        return len(self._here) + len(self._remote)

    def is_finished(self, cell: Cell) -> bool:
        return self._is_begun(cell) and self.stored[cell.name]["status"] == "complete"

    def _is_begun(self, cell: Cell) -> bool:
        run = self.stored.get(cell.name)
        if run is None or run["instance_id"] != self.instance["instance_id"]:
            return False
        return catalogue.parameters_of(run) == cell.parameters

    def add(self, cell: Cell) -> None:
        """Also between two outcomes, if a cell with the same filter was added before the first."""
        self._filters.add(cell.parameters.filter)
        if self.is_finished(cell):
            self.skipped.append(cell.name)
        elif self._is_begun(cell):
            self._here.append(cell)  # resuming needs the file
        elif cell.name in self.stored:
            self._fail(cell, "a run of another instance or with other parameters has this name")
        else:
            (self._here if self._scheduler is None else self._remote).append(cell)

    def outcomes(self) -> Iterator[Cell]:
        """Dispatches until none is waiting, and yields each cell once it has finished or failed."""
        while len(self):
            for cell, failure in self._workers():
                if failure is not None:
                    self._fail(cell, failure)
                yield cell

    def _workers(self) -> Iterator[local.Outcome]:
        if self._remote:
            cluster = import_module("karri.runs.sweep.cluster")  # Dask is optional
            return cluster.on_cluster(self.store, self.instance, self._remote, self._filters, self._scheduler)
        if self._jobs > 1 and len(self._here) > 1:
            return local.in_processes(self.store, self.instance, self._here, self._jobs)
        return local.in_this_process(self.store, self.instance, self._here)

    def _fail(self, cell: Cell, cause: str) -> None:
        self.failures[cell.name] = cause
        log.warning("Cell %s failed: %s", cell.name, cause)

    def dispatch_all(self, cells: Sequence[Cell], progress: bool) -> list[str]:
        """Gives the runs that are finished in the end."""
        for cell in cells:
            self.add(cell)
        if self._remote:
            log.warning(
                "Note: timings from a cluster are less reliable, since its workers may differ in speed."
            )
        elif self._jobs > 1 and len(self) > 1:
            log.warning("Note: timings are less reliable with more than one job. Decisions are the same.")
        with progress_bar(cells[0].sweep, len(self), shown=progress) as show:
            for done, _ in enumerate(self.outcomes(), 1):
                show(done)
        return [cell.name for cell in cells if cell.name not in self.failures]
