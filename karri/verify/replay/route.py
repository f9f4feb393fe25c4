"""One vehicle's route, and how its times follow from its stops."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from karri.verify.clock import Numbers
from karri.verify.rules import NEVER, Request, Rules, larger


class Vehicle(NamedTuple):
    place: int
    seats: int
    shift_start: int
    shift_end: int


class Rider(NamedTuple):
    request: Request
    pickup_walk: Numbers
    dropoff_walk: Numbers
    joined: bool  # an existing stop, at the pickup


@dataclass(slots=True)
class Stop:
    place: Numbers
    kind: str
    request: int | None = None  # who is to blame if it is wrong
    drive: Numbers = 0  # from the stop before, in the network's own times
    arrival: Numbers = 0
    departure: Numbers = 0  # the end of the dwell
    leave: Numbers = 0  # the end of any idling after that
    start: int = 0  # the latest time at which one who boards here sets out
    ready: Numbers = 0  # when they have all walked up
    aboard: int = 0
    boarding: tuple[Rider, ...] = ()
    alighting: tuple[Rider, ...] = ()
    relocating: bool = False

    def copy(self) -> "Stop":
        times = self.drive, self.arrival, self.departure, self.leave, self.start, self.ready
        riders = self.aboard, self.boarding, self.alighting
        return Stop(self.place, self.kind, self.request, *times, *riders, self.relocating)


def seats_of(riders: tuple[Rider, ...]) -> int:
    return sum(rider.request.party for rider in riders) if riders else 0


def schedule(stops: list[Stop], now: int, begun: bool, rules: Rules) -> None:
    """Work out the times and loads after s0. A first leg that has `begun` keeps its times."""
    stops[0].departure = larger(stops[0].departure, stops[0].ready)
    for before, stop in pairwise(stops):
        if not (begun and before is stops[0]):
            before.leave = larger(before.departure, now)
            if before.aboard == 0 and stop.start > now:
                in_time = rules.clock.last_moment(stop.start - rules.stop_time, stop.drive)
                before.leave = larger(before.leave, in_time)
            stop.arrival = rules.clock.arrival(before.leave, stop.drive)
        stop.departure = larger(stop.arrival + rules.stop_time, stop.ready)
        stop.aboard = before.aboard + seats_of(stop.boarding) - seats_of(stop.alighting)
    stops[-1].leave = stops[-1].departure


def operation(stops: list[Stop]) -> Numbers:
    """Driving and dwell, plus a constant for as long as the dwell at s0 stays the same."""
    return stops[0].departure + sum(stop.departure - before.leave for before, stop in pairwise(stops))


def latest_arrivals(stops: list[Stop], rules: Rules) -> list[int]:
    """What the soft rules allow at each stop: its old arrival, or any that keeps all deadlines after it."""
    allowed, latest = [], NEVER
    for stop in reversed(stops):
        for request, _, walk, _ in stop.alighting:
            latest = min(latest, min(request.time + request.max_trip, request.arrive_by) - walk)
        for request, walk, _, joined in stop.boarding:
            latest = min(latest, request.time + max(rules.max_wait, walk * joined) - rules.stop_time)
        allowed.append(max(stop.arrival, latest))
        latest = rules.clock.last_moment(latest, stop.drive) - rules.stop_time
    return allowed[::-1]


class Plan(NamedTuple):
    """The work that a vehicle has at a moment, as an insertion finds it."""

    vehicle: Vehicle
    stops: list[Stop]
    begun: bool  # whether the first leg has
    operation: int  # what that of a new route is compared with
    departures: dict[int, int]  # of the requests that have boarded


class Route:
    def __init__(self, vehicle: Vehicle) -> None:
        start = vehicle.shift_start
        self.vehicle = vehicle
        self.past: list[Stop] = []
        self.stops = [Stop(vehicle.place, "start", arrival=start, departure=start, leave=start)]
        self._departures: dict[int, int] = {}

    def reach(self, now: int) -> None:
        while len(self.stops) > 1 and self.stops[1].arrival < now:
            self._leave(self.stops.pop(0))

    def _leave(self, stop: Stop) -> None:
        self.past.append(stop)
        self._departures |= {rider.request.number: stop.departure for rider in stop.boarding}

    def is_driving(self, now: int) -> bool:
        return len(self.stops) > 1 and self.stops[0].leave < now

    def work(self) -> list[Stop]:
        """The stops to come, without a relocation's."""
        return [stop for stop in self.stops[1:] if stop.kind == "service"]

    def plan(self, now: int) -> Plan:
        """For a pickup after s1 or later."""
        return Plan(self.vehicle, self.stops, self.is_driving(now), operation(self.stops), self._departures)

    def turned(self, now: int, point: tuple[int, int] | None, request: int | None = None) -> Plan:
        """For a change to the first leg. A driving vehicle turns off at `point`, a place and a time."""
        first, work, departures = self.stops[0].copy(), self.work(), self._departures
        if point is None:
            first.leave, first.relocating = first.departure, False
            before = operation([self.stops[0], *work])
        else:
            before = operation(self.stops) - first.departure + first.leave if work else now
            departures = {r.request.number: first.departure for r in first.boarding}
            departures |= {
                number: self._departures[number]
                for stop in work
                for rider in stop.alighting
                if (number := rider.request.number) in self._departures
            }
            place, time = point
            first = Stop(place, "diversion", request, 0, time, time, time, aboard=first.aboard)
        return Plan(self.vehicle, [first, *work], False, before, departures)

    def take(self, stops: list[Stop], diverted: bool) -> None:
        if diverted:
            self._leave(self.stops[0])
        self.stops = stops
