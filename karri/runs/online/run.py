"""An online run's clock, offers and answers, in the engine's numbers and tenths of a second."""

import atexit
import time
from collections.abc import Mapping
from typing import Any

from karri.engine.single import Fields, OneAtATime
from karri.model import codes
from karri.model.codes import NONE
from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.runs import settings
from karri.runs.inputs import replayed
from karri.runs.online.journal import Journal
from karri.runs.online.names import Names
from karri.runs.online.offers import Offer, Ticket, declined, describe
from karri.storage import Store, runs
from karri.storage.session import Row


class OnlineRun:
    """The fleet follows the clock only when something needs it to, so that setting the clock is free."""

    def __init__(self, store: Store, run: Row, own: settings.OwnFunctions) -> None:
        self.name: str = run["name"]
        self.names, self._journal = Names(store, run), Journal(store, run)
        self._simulation = replayed(store, run, len(self._journal), own)
        self._engine = OneAtATime(self._simulation)
        self.now = self._last_logged_time = run["clock_ds"] or 0
        self._simulation.advance(self.now, rounds=False)  # also, so that no offer waits for the compiler
        self._simulation.take_stops()  # the tables have them
        self._fleet_state, self._closed = object(), False
        self._commit()
        atexit.register(self.flush)

    def advance(self, now: int) -> None:
        if now == self.now:
            return
        self._fleet_state = object()
        if self._simulation.round_is_due(now):
            self._check_open()
            try:
                self._simulation.advance(now)
            finally:  # a strategy that fails stops the clock at its round
                self.now = self._last_logged_time = self._simulation.now
        self.now = now
        if not self._closed:
            self._commit_if_due()

    def offer(self, row: Fields, request_id: str | None) -> Offer:
        self._check_open()
        decision = self._engine.decide((len(self._journal), *row))
        return describe(Ticket(row, decision, self.now, self._fleet_state, self), self.names, request_id)

    def accept(self, offer: Offer) -> None:
        ticket = self._unanswered(offer)
        if ticket.fleet_state is not self._fleet_state:
            raise KarriError(
                "the offer has lapsed, as the clock or a route has changed since; ask for a new one"
            )
        self._answer(offer, ticket.decision)

    def decline(self, offer: Offer) -> None:
        ticket = self._unanswered(offer)
        if ticket.made_at < self._last_logged_time:
            raise KarriError("the offer has lapsed, as a later request or event has been logged since")
        self._answer(offer, declined(ticket.decision))

    def cancel(self, request: Offer | str) -> bool:
        self._check_open()
        if isinstance(request, Offer):
            if request._ticket is None or not request._ticket.answered:
                raise KarriError("the offer has not been accepted, so there is nothing to cancel")
            request = str(request.request_id)
        number, vehicle = self._journal.find(request)
        self._catch_up()
        return self._note_event(vehicle != NONE and self._simulation.cancel(number, vehicle))

    def relocate(self, vehicle: int, place: int) -> bool:
        self._check_open()
        states = self.vehicle_states()
        if states["state"][vehicle] == codes.OFF_DUTY or (
            states["state"][vehicle] != codes.RELOCATING and states["stops_ahead"][vehicle]
        ):
            why = "is off duty" if states["state"][vehicle] == codes.OFF_DUTY else "has stops ahead"
            raise KarriError(f"vehicle {self.names.vehicle_ids[vehicle]!r} cannot be sent anywhere: it {why}")
        return self._note_event(self._simulation.relocate([vehicle], [place]) > 0)

    def vehicle_states(self) -> Columns:
        self._catch_up()
        return self._simulation.vehicle_states()

    def flush(self) -> None:
        self._check_open()
        self._commit()
        self._journal.writer.flush()

    def stop(self, complete: bool) -> None:
        if not self._closed:
            atexit.unregister(self.flush)
            self._closed = True
            self._commit(last=complete)
            self._journal.writer.flush()

    def _check_open(self) -> None:
        if self._closed:
            raise KarriError(f"the dispatcher of run {self.name!r} is closed")

    def _unanswered(self, offer: Offer) -> Ticket:
        self._check_open()
        if not isinstance(offer, Offer):
            raise KarriError(f"only what `offer` returned can be answered, not {offer!r:.80}")
        ticket = offer._ticket
        if ticket is None or ticket.answered or ticket.run is not self:
            raise KarriError("the offer has been answered already, or comes from another dispatcher")
        return ticket

    def _answer(self, offer: Offer, decision: Any) -> None:
        ticket, offer.request_id = offer._ticket, self._journal.free_id(offer.request_id)
        row = (len(self._journal), *ticket.row)
        self._journal.add(offer.request_id, row, self._engine.apply(row, decision))
        if decision.outcome == codes.RIDE:
            self._fleet_state = object()
        ticket.answered, self._last_logged_time = True, ticket.made_at
        self._commit_if_due()

    def _note_event(self, happened: bool) -> bool:
        if happened:
            self._fleet_state, self._last_logged_time = object(), self.now
            self._commit_if_due()
        return happened

    def _catch_up(self) -> None:
        if self._simulation.now < self.now:
            self._simulation.advance(self.now)

    def _commit_if_due(self) -> None:
        if time.monotonic() >= self._journal.commit_due:
            self._commit()

    def _commit(self, last: bool = False) -> None:
        self._catch_up()
        self._journal.commit(self._simulation, last)


def start(store: Store, instance: str, name: str | None, given: Mapping[str, Any]) -> OnlineRun:
    parameters, own = settings.read_settings(given)
    settings.warn_of_idle_settings(given, parameters)
    run = runs.start_run(store, instance, name, parameters, online=True)
    try:
        settings.check_can_continue(run, own)
        return OnlineRun(store, run, own)
    except KarriError:
        runs.discard_if_empty(store, run)
        raise


def reopen(store: Store, instance: str, name: str | None, given: Mapping[str, Any]) -> OnlineRun:
    """Continues from the run's last commit."""
    run, own = settings.run_to_resume(store, instance, name, given)
    if run["demand_hash"] is not None:
        raise KarriError(f"run {run['name']!r} is not an online run; `dispatch` resumes it")
    if run["status"] == "complete":
        raise KarriError(f"run {run['name']!r} is complete, and takes no more requests")
    if run["clock_ds"] is None and run["engine_ns"]:
        raise KarriError(f"run {run['name']!r} was begun by karri {run['version']}, which kept no clock")
    settings.check_can_continue(run, own)
    with store.read() as session:
        runs.check_inputs(session, run)
    return OnlineRun(store, run, own)
