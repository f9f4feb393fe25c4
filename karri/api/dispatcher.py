"""Dispatching one request at a time, for a simulation or a service of your own."""

import atexit
import time
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import polars as pl

from karri.engine.request import SCALE, Decision, RequestRow
from karri.engine.simulation import decision_columns
from karri.engine.single import DecisionFields, Fields, OneAtATime
from karri.model import codes, limits
from karri.model.errors import KarriError
from karri.runs import dispatching
from karri.runs.writer import Batch, RunWriter
from karri.storage import Store, runs, schema

if TYPE_CHECKING:
    from karri.importers.demand.snapping import Snapper

_KEPT_WHEN_DECLINED = ("direct_ds", "pickups_found", "pickups_kept", "dropoffs_found", "dropoffs_kept")


@dataclass(slots=True)
class Offer:
    """The cheapest option for a request. The fields are as in `assignment_log`, with None for NULL."""

    request_time_s: float
    outcome: str
    reason: str | None = None
    cost_s: float | None = None
    promised_wait_s: float | None = None
    promised_trip_s: float | None = None
    vehicle_id: str | None = None
    pickup: str | None = None
    dropoff: str | None = None
    pickup_walk_s: float | None = None
    dropoff_walk_s: float | None = None
    _ticket: Any = field(default=None, repr=False, compare=False)


@dataclass(slots=True)
class _Ticket:
    """What it takes to log an offer."""

    request_id: str | None
    row: Fields  # of a `RequestRow`, without its number
    decision: DecisionFields
    fleet_state: object  # the dispatcher's token at the time
    dispatcher: "Dispatcher | None"  # None once answered


class Dispatcher:
    """Ask for an `offer`, then `accept` or `decline` it. Use it in a `with` block, from one thread."""

    def __init__(self, store: Store, instance: str, name: str | None = None, **parameters: Any) -> None:
        settings, own = dispatching.read_settings(parameters)
        run = runs.start_run(store, instance, name, settings, online=True)
        try:
            inputs = dispatching.Inputs.load(store, run["instance_id"], [settings.filter])
            self._simulation = inputs.simulation(settings, own)
        except KarriError:
            runs.discard_if_empty(store, run)
            raise
        self.name: str = run["name"]
        self._store, self._network = store, store.load_network(inputs.fleet.network_id)
        with store.read() as session:
            self._vehicle_ids = (
                session.frame(schema.vehicles, run["instance_id"]).sort("vehicle")["source_id"].to_list()
            )
        self._place_ids = self._network.places["source_id"].to_list()
        self._places = {place_id: place for place, place_id in enumerate(self._place_ids)}
        self._engine = OneAtATime(self._simulation)
        self._now = self._last_logged_time = 0
        self._fleet_state = object()
        self._request_ids: set[str] = set()
        self._unsaved: list[tuple[str, Fields, Fields]] = []
        self._writer: RunWriter | None = RunWriter(store, run)
        self._simulation.advance(0)  # so that no offer waits for the compiler
        self._commit()
        atexit.register(self.flush)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._stop(complete=kind is None)

    @property
    def now(self) -> float:
        """The clock, in seconds."""
        return self._now / 10

    def advance(self, time_s: float) -> None:
        """Set the clock forward. Offers that are still open lapse."""
        now = _tenths("the time", time_s, self._now, limits.MAX_TIME_DS)
        if now != self._now:
            self._now, self._fleet_state = now, object()

    def offer(
        self,
        origin: str | int,
        destination: str | int,
        *,
        party: int = 1,
        max_walk: float | None = None,
        request_id: str | int | None = None,
    ) -> Offer:
        """The best option for a request made now, between two place ids. Changes nothing."""
        self._open_writer()
        if not (isinstance(party, (int, np.integer)) and 1 <= party <= limits.MAX_SEATS):
            raise KarriError(
                f"the party must be a whole number from 1 to {limits.MAX_SEATS:,}, not {party!r}"
            )
        own_limit = codes.NONE if max_walk is None else _tenths("max_walk", max_walk, 0, limits.MAX_PATH_DS)
        row = (self._now, self._place(origin), self._place(destination), party, own_limit)
        decision = self._engine.decide((len(self._request_ids), *row))
        own_id = None if request_id is None else str(request_id)
        return self._describe(_Ticket(own_id, row, decision, self._fleet_state, self))

    def accept(self, offer: Offer) -> None:
        """Log the offer as it is, and for a ride, change the vehicle's route."""
        ticket, request_id = self._answerable(offer)
        if ticket.fleet_state is not self._fleet_state:
            raise KarriError(
                "the offer has lapsed, as the clock or a route has changed since; ask for a new one"
            )
        decision = ticket.decision
        if decision.outcome == codes.RIDE:
            decision = self._engine.apply((len(self._request_ids), *ticket.row), decision)
            self._fleet_state = object()
        self._log(ticket, request_id, decision)

    def decline(self, offer: Offer) -> None:
        """Log the request as rejected, with the reason `declined` if there was an option."""
        ticket, request_id = self._answerable(offer)
        if ticket.row[0] < self._last_logged_time:
            raise KarriError("the offer has lapsed, as a later request has been logged since")
        decision = ticket.decision
        if decision.outcome != codes.REJECTED:
            kept = {name: getattr(decision, name) for name in _KEPT_WHEN_DECLINED}
            decision = DecisionFields(outcome=codes.REJECTED, reason=codes.DECLINED, **kept)
        self._log(ticket, request_id, decision)

    def place_at(
        self,
        *,
        lon: float | None = None,
        lat: float | None = None,
        x: float | None = None,
        y: float | None = None,
    ) -> str:
        """The id of the place that an import would snap this point to."""
        return self._place_ids[self._snapper.place_at(lon=lon, lat=lat, x=x, y=y)]

    def vehicles(self) -> pl.DataFrame:
        """Where each vehicle is now. A driving one is at the end of its edge, reached at `time_s`."""
        self._simulation.advance(self._now)
        fleet = self._simulation.fleet
        vehicles = np.asarray(fleet.vehicles)
        stops, stops_ahead = np.asarray(fleet.stops)[vehicles["first"]], vehicles["last"] - vehicles["first"]
        driving = (stops_ahead > 0) & ((stops["departure"] < self._now) | (stops["kind"] == codes.DIVERSION))
        off_duty = (vehicles["shift_end"] < self._now) | (
            (stops["kind"] == codes.START) & (stops["arrival"] > self._now)
        )
        busy = (stops_ahead > 0) | (stops["departure"] > self._now)
        places = self._network.places[vehicles["position"].copy()]
        vertices = self._network.road_vertices[places["exit_vertex"]]
        return pl.DataFrame(
            {
                "vehicle_id": pl.Series(self._vehicle_ids[: len(vehicles)], dtype=pl.String),
                "state": np.select([driving, off_duty, busy], ["driving", "off_duty", "stopping"], "idle"),
                "place": places["source_id"],
                "time_s": np.where(driving, vehicles["position_time"], self._now) / 10,
                "lon": vertices["lon"],
                "lat": vertices["lat"],
                "aboard": stops["aboard"].copy(),
                "stops_ahead": stops_ahead,
            }
        )

    def flush(self) -> None:
        """Returns once all answered requests are in the database."""
        self._commit()
        self._open_writer().flush()

    def close(self) -> None:
        """Lets the vehicles finish their routes, and marks the run as complete."""
        self._stop(complete=True)

    def _stop(self, complete: bool) -> None:
        if writer := self._writer:
            atexit.unregister(self.flush)
            self._commit(last=complete)
            self._writer = None
            writer.flush()

    def _open_writer(self) -> RunWriter:
        if self._writer is None:
            raise KarriError(f"the dispatcher of run {self.name!r} is closed")
        return self._writer

    @cached_property
    def _snapper(self) -> "Snapper":
        from karri.importers.demand.snapping import Snapper

        return Snapper(self._network)

    def _place(self, place_id: str | int) -> int:
        if (place := self._places.get(str(place_id))) is None:
            raise KarriError(
                f"the network has no place with the id {place_id!r}; `place_at` finds one for a point"
            )
        return place

    def _describe(self, ticket: _Ticket) -> Offer:
        decision = ticket.decision
        outcome, rides = codes.OUTCOMES[decision.outcome], decision.outcome == codes.RIDE
        if decision.outcome == codes.REJECTED:
            return Offer(self._now / 10, outcome, codes.REASONS[decision.reason], _ticket=ticket)
        return Offer(
            self._now / 10,
            outcome,
            cost_s=decision.cost / (10 * SCALE),
            promised_wait_s=decision.promised_wait_ds / 10,
            promised_trip_s=decision.promised_trip_ds / 10,
            vehicle_id=self._vehicle_ids[decision.vehicle] if rides else None,
            pickup=self._place_ids[decision.pickup] if rides else None,
            dropoff=self._place_ids[decision.dropoff] if rides else None,
            pickup_walk_s=decision.pickup_walk_ds / 10,
            dropoff_walk_s=decision.dropoff_walk_ds / 10,
            _ticket=ticket,
        )

    def _answerable(self, offer: Offer) -> tuple[_Ticket, str]:
        self._open_writer()
        ticket = offer._ticket
        if ticket is None or ticket.dispatcher is not self:
            raise KarriError("the offer has been answered already, or comes from another dispatcher")
        request_id = str(len(self._request_ids)) if ticket.request_id is None else ticket.request_id
        if request_id in self._request_ids:
            raise KarriError(f"the run already has a request with the id {request_id!r}")
        return ticket, request_id

    def _log(self, ticket: _Ticket, request_id: str, decision: Fields) -> None:
        self._unsaved.append((request_id, (len(self._request_ids), *ticket.row), decision))
        self._request_ids.add(request_id)
        ticket.dispatcher, self._last_logged_time = None, ticket.row[0]
        if time.monotonic() >= self._commit_due:
            self._commit()

    def _commit(self, last: bool = False) -> None:
        writer, unsaved, self._unsaved = self._open_writer(), self._unsaved, []
        rows = np.array([row for _, row, _ in unsaved], RequestRow.dtype)
        decisions = np.array([decision for _, _, decision in unsaved], Decision.dtype)
        requests = pl.DataFrame({name: rows[name].copy() for name in RequestRow.hints}).with_columns(
            pl.col("max_walk_ds").replace(codes.NONE, None),
            source_id=pl.Series([request_id for request_id, _, _ in unsaved], dtype=pl.String),
        )
        columns = decision_columns(decisions) | {"request": rows["request"].copy()}
        writer.submit(Batch.take(self._simulation, [columns], last=last, requests=requests))
        self._commit_due = time.monotonic() + dispatching.COMMIT_EVERY_S


def _tenths(name: str, seconds: Any, least: int, most: int) -> int:
    if not (isinstance(seconds, (float, int, Real)) and least - 0.5 < 10 * float(seconds) <= most):
        raise KarriError(f"{name} must be from {least / 10:,} to {most / 10:,} seconds, not {seconds!r}")
    return round(10 * float(seconds))
