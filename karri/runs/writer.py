"""Committing a run's log in batches, on a thread beside the engine."""

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from karri.engine.simulation import Simulation
from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.storage import catalogue, schema
from karri.storage.runs import (
    DECISION_CODES,
    EVENT_CODES,
    STOP_CODES,
    Draft,
    add_run,
    is_patient,
    keep_totals,
)
from karri.storage.session import Row, Session
from karri.storage.store import Store

if TYPE_CHECKING:
    import polars as pl

# Decisions that may pile up while the file is held. Beyond that the engine waits, and memory stays bounded.
MAX_BACKLOG = 500_000

_PROGRESS = (
    "status",
    "finished_at",
    "engine_ns",
    "filter_ns",
    "clock_ds",
    "totalled",
    *schema.TOTAL_COUNTS,
    *schema.TOTAL_MEANS,
)


@dataclass(frozen=True)
class Batch:
    """All that happened since the batch before."""

    decisions: list[Columns]
    events: Columns
    stops: Columns
    planned_stops: Columns
    clock_ds: int
    engine_ns: int  # since the simulation was built
    filter_ns: int
    last: bool
    requests: "pl.DataFrame | None"  # the new rows of `requests`, in an online run

    @classmethod
    def take(
        cls,
        simulation: Simulation,
        decisions: list[Columns],
        *,
        last: bool = False,
        requests: "pl.DataFrame | None" = None,
    ) -> "Batch":
        """The `last` batch ends the run."""
        if last:
            simulation.finish()
        return cls(
            decisions,
            simulation.take_events(),
            simulation.take_stops(),
            simulation.planned_stops(),
            simulation.now,
            simulation.engine_ns,
            simulation.filter_ns,
            last,
            requests,
        )

    def __len__(self) -> int:
        return sum(len(part["request"]) for part in self.decisions)


class RunWriter:
    """Each commit leaves the tables at the end of a batch, from where the run can be resumed.

    A failed commit is raised by the next `submit` or `flush`. A held file is waited for without limit.
    """

    def __init__(self, store: Store, run: Row | Draft, committed: int = 0, events: int = 0) -> None:
        """`committed` and `events` count what the run has stored. A draft is stored with the first batch."""
        self._store, self._run, self._committed, self._events = store, run, committed, events
        self._clock_ds = None if isinstance(run, Draft) else run["clock_ds"]
        self._pending: list[Batch] = []
        self._error: BaseException | None = None
        self._writing = False
        self._changed = threading.Condition()

    @property
    def name(self) -> str | None:
        """The run's, once it is stored."""
        return None if isinstance(self._run, Draft) else self._run["name"]

    def submit(self, batch: Batch) -> None:
        with self._changed:
            self._pending.append(batch)
            if not self._writing and not self._error:
                self._writing = True
                threading.Thread(target=self._write_pending, name="karri-writer", daemon=True).start()
            self._changed.wait_for(lambda: not self._writing or sum(map(len, self._pending)) < MAX_BACKLOG)
        self._raise_error()

    def flush(self, timeout: float | None = None) -> bool:
        """Waits until all that was submitted is committed. False if the time ran out first."""
        with self._changed:
            done = self._changed.wait_for(lambda: not self._writing, timeout)
        self._raise_error()
        return done

    def _raise_error(self) -> None:
        if self._error:
            raise self._error

    def _write_pending(self) -> None:
        while True:
            with self._changed:
                batches = list(self._pending)
                if not batches or self._error:
                    self._writing = False
                    self._changed.notify_all()
                    return
            try:
                self._commit(batches)
            except BaseException as error:
                self._error = error
            with self._changed:
                del self._pending[: len(batches)]
                self._changed.notify_all()

    def _commit(self, batches: list[Batch]) -> None:
        patient = not isinstance(self._run, Draft) or is_patient(self._run.row)
        with self._store.write(create=False, patient=patient, frugal=True) as session:
            run = self._claim(session)
            _append(session, run, batches)
            if batches[-1].last:
                keep_totals(session, run)
        self._run, self._clock_ds = run, batches[-1].clock_ds
        self._committed += sum(map(len, batches))
        self._events += sum(len(batch.events["event"]) for batch in batches)

    def _claim(self, session: Session) -> Row:
        """The run's row as this writer first saw it, if the tables are still as it left them."""
        run = self._run
        if isinstance(run, Draft):
            return add_run(session, run)
        stored = catalogue.lookup(session, schema.runs, run["name"])
        if stored is None or any(stored[name] != run[name] for name in run if name not in _PROGRESS):
            raise KarriError(f"run {run['name']!r} was deleted or changed while it was being dispatched")
        if self._is_overtaken(session, stored):
            raise KarriError(f"another process is continuing run {run['name']!r}, so this one stops")
        return run

    def _is_overtaken(self, session: Session, stored: Row) -> bool:
        key = stored["run_id"]
        if stored["status"] == "complete" or session.count(schema.decisions, key) != self._committed:
            return True
        is_online = stored["demand_hash"] is None  # only such a run moves on without a decision
        return is_online and (stored["clock_ds"], session.count(schema.events, key)) != (
            self._clock_ds,
            self._events,
        )


def _append(session: Session, run: Row, batches: list[Batch]) -> None:
    key, latest = run["run_id"], batches[-1]
    for batch in batches:
        if batch.requests is not None:
            session.append_frame(schema.requests, run["demand_id"], batch.requests)
    if decisions := [part for batch in batches for part in batch.decisions]:
        session.append_columns(schema.decisions, key, _joined(decisions), DECISION_CODES)
    session.append_columns(schema.events, key, _joined([batch.events for batch in batches]), EVENT_CODES)
    stops = [batch.stops for batch in batches]
    session.delete(schema.planned_stops, key)
    if latest.last:
        stops.append(latest.planned_stops)
    else:
        session.append_columns(schema.planned_stops, key, latest.planned_stops, STOP_CODES)
    session.append_columns(schema.stops, key, _joined(stops), STOP_CODES)
    progress = {
        "status": "complete" if latest.last else "unfinished",
        "finished_at": catalogue.now() if latest.last else None,
        "clock_ds": latest.clock_ds,
        "totalled": False,
        "engine_ns": run["engine_ns"] + int(latest.engine_ns),
        "filter_ns": run["filter_ns"] + int(latest.filter_ns),
    }
    session.update(schema.runs, progress, run_id=key)


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
