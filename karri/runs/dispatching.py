"""From the tables through the engine and back: starting, continuing and replaying a run."""

import logging
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

import numpy as np
from sqlalchemy import select

from karri import __version__
from karri.model.errors import KarriError
from karri.model.filter_spec import Strategy, parse_filter
from karri.model.parameters import Parameters
from karri.runs.progress import progress_bar
from karri.runs.writer import Batch, RunWriter
from karri.storage import Store, catalogue, runs, schema
from karri.storage.session import Columns, Row, Session

if TYPE_CHECKING:
    from karri.engine.simulation import Simulation
    from karri.storage.snapshots import Snapshot

log = logging.getLogger(__name__)

OwnFilter = Callable[..., Any]

# Raise this with any change to what is decided. Versions that differ only in their third number never do.
_SAME_RULES_SINCE = (0, 1)

FIRST_COMMIT_S = 0.1
COMMIT_EVERY_S = 1.0
STEP_S = 0.05  # of one call into the engine, which cannot be interrupted


def read_settings(settings: Mapping[str, Any]) -> tuple[Parameters, OwnFilter | None]:
    """Keyword arguments as `Parameters`. A function given as `filter` is recorded by its name."""
    known = [setting.name for setting in fields(Parameters)]
    for name in settings.keys() - known:
        guesses = get_close_matches(name, known, 1) or known
        raise KarriError(f"{name!r} is not a parameter; try {', '.join(guesses)}")
    own_filter = settings.get("filter")
    if not callable(own_filter):
        return Parameters(**settings), None
    label = getattr(own_filter, "__name__", type(own_filter).__name__)
    return Parameters(**{**settings, "filter": f"python:{label}"}), own_filter


@dataclass(frozen=True)
class Inputs:
    """An instance as arrays, but for its requests."""

    snapshot: "Snapshot"
    fleet: runs.Fleet
    covers: dict[str, np.ndarray]  # by filter

    @classmethod
    def load(cls, store: Store, instance_id: int, filters: Iterable[str]) -> "Inputs":
        with store.read(frugal=True) as session:
            fleet = runs.read_fleet(session, catalogue.by_id(session, schema.instances, instance_id))
        snapshot = store.load_snapshot(fleet.network_id)
        covers = {
            str(spec): store.load_cover(fleet.network_id, snapshot, int(spec.value))
            for spec in set(map(parse_filter, filters))
            if spec.strategy is Strategy.SKIP_COVER
        }
        return cls(snapshot, fleet, covers)

    def simulation(self, parameters: Parameters, own_filter: OwnFilter | None = None) -> "Simulation":
        from karri.engine.simulation import Simulation

        return Simulation(
            self.snapshot,
            self.fleet.vehicles,
            parameters,
            designated_stops=self.fleet.designated_stops,
            cover=self.covers.get(parameters.filter),
            own_filter=own_filter,
        )


def replayed(
    store: Store,
    run: Row,
    stop: int,
    own_filter: OwnFilter | None = None,
    parameters: Parameters | None = None,
) -> "Simulation":
    """The run's fleet after its first `stop` decisions. Other `parameters` may take over from there."""
    parameters = parameters or catalogue.parameters_of(run)
    if stop:
        with store.read(frugal=True) as session:
            runs.check_inputs(session, run)
    simulation = Inputs.load(store, run["instance_id"], [parameters.filter]).simulation(
        parameters, own_filter
    )
    for requests, decisions in runs.read_history(store, run, stop):
        simulation.replay(requests, decisions)
        simulation.take_stops()
    return simulation


def batches(
    simulation: "Simulation", chunks: Iterable[Columns], advance: Callable[[int], None] = lambda count: None
) -> Iterator[Batch]:
    """Dispatches all requests, and yields a batch whenever a commit is due."""
    decisions: list[Columns] = []
    size, done, due = 16, 0, time.monotonic() + FIRST_COMMIT_S
    for chunk in chunks:
        first = 0
        while first < len(chunk["request"]):
            if decisions and time.monotonic() >= due:
                yield Batch.take(simulation, decisions)
                decisions, due = [], time.monotonic() + COMMIT_EVERY_S
            started = time.perf_counter()
            step = {name: values[first : first + size] for name, values in chunk.items()}
            decisions.append(simulation.dispatch(step))
            first, done = first + size, done + len(step["request"])
            size = max(1, size // 2) if time.perf_counter() - started > STEP_S else min(2 * size, 4096)
            advance(done)
    yield Batch.take(simulation, decisions, last=True)


def continue_run(
    store: Store, name: str, own_filter: OwnFilter | None = None, progress: bool = False
) -> None:
    """Dispatches whatever requests of the run have no decision yet."""
    with store.read(frugal=True) as session:
        run = catalogue.find(session, schema.runs, name)
        if run["status"] == "complete":
            return
        _check_resumable(run, own_filter)
        runs.check_inputs(session, run)
        committed = session.count(schema.decisions, run["run_id"])
        total = session.count(schema.requests, run["demand_id"])
    requests = runs.read_requests(store, run["demand_id"], committed, total)
    writer = RunWriter(store, run, committed)
    with progress_bar(name, total, shown=progress) as show:
        try:
            # The simulation gets no name here, so that its memory is free for the last commit.
            for batch in batches(
                replayed(store, run, committed, own_filter), requests, lambda done: show(committed + done)
            ):
                writer.submit(batch)
            writer.flush()
        except BaseException:
            if not writer.flush(timeout=3):
                log.warning("Still committing what was decided. Press Ctrl-C to give that up.")
                writer.flush()
            raise


def _check_resumable(run: Row, own_filter: OwnFilter | None) -> None:
    name = run["name"]
    if run["demand_hash"] is None:
        raise KarriError(
            f"run {name!r} got its requests from an online Dispatcher, so there are none to resume"
        )
    if not _SAME_RULES_SINCE <= _series(run["version"]) <= _series(__version__):
        raise KarriError(
            f"run {name!r} was begun by karri {run['version']}, whose rules may differ; "
            "resume it with that version"
        )
    if own_filter is None and parse_filter(run["filter"]).strategy is Strategy.PYTHON:
        raise KarriError(
            f"run {name!r} needs its filter {run['filter']}: pass the function as filter= in Python"
        )


def _series(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))


def new_run(
    store: Store,
    instance: str,
    name: str | None,
    parameters: Parameters,
    own_filter: OwnFilter | None = None,
    *,
    progress: bool = False,
    **labels: Any,
) -> str:
    """Returns the run's name. `labels` place the run in a sweep."""
    run = runs.start_run(store, instance, name, parameters, **labels)
    try:
        continue_run(store, run["name"], own_filter, progress)
    except Exception:
        with suppress(KarriError):
            runs.discard_if_empty(store, run)
        raise
    return run["name"]


def resume_run(
    store: Store, instance: str, name: str | None, settings: Mapping[str, Any], progress: bool
) -> str:
    """Returns the run's name. Any `settings` must repeat those that the run began with."""
    parameters, own_filter = read_settings(settings)
    with store.read() as session:
        instance_id = catalogue.find(session, schema.instances, instance)["instance_id"]
        run = (
            _only_unfinished(session, instance_id)
            if name is None
            else catalogue.find(session, schema.runs, name)
        )
    if run["instance_id"] != instance_id:
        raise KarriError(f"run {run['name']!r} is not a run of instance {instance!r}")
    for setting, value in asdict(parameters).items():
        if setting in settings and value != run[setting]:
            raise KarriError(
                f"run {run['name']!r} began with {setting.replace('_', ' ')} {run[setting]}, "
                f"and cannot continue with {value}"
            )
    continue_run(store, run["name"], own_filter, progress)
    return run["name"]


def _only_unfinished(session: Session, instance_id: int) -> Row:
    found = session.rows(select(schema.runs).filter_by(instance_id=instance_id, status="unfinished"))
    if len(found) != 1:
        raise KarriError(f"the instance has {len(found)} unfinished runs; name the run to resume")
    return found[0]
