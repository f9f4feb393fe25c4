"""A fleet in service: the Python face of the dispatch kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.engine import dispatch
from karri.engine.dispatch import APPLY, DECIDE, FIND, Dispatch
from karri.engine.fleet.motion import locate_all, log_routes
from karri.engine.fleet.state import StopRow, make_room, new_fleet
from karri.engine.request import SCALE, Decision, Request, RequestRow, rules_of
from karri.engine.search.drives import new_side
from karri.engine.search.state import Best, Search
from karri.filters.own import mark_with
from karri.filters.state import new_filter
from karri.model import codes, limits
from karri.model.codes import NONE
from karri.model.columns import Columns, checked, require
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.routing.building.snapshot import Snapshot, open_roads
from karri.routing.building.walk_snapshot import open_walks
from karri.routing.heap import Heap
from karri.routing.spread import new_lanes

_COSTS = ("cost", "wait_penalty", "trip_penalty")
_INSERTION = (
    "vehicle",
    "pickup",
    "dropoff",
    "pickup_index",
    "dropoff_index",
    "pickup_walk_ds",
    "dropoff_walk_ds",
)


class Simulation:
    def __init__(
        self,
        snapshot: Snapshot,
        vehicles: Columns,
        parameters: Parameters,
        *,
        designated_stops: NDArray[Any] | None = None,
        cover: NDArray[Any] | None = None,
        own_filter: Callable[..., Any] | None = None,
    ) -> None:
        available = len(vehicles["place"])
        self.vehicles = available if parameters.fleet_size is None else parameters.fleet_size
        if self.vehicles > available:
            raise KarriError(
                f"the fleet size is {self.vehicles:,}, but there are only {available:,} vehicles"
            )
        roads, walks = open_roads(snapshot), open_walks(snapshot)
        self.fleet = new_fleet(roads, {name: values[: self.vehicles] for name, values in vehicles.items()})
        self.places = places = len(roads.places)
        designated = np.zeros(0, np.uint8)
        if designated_stops is not None and len(designated_stops):
            designated = np.zeros(places, np.uint8)
            designated[checked("designated_stops", {"place": designated_stops}, "place", 0, places - 1)] = 1
        self.search = Search(
            request=Request(rules=rules_of(parameters)),
            fleet=self.fleet,
            pickups=new_side(roads, walks, True, designated),
            dropoffs=new_side(roads, walks, False, designated),
            best=Best(),
            candidates=Heap(),
            rides=new_lanes(roads),
            pickup_options=places + 1,
            dropoff_options=places,
        )
        self.state = Dispatch(
            search=self.search,
            walks=walks,
            filter=new_filter(snapshot, roads, parameters, cover),
        )
        if self.state.filter.is_own and own_filter is None:
            raise KarriError(
                f"the filter {parameters.filter} is a Python function: pass it as `filter=` in Python"
            )
        self._own_filter, self._snapshot = own_filter, snapshot
        self._final_stops: list[NDArray[Any]] = []
        self._make_room()
        self._requests, self._decisions = RequestRow.array(1), Decision.array(1)
        self.state.put(requests=self._requests, decisions=self._decisions)

    @property
    def engine_ns(self) -> int:
        return int(self.state.engine_ns)

    @property
    def filter_ns(self) -> int:
        return int(self.state.filter_ns)

    def dispatch(self, requests: Columns) -> Columns:
        """Decide and carry out the next requests. Returns their rows of the table `decisions`."""
        return decision_columns(self.decide(self.checked_requests(requests), then=APPLY))

    def replay(self, requests: Columns, decisions: Columns) -> None:
        """Carry out logged decisions without searching, which rebuilds the routes exactly."""
        rows = self.checked_requests(requests)
        if not np.array_equal(rows["request"], decisions["request"]):
            raise KarriError("the logged decisions do not match the requests one to one")
        outcome = checked("decisions", decisions, "outcome", 0, len(codes.OUTCOMES) - 1)
        rides = outcome == codes.RIDE
        most = dict.fromkeys(_INSERTION, limits.MAX_RADIUS_DS)
        most |= {"vehicle": self.vehicles - 1, "pickup": self.places - 1, "dropoff": self.places - 1}
        most |= {"pickup_index": 2**31 - 1, "dropoff_index": 2**31 - 1}
        logged = Decision.array(len(rows), outcome=outcome)
        for name in _INSERTION:
            logged[name] = checked("decisions", decisions, name, NONE, most[name])
            require("decisions", ~rides | (logged[name] != NONE), f"a ride has no {name}")
        spent = self.engine_ns
        self.take_steps(rows, logged, APPLY)
        self.state.engine_ns = spent
        for name in (
            "pickup_stop",
            "dropoff_stop",
            "departure_before_pickup_ds",
            "departure_before_dropoff_ds",
        ):
            require(
                "decisions",
                ~rides | (logged[name] == decisions[name]),
                "it does not follow from those before",
            )

    def take_stops(self) -> Columns:
        """The rows of the table `stops` that have become final since the last call."""
        stops = np.concatenate([*self._final_stops, self._take_history()])
        self._final_stops.clear()
        return _columns(stops)

    def planned_stops(self) -> Columns:
        """The stops that are still part of a route, as planned now."""
        self._make_room()
        log_routes(self.fleet)
        return _columns(self._take_history())

    def checked_requests(self, requests: Columns) -> NDArray[Any]:
        ranges = {
            "request": (0, 2**31 - 1),
            "time_ds": (int(self.search.request.now), limits.MAX_TIME_DS),
            "origin": (0, self.places - 1),
            "destination": (0, self.places - 1),
            "party": (1, limits.MAX_SEATS),
            "max_walk_ds": (NONE, 2**31 - 1),
        }
        columns = {name: checked("requests", requests, name, *ends) for name, ends in ranges.items()}
        require("requests", np.diff(columns["time_ds"], prepend=0) >= 0, "it is earlier than the one before")
        return RequestRow.array(len(columns["request"]), **columns)

    def decide(self, rows: NDArray[Any], into: NDArray[Any] | None = None, then: int = 0) -> NDArray[Any]:
        """The `Decision` for each checked request, followed by the steps `then`. `into` must be blank."""
        decisions = blank_decisions(len(rows)) if into is None else into
        if self._own_filter is None:
            self.take_steps(rows, decisions, FIND | DECIDE | then)
            return decisions
        for row, decision in zip(rows.reshape(-1, 1), decisions.reshape(-1, 1), strict=True):
            self.take_steps(row, decision, FIND)
            spent = mark_with(
                self._own_filter, self._snapshot, self.search.pickups.points, self.search.dropoffs.points
            )
            self.state.filter_ns += spent
            self.state.engine_ns += spent
            self.take_steps(row, decision, DECIDE | then)
        return decisions

    def take_steps(self, rows: NDArray[Any], decisions: NDArray[Any], steps: int) -> None:
        """Run the kernel over checked requests. It is quickest to pass the same two arrays each time."""
        state = self.state
        if rows is not self._requests or decisions is not self._decisions:
            self._requests, self._decisions = rows, decisions
            state.put(requests=rows, decisions=decisions, next=0)
        while (status := dispatch.run(state, steps)) == dispatch.NEEDS_ROOM:
            self._make_room()
        if status == dispatch.DOES_NOT_FIT:
            raise KarriError(
                f"decisions: request {rows['request'][state.next]} does not fit its vehicle's route"
            )

    def advance(self, now: int) -> None:
        """Move the fleet to a time, and locate every driving vehicle."""
        self.take_steps(RequestRow.array(1, time_ds=now), Decision.array(1), 0)
        locate_all(self.fleet, now)

    def _make_room(self) -> None:
        self._final_stops.append(self._take_history())
        make_room(self.fleet)
        for side in (self.search.pickups, self.search.dropoffs):
            side.entries.make_room()
            side.exits.make_room()
        if len(self.search.shortlist) <= len(self.fleet.stops):
            self.search.put(shortlist=len(self.fleet.stops) + 1, candidates=Heap(items=len(self.fleet.stops)))

    def _take_history(self) -> NDArray[Any]:
        stops = np.asarray(self.fleet.history)[: self.fleet.history_count].copy()
        self.fleet.history_count = 0
        return stops


def _columns(stops: NDArray[Any]) -> Columns:
    return {name: stops[name].copy() for name in StopRow.hints}


def blank_decisions(count: int) -> NDArray[Any]:
    decisions = Decision.array(count)
    decisions.view(np.int32)[:] = NONE  # in every field, the 64-bit ones too
    return decisions


def decision_columns(decisions: NDArray[Any]) -> Columns:
    columns = {
        name: decisions[name].copy() for name in Decision.hints if name not in (*_COSTS, "nanoseconds")
    }
    for name in _COSTS:
        columns[f"{name}_s"] = np.where(decisions[name] == NONE, np.nan, decisions[name] / (10 * SCALE))
    return columns
