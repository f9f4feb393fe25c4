"""The requests that an online run has answered, on their way into the tables."""

import time

import numpy as np
import polars as pl

from karri.engine.request import Decision, RequestRow
from karri.engine.rows import decision_columns
from karri.engine.simulation import Simulation
from karri.engine.single import DecisionFields, Fields
from karri.model.codes import NONE
from karri.model.errors import KarriError
from karri.runs import dispatching
from karri.runs.writer import Batch, RunWriter
from karri.storage import Store, schema
from karri.storage.session import Row

_VEHICLE = DecisionFields._fields.index("vehicle")


class Journal:
    def __init__(self, store: Store, run: Row) -> None:
        with store.read() as session:
            ids = session.frame(schema.requests, run["demand_id"]).sort("request")["source_id"]
            self._vehicles = session.columns(schema.decisions, run["run_id"], range(len(ids)))[
                "vehicle"
            ].tolist()
            events = session.count(schema.events, run["run_id"])
        self._numbers = {request_id: number for number, request_id in enumerate(ids)}
        self._unsaved: list[tuple[str, Fields, Fields]] = []
        self.writer = RunWriter(store, run, len(ids), events)
        self.commit_due = 0.0

    def __len__(self) -> int:
        return len(self._vehicles)

    def free_id(self, wanted: str | None) -> str:
        request_id = str(len(self._vehicles)) if wanted is None else wanted
        if request_id in self._numbers:
            raise KarriError(f"the run already has a request with the id {request_id!r}")
        return request_id

    def add(self, request_id: str, row: Fields, decision: Fields) -> None:
        self._unsaved.append((request_id, row, decision))
        self._numbers[request_id] = len(self._vehicles)
        self._vehicles.append(decision[_VEHICLE])

    def find(self, request_id: str) -> tuple[int, int]:
        """The request's number, and its vehicle or NONE."""
        if (number := self._numbers.get(request_id)) is None:
            raise KarriError(f"the run has no request with the id {request_id!r}")
        return number, self._vehicles[number]

    def commit(self, simulation: Simulation, last: bool) -> None:
        """Hands all that has happened to the writer, without waiting for it."""
        unsaved, self._unsaved = self._unsaved, []
        rows = np.array([row for _, row, _ in unsaved], RequestRow.dtype)
        decisions = np.array([decision for _, _, decision in unsaved], Decision.dtype)
        requests = pl.DataFrame({name: rows[name].copy() for name in RequestRow.hints}).with_columns(
            pl.all().replace(NONE, None),
            source_id=pl.Series([request_id for request_id, _, _ in unsaved], dtype=pl.String),
        )
        columns = decision_columns(decisions) | {"request": rows["request"].copy()}
        self.writer.submit(Batch.take(simulation, [columns], last=last, requests=requests))
        self.commit_due = time.monotonic() + dispatching.COMMIT_EVERY_S
