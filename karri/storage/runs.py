"""Starting a run, and reading what it dispatches."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from karri.model.codes import EVENT_KINDS, NONE, OUTCOMES, REASONS, STOP_KINDS
from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.model.version import __version__
from karri.storage import catalogue, networks, schema
from karri.storage.run_data import SUMMARY
from karri.storage.session import Row, Session, fingerprint
from karri.storage.store import Store

DECISION_CODES = {"outcome": OUTCOMES, "reason": REASONS}
STOP_CODES = {"kind": STOP_KINDS}
EVENT_CODES = {"kind": EVENT_KINDS}
_CODES: dict[str, Mapping[str, Sequence[str]]] = {"decisions": DECISION_CODES, "events": EVENT_CODES}

_EVENTS_UNTIL = "select count(*) as events from events where run_id = ? and decided <= ?"

# Requests are read this many at a time. The demand's hash depends on it.
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Fleet:
    """What an instance adds to its network, besides requests."""

    network_id: int
    vehicles: Columns
    designated_stops: np.ndarray | None
    service_places: np.ndarray | None
    traffic: Columns | None

    @property
    def hash(self) -> str:
        stops = {} if self.designated_stops is None else {"place": self.designated_stops}
        area = {} if self.service_places is None else {"service_place": self.service_places}
        return fingerprint([self.vehicles, stops, area, self.traffic or {}])

    @property
    def meeting_places(self) -> np.ndarray | None:
        """Where riders may meet a vehicle, if not everywhere."""
        if self.designated_stops is None or self.service_places is None:
            return self.service_places if self.designated_stops is None else self.designated_stops
        places = np.intersect1d(self.designated_stops, self.service_places)
        if not len(places):
            raise KarriError("none of the instance's stops lies in its service area")
        return places

    def size(self, parameters: Parameters) -> int:
        available = len(self.vehicles["vehicle"])
        if parameters.fleet_size is not None and parameters.fleet_size > available:
            raise KarriError(f"fleet size is {parameters.fleet_size:,}, but there are {available:,} vehicles")
        return available if parameters.fleet_size is None else parameters.fleet_size


@dataclass(frozen=True)
class Draft:
    """A run that is not stored yet, with the inputs whose hashes its row holds."""

    row: Row  # with None for a name or a demand that `add_run` is to choose
    instance: Row
    fleet: Fleet
    total: int  # requests
    first_chunk: list[Columns]  # of them, if there are any

    def requests(self, store: Store) -> Iterator[Columns]:
        return chain(self.first_chunk, read_requests(store, self.row["demand_id"], _CHUNK, self.total))


def read_fleet(session: Session, instance: Row) -> Fleet:
    key = instance["instance_id"]
    vehicles = _numbered(session, schema.vehicles, key, range(session.count(schema.vehicles, key)))
    stops, area = (
        places if len(places := np.sort(session.columns(table, key)["place"])) else None
        for table in (schema.designated_stops, schema.service_places)
    )
    steps = session.columns(schema.traffic, key)
    order = np.argsort(steps["time_ds"], kind="stable")
    traffic = {name: values[order] for name, values in steps.items()} if len(order) else None
    return Fleet(instance["network_id"], vehicles, stops, area, traffic)


def _numbered(session: Session, table: schema.Table, owner: int, rows: range) -> Columns:
    columns = session.columns(table, owner, rows, _CODES.get(table.name, {}))
    number = table.columns[1].name
    if not np.array_equal(columns[number], np.arange(rows.start, rows.stop)):
        raise KarriError(
            f"the table {table.name} was edited: its column {number} must count 0, 1, 2 and so on"
        )
    return columns


def _chunks(start: int, stop: int) -> Iterator[range]:
    return (range(first, min(first + _CHUNK, stop)) for first in range(start, stop, _CHUNK))


def _request_chunks(session: Session, demand_id: int, total: int) -> Iterator[Columns]:
    return (_numbered(session, schema.requests, demand_id, rows) for rows in _chunks(0, total))


def _demand_hash(chunks: Iterable[Columns]) -> str:
    return fingerprint(map(_used, chunks))


def _used(requests: Columns) -> Columns:
    """Without the columns of bookings that are empty, so that hashes of format 1 still match."""
    bookings = ("booked_at_ds", "arrive_by_ds", "cancelled_at_ds")
    return {name: v for name, v in requests.items() if name not in bookings or (v != NONE).any()}


def read_requests(store: Store, demand_id: int, start: int, stop: int) -> Iterator[Columns]:
    """A chunk at a time, with the file free in between."""
    for rows in _chunks(start, stop):
        with store.read(patient=True, frugal=True) as session:
            requests = _numbered(session, schema.requests, demand_id, rows)
        yield requests


def read_history(store: Store, run: Row, stop: int) -> Iterator[tuple[Columns, Columns, Columns]]:
    """The first `stop` requests, their decisions and the events before the next, a chunk at a time."""
    key, first_event = run["run_id"], 0
    for rows in list(_chunks(0, stop)) or ([] if run["clock_ds"] is None else [range(0)]):
        with store.read(frugal=True) as session:
            requests = _numbered(session, schema.requests, run["demand_id"], rows)
            decisions = _numbered(session, schema.decisions, key, rows)
            end = session.fetch(_EVENTS_UNTIL, [key, rows.stop])[0]["events"]
            events = _numbered(session, schema.events, key, range(first_event, end))
        first_event = end
        yield requests, decisions, events


def check_inputs(session: Session, run: Row) -> None:
    """Refuses a run whose logged decisions were made for other inputs than those now stored."""
    instance = catalogue.by_id(session, schema.instances, run["instance_id"])
    requests = _request_chunks(session, run["demand_id"], session.count(schema.requests, run["demand_id"]))
    found = {
        "network": catalogue.by_id(session, schema.networks, instance["network_id"])["content_hash"],
        "fleet": read_fleet(session, instance).hash,
        "demand": run["demand_hash"] and _demand_hash(requests),
    }
    for part, digest in found.items():
        if digest != run[f"{part}_hash"]:
            too = ", or its stops, area or traffic" if part == "fleet" else ""
            raise KarriError(f"the {part} of run {run['name']!r} has changed since the run began{too}")


def draft_run(
    session: Session,
    instance: str,
    name: str | None,
    parameters: Parameters,
    *,
    online: bool = False,
    sweep: str | None = None,
    repetition: int | None = None,
) -> Draft:
    """Refuses a name or a fleet size before time goes into loading. An `online` run has no requests yet."""
    stored = catalogue.find(session, schema.instances, instance)
    if name is not None:
        catalogue.check_free(session, schema.runs, name)
    fleet = read_fleet(session, stored)
    total = 0 if online else session.count(schema.requests, stored["demand_id"])
    chunks = _request_chunks(session, stored["demand_id"], total)
    first_chunk = list(islice(chunks, 1))
    row = asdict(parameters) | {
        "name": name,
        "instance_id": stored["instance_id"],
        "demand_id": None if online else stored["demand_id"],
        "vehicles": fleet.size(parameters),
        "status": "unfinished",
        "version": __version__,
        "network_hash": catalogue.by_id(session, schema.networks, fleet.network_id)["content_hash"],
        "fleet_hash": fleet.hash,
        "demand_hash": None if online else _demand_hash(chain(first_chunk, chunks)),
        "sweep": sweep,
        "repetition": repetition,
        "started_at": catalogue.now(),
        "totalled": False,
        "engine_ns": 0,
        "filter_ns": 0,
    }
    return Draft(row, stored, fleet, total, first_chunk)


def add_run(session: Session, draft: Draft) -> Row:
    """Stores the run as unfinished, and returns its row."""
    instance, row = draft.instance["name"], draft.row
    if catalogue.lookup(session, schema.instances, instance) != draft.instance:
        raise KarriError(f"instance {instance!r} was deleted or changed while the run was starting")
    if row["name"] is not None:
        catalogue.check_free(session, schema.runs, row["name"])
    keys = {
        "run_id": session.next_id("run_id", schema.runs),
        "name": row["name"] or catalogue.free_run_name(session, instance),
        "demand_id": row["demand_id"] or catalogue.next_demand_id(session),
    }
    return session.insert(schema.runs, row | keys)


def start_run(store: Store, instance: str, name: str | None, parameters: Parameters, **kind: Any) -> Row:
    """Adds a run at once, before it has any decision. `kind` is as for `draft_run`."""
    patient = is_patient(kind)
    store.require_file()
    with store.read(patient=patient, frugal=True) as session:
        draft = draft_run(session, instance, name, parameters, **kind)
        networks.quick_hash(session, draft.fleet.network_id)  # damaged blocks must be met before any write
    with store.write(create=False, patient=patient, frugal=True) as session:
        return add_run(session, draft)


def is_patient(run: Mapping[str, Any]) -> bool:
    """Whether a run waits for the file without limit even to begin. Nobody watches a sweep."""
    return run.get("sweep") is not None


def keep_totals(session: Session, run: Row) -> None:
    """Only saves time later: without them, `run_summary` reads the run's log."""
    with session.afterwards():
        (summary,) = session.fetch(SUMMARY, [run["name"]])
        totals = {name: summary[name] for name in (*schema.TOTAL_COUNTS, *schema.TOTAL_MEANS)}
        session.update(schema.runs, {"totalled": True, **totals}, name=run["name"], status="complete")


def discard_if_empty(store: Store, run: Row) -> None:
    """Frees the name of a run that was refused before its first decision."""
    with store.write(create=False) as session:
        if catalogue.lookup(session, schema.runs, run["name"]) == run:
            catalogue.delete_run(session, run)
