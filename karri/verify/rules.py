"""The model's rules for one insertion, written out plainly. Times are tenths of a second.

The functions take numbers for a logged decision, or arrays to try many meeting points at once.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from karri.model.limits import WEIGHT_SCALE
from karri.model.parameters import Parameters

Numbers = Any  # an int, or an array of them
COST_PER_SECOND = 10 * WEIGHT_SCALE


class Request(NamedTuple):
    number: int
    time: int
    origin: int
    destination: int
    party: int
    direct: int


class Vehicle(NamedTuple):
    place: int
    seats: int
    shift_start: int
    shift_end: int


@dataclass(slots=True)
class Stop:
    place: int
    kind: str
    request: int | None  # whose insertion made it
    drive: int = 0  # from the stop before
    arrival: int = 0
    departure: int = 0
    idle: int = 0
    ready: int = 0  # when all who board here have walked up
    deadline: float = math.inf
    boarding: int = 0
    alighting: int = 0
    aboard: int = 0
    dropoffs: int = 0  # requests, not riders
    numbers: list[tuple[int, int]] = field(default_factory=list)  # a request, and what it calls this stop


class Insertion(NamedTuple):
    i: int
    j: int
    pickup: Numbers
    dropoff: Numbers
    pickup_walk: Numbers
    dropoff_walk: Numbers
    to_pickup: Numbers
    from_pickup: Numbers  # used if i < j
    to_dropoff: Numbers
    from_dropoff: Numbers  # used if an old stop follows


class Terms(NamedTuple):
    wait: Numbers
    trip: Numbers
    detour: Numbers
    added: Numbers
    wait_penalty: Numbers  # the three costs are in units of 1 / COST_PER_SECOND
    trip_penalty: Numbers
    cost: Numbers


class Rules:
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.radius = round(10 * parameters.radius)
        self.stop_time = round(10 * parameters.stop_time)
        self.max_wait = round(10 * parameters.max_wait)
        self._trip_weight = round(WEIGHT_SCALE * parameters.trip_weight)
        self._walk_weight = round(WEIGHT_SCALE * parameters.walk_weight)
        self._wait_penalty = round(WEIGHT_SCALE * parameters.wait_penalty)
        self._trip_penalty = round(WEIGHT_SCALE * parameters.trip_penalty)

    def max_trip(self, direct: Numbers) -> Numbers:
        return np.int64(self.parameters.trip_factor * direct) + round(10 * self.parameters.trip_slack)

    def too_long(self, trip: Numbers, direct: Numbers) -> Numbers:
        factor, slack = self.parameters.reject_factor, round(10 * self.parameters.reject_slack)
        return (factor > 0) & (trip - slack > factor * direct)

    def terms(
        self, direct: Numbers, *, wait: Numbers, trip: Numbers, walk: Numbers, detour: Numbers, added: Numbers
    ) -> Terms:
        wait_penalty = self._wait_penalty * np.maximum(0, wait - self.max_wait)
        trip_penalty = self._trip_penalty * np.maximum(0, trip - self.max_trip(direct))
        cost = WEIGHT_SCALE * detour + self._trip_weight * (trip + added) + self._walk_weight * walk
        return Terms(
            wait, trip, detour, added, wait_penalty, trip_penalty, cost + wait_penalty + trip_penalty
        )

    def walking(self, direct: Numbers, walk: Numbers) -> Terms:
        return self.terms(direct, wait=0, trip=walk, walk=walk, detour=0, added=0)

    def riding(
        self, vehicle: Vehicle, stops: list[Stop], request: Request, new: Insertion
    ) -> tuple[Terms, dict[str, Numbers]]:
        """The cost terms of an insertion into `stops`, and for each condition whether it is broken."""
        i, j, now = new.i, new.j, request.time
        broken = {"the pickup is also the dropoff": new.pickup == new.dropoff}
        departure = self.pickup_departure(stops, request, new)
        wait, added = departure - now, 0
        if i < j:
            arrival = departure + new.from_pickup
            repeats = (new.pickup == stops[i + 1].place) & np.logical_not(pickup_joins(stops, now, new))
            broken["the new pickup has the place of the next stop"] = repeats
            broken["the pickup delays a stop past its deadline"] = self.too_late(stops[i + 1 :], arrival)
            arrival, departure, added = self._follow(stops[i + 1 : j + 1], arrival)
        joins = dropoff_joins(stops, new)
        dropoff_arrival = departure + new.to_dropoff
        if i < j:
            dropoff_arrival = np.where(joins, arrival, dropoff_arrival)
        departure = departure + new.to_dropoff + self.stop_time * (1 - joins)
        if j + 1 < len(stops):
            arrival = departure + new.from_dropoff
            repeats = (new.dropoff == stops[j + 1].place) & np.logical_not(joins)
            broken["the new dropoff has the place of the next stop"] = repeats
            broken["the dropoff delays a stop past its deadline"] = self.too_late(stops[j + 1 :], arrival)
            _, departure, added_later = self._follow(stops[j + 1 :], arrival)
            added = added + added_later
        full = [stop.aboard + request.party > vehicle.seats for stop in stops[i : j + 1]]
        broken["there are more riders than seats"] = any(full[:-1]) | (full[-1] & np.logical_not(joins))
        broken["the route ends after the shift"] = departure > vehicle.shift_end
        terms = self.terms(
            request.direct,
            wait=wait,
            trip=dropoff_arrival + new.dropoff_walk - now,
            walk=new.pickup_walk + new.dropoff_walk,
            detour=departure - stops[-1].departure,
            added=added,
        )
        return terms, broken

    def pickup_departure(self, stops: list[Stop], request: Request, new: Insertion) -> Numbers:
        dwell = self.stop_time * (1 - pickup_joins(stops, request.time, new))
        return np.maximum(stops[new.i].departure + new.to_pickup + dwell, request.time + new.pickup_walk)

    def too_late(self, stops: list[Stop], arrival: Numbers) -> Numbers:
        """Whether `arrival` at the first of `stops` is later than before, and also after its `latest`."""
        latest, drive = math.inf, 0
        for stop in reversed(stops):
            latest, drive = min(stop.deadline, latest - drive - self.stop_time), stop.drive
        return arrival > max(stops[0].arrival, latest)

    def _follow(self, stops: list[Stop], arrival: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        """From a new arrival at the first stop: the times at the last, and the delay to all dropoffs."""
        added, departure = 0, None
        for stop in stops:
            if departure is not None:
                arrival = departure + stop.drive
            added = added + stop.dropoffs * (arrival - stop.arrival)
            departure = np.maximum(arrival + self.stop_time, stop.ready)
        return arrival, departure, added


def pickup_joins(stops: list[Stop], now: int, new: Insertion) -> Numbers:
    stop = stops[new.i]
    return (new.pickup == stop.place) & (new.i > 0 or (stop.departure > now and stop.kind != "diversion"))


def dropoff_joins(stops: list[Stop], new: Insertion) -> Numbers:
    return (new.dropoff == stops[new.j].place) & (new.j > new.i)
