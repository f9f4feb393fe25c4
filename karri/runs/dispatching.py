"""Dispatching an instance's requests: starting a run, and continuing one."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from karri.engine.simulation import Simulation
from karri.model.codes import NONE
from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.runs.inputs import Inputs, replayed
from karri.runs.progress import progress_bar
from karri.runs.settings import (
    NO_FUNCTIONS,
    OwnFunctions,
    check_can_continue,
    read_settings,
    run_to_resume,
    warn_of_idle_settings,
)
from karri.runs.writer import Batch, RunWriter
from karri.storage import Store, catalogue, runs, schema
from karri.storage.session import Row

log = logging.getLogger(__name__)


FIRST_COMMIT_S = 0.1
COMMIT_EVERY_S = 1.0
STEP_S = 0.05  # of one call into the engine, which cannot be interrupted


def batches(
    simulation: Simulation,
    chunks: Iterable[Columns],
    advance: Callable[[int], None] = lambda count: None,
    *,
    keep_chunks: bool = False,
) -> Iterator[Batch]:
    """Dispatches all requests, and yields batches whenever a commit is due.

    With `keep_chunks`, an error in one chunk is raised only after all before it have been yielded.
    """
    decisions: list[Columns] = []
    ready: list[Batch] = []
    size, done, due = 16, 0, time.monotonic() + FIRST_COMMIT_S
    for chunk in chunks:
        first = 0
        while first < len(chunk["request"]):
            is_due = bool(decisions) and time.monotonic() >= due
            if is_due or (keep_chunks and not first):
                ready.append(Batch.take(simulation, decisions))
                decisions = []
            if is_due:
                yield from ready
                ready, due = [], time.monotonic() + COMMIT_EVERY_S
            started = time.perf_counter()
            step = {name: values[first : first + size] for name, values in chunk.items()}
            try:
                decisions.append(simulation.dispatch(step))
            except KarriError:
                yield from ready
                raise
            first, done = first + size, done + len(step["request"])
            size = max(1, size // 2) if time.perf_counter() - started > STEP_S else min(2 * size, 4096)
            advance(done)
    yield from ready
    yield Batch.take(simulation, decisions, last=True)


def _cut_at_rounds(chunks: Iterable[Columns], every_s: float) -> Iterator[Columns]:
    """So that a strategy which fails does so at the start of a chunk."""
    for chunk in chunks:
        booked = np.where(chunk["booked_at_ds"] == NONE, chunk["time_ds"], chunk["booked_at_ds"])
        cuts = 1 + np.flatnonzero(np.diff(booked // round(10 * every_s)))
        for start, stop in pairwise([0, *cuts, len(booked)]):
            yield {name: values[start:stop] for name, values in chunk.items()}


def continue_run(store: Store, name: str, own: OwnFunctions = NO_FUNCTIONS, progress: bool = False) -> None:
    """Dispatches whatever requests of the run have no decision yet."""
    with store.read(frugal=True) as session:
        run = catalogue.find(session, schema.runs, name)
        if run["status"] == "complete":
            return
        if run["demand_hash"] is None:
            raise KarriError(
                f"run {name!r} got its requests from an online Dispatcher; "
                "continue it in Python, with dispatcher(..., resume=True)"
            )
        check_can_continue(run, own)
        runs.check_inputs(session, run)
        committed = session.count(schema.decisions, run["run_id"])
        total = session.count(schema.requests, run["demand_id"])
    requests = runs.read_requests(store, run["demand_id"], committed, total)
    with progress_bar(name, total, committed, shown=progress) as show:
        logged = _logged(replayed(store, run, committed, own), requests, run, own, show)
        _commit_all(RunWriter(store, run, committed), logged, own)


def new_run(
    store: Store,
    instance: str,
    name: str | None,
    parameters: Parameters,
    own: OwnFunctions = NO_FUNCTIONS,
    *,
    progress: bool = False,
    **labels: Any,
) -> str:
    """Returns the run's name. `labels` place the run in a sweep."""
    patient = runs.is_patient(labels)
    store.require_file()
    with store.read(patient=patient, frugal=True) as session:
        draft = runs.draft_run(session, instance, name, parameters, **labels)
        cached = store.cached_snapshot(session, draft.fleet.network_id)
    inputs = Inputs.of_fleet(store, draft.fleet, [parameters.filter], cached, patient)
    simulation = inputs.simulation(parameters, own.for_engine(store, draft.instance["instance_id"]))
    writer = RunWriter(store, draft)
    with progress_bar(name or instance, draft.total, shown=progress) as show:
        logged = _logged(simulation, draft.requests(store), draft.row, own, show)
        del (
            cached,
            inputs,
            simulation,
        )  # so that their memory is free for the last commit
        _commit_all(writer, logged, own)
    return str(writer.name)


def _logged(
    simulation: Simulation,
    requests: Iterable[Columns],
    run: Row,
    own: OwnFunctions,
    show: Callable[[int], None],
) -> Iterator[Batch]:
    if own.rebalance:
        requests = _cut_at_rounds(requests, run["rebalance_every"])
    return batches(simulation, requests, show, keep_chunks=bool(own.rebalance))


def _commit_all(writer: RunWriter, logged: Iterable[Batch], own: OwnFunctions) -> None:
    try:
        for batch in logged:
            writer.submit(batch)
        writer.flush()
    except BaseException as error:
        if not writer.flush(timeout=3):
            log.warning("Still committing what was decided. Press Ctrl-C to give that up.")
            writer.flush()
        if own.rebalance and isinstance(error, KarriError) and writer.name:
            error.add_note(f"What was decided is kept. Run {writer.name!r} continues with resume=True.")
        raise


def dispatch(
    store: Store, instance: str, name: str | None, settings: Mapping[str, Any], resume: bool, progress: bool
) -> str:
    """Starts or resumes a run, and returns its name."""
    if resume:
        run, own = run_to_resume(store, instance, name, settings)
        continue_run(store, run["name"], own, progress)
        return run["name"]
    parameters, own = read_settings(settings)
    warn_of_idle_settings(settings, parameters)
    return new_run(store, instance, name, parameters, own, progress=progress)
