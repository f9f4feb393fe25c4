"""A fleet in service: the Python face of the dispatch kernels."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.engine import dispatch
from karri.engine.dispatch import APPLY, DECIDE, Dispatch
from karri.engine.events import new_events
from karri.engine.fleet.state import make_room, new_fleet
from karri.engine.fleet.view import states_of, view_of
from karri.engine.rebalancing import new_rebalancer
from karri.engine.request import Decision, RequestRow, rules_of
from karri.engine.rows import (
    Records,
    as_columns,
    blank_decisions,
    decision_columns,
    decision_times,
    event_rows,
    logged_decisions,
    request_rows,
)
from karri.engine.scout import Block
from karri.engine.scouting import Scouting
from karri.engine.search.state import new_search
from karri.model import codes
from karri.model.codes import NONE
from karri.model.columns import Columns, checked, require
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.model.traffic import Profile
from karri.routing.network import FAR
from karri.routing.snapshot import Snapshot, open_roads, open_walks
from karri.routing.traffic import new_traffic

_REPEATED = ("pickup_stop", "dropoff_stop", "departure_before_pickup_ds", "departure_before_dropoff_ds")


class Simulation:
    threads = 2  # at most; 1 suits a process that is one of many

    def __init__(
        self,
        snapshot: Snapshot,
        vehicles: Columns,
        parameters: Parameters,
        *,
        designated_stops: NDArray[Any] | None = None,
        cover: NDArray[Any] | None = None,
        traffic: Columns | None = None,
        own_filter: Callable[..., Any] | None = None,
        own_strategy: Callable[..., Any] | None = None,
    ) -> None:
        available = len(vehicles["place"])
        self.vehicles = available if parameters.fleet_size is None else parameters.fleet_size
        if self.vehicles > available:
            raise KarriError(
                f"the fleet size is {self.vehicles:,}, but there are only {available:,} vehicles"
            )
        vehicles = {name: np.asarray(values[: self.vehicles]) for name, values in vehicles.items()}
        roads, walks = open_roads(snapshot), open_walks(snapshot)
        profile = Profile.of(traffic, parameters.traffic_factor)
        self.fleet = new_fleet(roads, rules_of(parameters, new_traffic(profile)), vehicles)
        self.places = len(roads.places)
        self.scouting = Scouting(snapshot, parameters, designated_stops, cover, own_filter)
        self.search = new_search(self.fleet)
        self.state = Dispatch(search=self.search, walks=walks, events=new_events())
        self._rebalancer = new_rebalancer(
            snapshot, parameters, vehicles, profile, designated_stops, own_strategy
        )
        self._round_length = round(10 * parameters.rebalance_every)
        self._shift_start = vehicles["shift_start_ds"]
        self._cancelled = np.zeros(0, np.int64)
        self._final_stops: list[Records] = []
        self._events: list[Records] = []
        self._make_room()
        self._requests, self._decisions = RequestRow.array(0), Decision.array(0)

    @property
    def now(self) -> int:
        return int(self.fleet.now)

    @property
    def engine_ns(self) -> int:
        return int(self.state.engine_ns)

    @property
    def filter_ns(self) -> int:
        return int(self.scouting.scout.filter_ns)

    def dispatch(self, requests: Columns) -> Columns:
        """Decide and carry out the next requests, and all that falls due before each.

        Returns their rows of the table `decisions`.
        """
        return decision_columns(self.serve(self.checked_requests(requests)))

    def serve(self, rows: Records) -> Records:
        """The same, for checked requests."""
        decisions, times = blank_decisions(len(rows)), decision_times(rows)
        for block, first, last in self.scouting.blocks(rows, self.threads):
            start = first
            while start < last:
                self._run_rounds(int(times[start]))
                end = start + int(np.searchsorted(times[start:last], self._next_round()))
                self.take_steps(rows[start:end], decisions[start:end], DECIDE | APPLY, block, start - first)
                self.observe(rows[start:end], decisions[start:end])
                start = end
        return decisions

    def replay(self, requests: Columns, decisions: Columns, events: Columns | None = None) -> None:
        """Carry out logged decisions and events without searching, which rebuilds the routes exactly."""
        rows = request_rows(requests, self.places, 0)
        if not np.array_equal(rows["request"], decisions["request"]):
            raise KarriError("the logged decisions do not match the requests one to one")
        logged, spent = logged_decisions(decisions, self.vehicles, self.places), self.engine_ns
        if events is not None:
            self.state.events.put(orders=event_rows(events, self.vehicles, self.places), next_order=0)
        self.take_steps(rows, logged, APPLY)
        self.observe(rows, logged)
        self.state.engine_ns = spent
        for name in _REPEATED:
            follows = (logged["outcome"] != codes.RIDE) | (logged[name] == decisions[name])
            require("decisions", follows, "it does not follow from those before")

    def observe(self, rows: Records, decisions: Records) -> None:
        """Count requests as decided, whatever their outcome, and let the strategy learn from them."""
        if len(rows):
            self.state.events.decided = rows["request"][-1] + 1
        if self._rebalancer:
            self._rebalancer.observe(rows, decisions)

    def advance(self, now: int, *, rounds: bool = True) -> None:
        """Move the fleet to a time, through the cancellations and rounds that are due, and locate it."""
        if rounds:
            self._run_rounds(now)
        self._move_to(now, dispatch.LOCATE_ALL)

    def finish(self) -> None:
        """Let the cancellations happen that come after the last request."""
        due = self.state.events.cancellations
        if due.size:
            self._move_to(int(np.asarray(due.items)["key"][: due.size].max() >> 32))

    def cancel(self, request: int, vehicle: int) -> bool:
        """False if the pickup has been reached."""
        return self._order({"vehicle": [vehicle], "request": [request], "place": [NONE]}) > 0

    def relocate(self, vehicles: Any, places: Any) -> int:
        """Returns how many of the moves were made: see `relocation.relocate`."""
        places = checked("moves", {"place": np.asarray(places)}, "place", 0, self.places - 1)
        return self._order({"vehicle": vehicles, "request": np.full(len(places), NONE), "place": places})

    def round_is_due(self, now: int) -> bool:
        return self._next_round() <= now

    def vehicle_states(self) -> Columns:
        self._move_to(self.now, dispatch.LOCATE_ALL)
        return states_of(self.fleet)

    def take_stops(self) -> Columns:
        """The rows of the table `stops` that have become final since the last call."""
        self._make_room()
        stops, self._final_stops = self._final_stops, []
        return as_columns(np.concatenate(stops))

    def take_events(self) -> Columns:
        """The rows of the table `events` since the last call."""
        self._collect_events()
        events, self._events = self._events, []
        return as_columns(np.concatenate(events))

    def planned_stops(self) -> Columns:
        """The stops that are still part of a route, as planned now."""
        self._make_room()
        self.take_steps(RequestRow.array(0), Decision.array(0), dispatch.LOG_ROUTES)
        return as_columns(self._take_history())

    def checked_requests(self, requests: Columns) -> Records:
        return request_rows(requests, self.places, self.now)

    def decide(self, row: Records, into: Records | None = None, then: int = 0) -> Records:
        """The `Decision` for one checked request, followed by the steps `then`. `into` must be blank."""
        decision = blank_decisions(1) if into is None else into
        self.scouting.explore(self.scouting.block, row)
        self.take_steps(row, decision, DECIDE | then)
        return decision

    def take_steps(
        self, rows: Records, decisions: Records, steps: int, block: Block | None = None, first: int = 0
    ) -> None:
        """Run the kernel over checked requests. It is quickest to pass the same two arrays each time."""
        state, block = self.state, block or self.scouting.block
        if rows is not self._requests or decisions is not self._decisions:
            self._requests, self._decisions = rows, decisions
            state.put(requests=rows, decisions=decisions, next=0)
        while (status := dispatch.run(state, steps, block, first)) == dispatch.NEEDS_ROOM:
            self._make_room()
        if status == dispatch.DOES_NOT_FIT:
            request = rows["request"][state.next]
            raise KarriError(f"decisions: request {request} does not fit its vehicle's route")

    def _next_round(self) -> int:
        """Every round up to the clock has been run."""
        return (self.now // self._round_length + 1) * self._round_length if self._rebalancer else FAR

    def _run_rounds(self, until: int) -> None:
        while self._rebalancer and self.round_is_due(until):
            started, spent = time.perf_counter_ns(), self.engine_ns
            self._move_to(self._next_round(), dispatch.LOCATE_RELOCATING)
            self._collect_events()
            view = view_of(self.fleet, self._shift_start, self._cancelled)
            if view.idle.any():
                self.relocate(*self._rebalancer.moves(view))
            self.state.engine_ns = spent + time.perf_counter_ns() - started

    def _move_to(self, now: int, steps: int = 0) -> None:
        row = RequestRow.array(1, time_ds=max(now, self.now), booked_at_ds=NONE, arrive_by_ds=NONE)
        self.take_steps(row, Decision.array(1), steps)

    def _order(self, orders: dict[str, Any]) -> int:
        """Carry out events now. Returns how many took effect."""
        events, count = self.state.events, len(orders["vehicle"])
        moment = {"decided": np.zeros(count, int), "time_ds": np.full(count, self.now)}
        before = int(events.count)
        events.put(orders=event_rows(orders | moment, self.vehicles, self.places), next_order=0)
        self.take_steps(RequestRow.array(0), Decision.array(0), 0)
        return int(events.count) - before

    def _make_room(self) -> None:
        self._final_stops.append(self._take_history())
        self._collect_events()
        make_room(self.fleet)
        self.state.events.make_room()
        self.search.make_room()

    def _take_history(self) -> Records:
        stops = np.asarray(self.fleet.history)[: self.fleet.history_count].copy()
        self.fleet.history_count = 0
        return stops

    def _collect_events(self) -> None:
        events = np.asarray(self.state.events.log)[: self.state.events.log_count].copy()
        self.state.events.log_count = 0
        self._events.append(events)
        if self._rebalancer and len(cancelled := events["request"][events["kind"] == codes.CANCELLED]):
            self._cancelled = np.append(self._cancelled, cancelled)
