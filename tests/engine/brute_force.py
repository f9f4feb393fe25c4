"""docs/model.md, written down as plainly as possible: build every candidate route, time it, check everyone.

Nothing is imported from karri.
"""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise, product

from tests.engine.plain_streets import Clock, Streets, rows

UNIT = 100  # costs are whole hundredths, so that ties are exact


@dataclass
class Rider:
    request: int
    party: int
    time: int
    booked_ahead: bool
    max_trip: int
    max_ride: float
    arrive_by: float
    pickup_walk: int = 0
    dropoff_walk: int = 0
    joined: bool = False  # an existing stop, at the pickup


@dataclass
class Stop:
    place: int
    arrival: int = 0
    departure: int = 0  # the end of the dwell
    leave: int = 0  # the end of any idling after that
    aboard: int = 0
    boarding: tuple = ()  # riders
    alighting: tuple = ()
    kept_departure: int = 0  # after a cancellation
    kind: str = "service"
    relocating: bool = False

    def copy(self):
        return Stop(**vars(self))

    def start(self):
        return max([self.kept_departure] + [rider.time for rider in self.boarding])

    def ready(self):
        return max([self.kept_departure] + [rider.time + rider.pickup_walk for rider in self.boarding])


@dataclass
class Vehicle:
    seats: int
    shift_start: int
    shift_end: int
    route: list
    past: list = field(default_factory=list)

    def is_relocating(self):
        return len(self.route) > 1 and self.route[1].kind == "relocation"

    def is_driving(self, now):
        return len(self.route) > 1 and self.route[0].leave < now

    def take(self, route, diverted):
        self.past += self.route[:diverted]
        self.route = route


def given(request, name, default):
    value = getattr(request, name, -1)
    return default if value < 0 else value


def tenths(seconds, default):
    return default if seconds is None else round(10 * seconds)


def operation(route):
    """Driving and dwell, plus a constant for as long as the dwell at s0 stays the same."""
    return route[0].departure + sum(stop.departure - before.leave for before, stop in pairwise(route))


class BruteForce(Streets):
    """`moves(now, vehicles)` proposes (vehicle, place) pairs for some of the vehicles without work."""

    def __init__(self, tables, vehicles, parameters, designated=None, traffic=None, moves=None):
        super().__init__(tables, designated)
        self.fleet = [
            Vehicle(v.seats, start, v.shift_end_ds, [Stop(v.place, start, start, start, kind="start")])
            for v in rows(vehicles)
            for start in [v.shift_start_ds]
        ]
        self.settings, self.clock, self.moves = parameters, Clock(traffic, parameters.traffic_factor), moves
        for name in ("radius", "stop_time", "max_wait", "trip_slack", "reject_slack", "rebalance_every"):
            setattr(self, name, round(10 * getattr(parameters, name)))
        for name in ("trip_weight", "walk_weight", "wait_penalty", "trip_penalty"):
            setattr(self, name, round(UNIT * getattr(parameters, name)))
        self.next_round = self.rebalance_every if moves else math.inf
        self.cancellations = []  # to come: (time, request, vehicle)
        self.events = []  # (decided, time, kind, request, vehicle, place)
        self.decided = self.tried = 0
        self.seen = Counter()  # which rules made a difference

    # Routes

    def reach(self, now):
        for vehicle in self.fleet:
            while len(vehicle.route) > 1 and vehicle.route[1].arrival < now:
                vehicle.past.append(vehicle.route.pop(0))

    def turning_point(self, vehicle, now):
        """What becomes s0 if the vehicle is sent elsewhere."""
        first = vehicle.route[0]
        if not vehicle.is_driving(now):
            return replace(first, leave=first.departure, relocating=False)
        for place, drive in self.path(first.place, vehicle.route[1].place):
            if (time := self.clock.arrival(first.leave, drive)) >= now:
                return Stop(place, time, time, time, first.aboard, kind="diversion")
        raise AssertionError("the vehicle should have arrived")

    def arrival(self, time, before, stop):
        return self.clock.arrival(time, self.drive(before.place, stop.place))

    def last_moment(self, target, before, stop):
        return self.clock.last_moment(target, self.drive(before.place, stop.place))

    def schedule(self, route, now, begun):
        """Work out all times and loads. A first leg that has `begun` keeps its times."""
        route[0].departure = max(route[0].departure, route[0].ready())
        for index, (before, stop) in enumerate(pairwise(route)):
            if index > 0 or not begun:
                before.leave = max(before.departure, now)
                if before.aboard == 0 and stop.start() > now:
                    in_time = self.last_moment(stop.start() - self.stop_time, before, stop)
                    before.leave = max(before.leave, in_time)
                stop.arrival = self.arrival(before.leave, before, stop)
            stop.departure = max(stop.arrival + self.stop_time, stop.ready())
            stop.aboard = before.aboard + sum(r.party for r in stop.boarding)
            stop.aboard -= sum(r.party for r in stop.alighting)
        route[-1].leave = route[-1].departure

    def latest(self, route, index):
        stop = route[index]
        deadlines = [min(r.time + r.max_trip, r.arrive_by) - r.dropoff_walk for r in stop.alighting]
        deadlines += [
            r.time + max(self.max_wait, r.pickup_walk * r.joined) - self.stop_time for r in stop.boarding
        ]
        if index + 1 < len(route):
            onward = self.last_moment(self.latest(route, index + 1), stop, route[index + 1])
            deadlines.append(onward - self.stop_time)
        return min(deadlines)

    def broken_promises(self, route, departures):
        """`departures` are those of the riders who boarded before this route."""
        departures, hard = dict(departures), self.settings.hard_limits
        for stop in route:
            for rider in stop.boarding:
                departures[rider.request] = stop.departure
                if hard and stop.departure - rider.time > self.max_wait:
                    yield "max wait"
        for stop in route[1:]:
            for rider in stop.alighting:
                if hard and stop.arrival + rider.dropoff_walk - rider.time > rider.max_trip:
                    yield "max trip"
                if stop.arrival - departures[rider.request] > rider.max_ride:
                    yield "max ride"
                if stop.arrival + rider.dropoff_walk > rider.arrive_by:
                    yield "arrive by"

    # Insertions

    def ways_to_stop(self, rider, place, stop, can_join, following):
        """Whether to join `stop` (True) or to make a new stop after it (False): the ways that are open."""

        def is_choice(old):
            return rider.booked_ahead or any(other.booked_ahead for other in old.boarding)

        joins = can_join and stop.place == place
        repeats = following is not None and following.place == place and not is_choice(following)
        return [True] * joins + [False] * (not repeats and (not joins or is_choice(stop)))

    def try_insertion(self, vehicle, stops, now, rider, i, j, p, d, joins_dropoff):
        """The cost, its terms, the new route, and the rules that it breaks. None if the seats are too few."""
        self.tried += 1
        old, kept = vehicle.route, [stop.copy() for stop in stops]
        board, alight = kept[i] if rider.joined else Stop(p), kept[j] if joins_dropoff else Stop(d)
        route = kept[: i + 1] + [board] * (not rider.joined) + kept[i + 1 : j + 1]
        route += [alight] * (not joins_dropoff) + kept[j + 1 :]
        board.boarding += (rider,)
        alight.alighting += (rider,)
        route[0].aboard += rider.party * (board is route[0])
        driving = vehicle.is_driving(now)
        self.schedule(route, now, begun=driving and i > 0)
        if any(stop.aboard > vehicle.seats for stop in route):
            return None

        departures = {r.request: stop.departure for stop in (*vehicle.past, old[0]) for r in stop.boarding}
        broken = set(self.broken_promises(route, departures))
        if not self.settings.hard_limits:
            for before, index in [(board, i + 1)] * (i < j) + [(alight, j + 1)] * (j + 1 < len(stops)):
                at_once = self.arrival(before.departure, before, kept[index])
                if at_once > max(old[index].arrival, self.latest(old, index)):
                    broken.add("deadline")
        if route[-1].departure > vehicle.shift_end:
            broken.add("shift")

        if vehicle.is_relocating():
            change = operation(route) - (now if driving else old[0].departure)
        else:
            change = operation(old[: driving and i == 0] + route) - operation(old)
        wait, trip = board.departure - rider.time, alight.arrival + rider.dropoff_walk - rider.time
        added = sum(
            (new.arrival - was.arrival) * len(was.alighting)
            for new, was in zip(kept[1:], stops[1:], strict=True)
        )
        cost = UNIT * max(0, change) + self.trip_weight * (trip + added)
        cost += self.walk_weight * (rider.pickup_walk + rider.dropoff_walk)
        cost += self.wait_penalty * max(0, wait - self.max_wait)
        cost += self.trip_penalty * max(0, trip - rider.max_trip)
        terms = {
            "detour_ds": max(0, change),
            "added_trip_ds": added,
            "promised_wait_ds": wait,
            "promised_trip_ds": trip,
            "pickup_joins": rider.joined,
            "dropoff_joins": joins_dropoff,
        }
        notes = {
            "less operation": change < 0,
            "pickup apart": not rider.joined and p == stops[i].place and i > 0,
            "before the same place": not joins_dropoff and j + 1 < len(stops) and stops[j + 1].place == d,
            "booking joins": rider.joined and rider.booked_ahead,
            "relocation dropped": vehicle.is_relocating() and not driving,
            "relocation cut by a ride": vehicle.is_relocating() and driving,
            "idler sets off": i == 0 and not driving and old[0].leave > max(now, old[0].departure),
        }
        return cost, terms, route, notes, broken

    def insertions(self, rider, now, pickups, dropoffs):
        """Every insertion, with the key that ranks it."""
        for number, vehicle in enumerate(self.fleet):
            old = vehicle.route[:1] if vehicle.is_relocating() else vehicle.route
            turned = [self.turning_point(vehicle, now), *old[1:]]
            for i, j, p, d in product(range(len(old)), range(len(old)), pickups, dropoffs):
                if i > j or p == d:
                    continue
                stops = [*(turned if i == 0 else old), None]
                can_join = i > 0 or (stops[0].departure > now and stops[0].kind != "diversion")
                for joins_p, joins_d in product(
                    self.ways_to_stop(rider, p, stops[i], can_join, stops[i + 1] if i < j else None),
                    self.ways_to_stop(rider, d, stops[j], i < j, stops[j + 1]),
                ):
                    new = replace(rider, pickup_walk=pickups[p], dropoff_walk=dropoffs[d], joined=joins_p)
                    if found := self.try_insertion(vehicle, stops[:-1], now, new, i, j, p, d, joins_d):
                        key = (number, i, j, pickups[p], dropoffs[d], p, d, not joins_p, not joins_d)
                        yield (found[0], *key), *found[1:]

    def cheapest_insertion(self, rider, now, pickups, dropoffs):
        barred = set()
        for *option, broken in sorted(self.insertions(rider, now, pickups, dropoffs), key=lambda o: o[0]):
            if not broken:
                self.seen.update(barred)
                return option
            barred |= broken if len(broken) == 1 else set()
        self.seen.update(barred)
        return None

    # Requests

    def rider_of(self, request, now):
        settings, arrive_by = self.settings, given(request, "arrive_by_ds", math.inf)

        def direct_at(time):
            return self.clock.arrival(time, self.direct(request.origin, request.destination)) - time

        def max_trip_at(time):
            return math.floor(settings.trip_factor * direct_at(time)) + self.trip_slack

        time = request.time_ds if request.time_ds >= 0 else max(now, arrive_by - max_trip_at(now))
        max_ride = math.inf
        if settings.ride_factor is not None or settings.ride_slack is not None:
            factor = 1 if settings.ride_factor is None else settings.ride_factor
            max_ride = math.floor(factor * direct_at(time)) + tenths(settings.ride_slack, 0)
        rider = Rider(
            request.request, request.party, time, time > now, max_trip_at(time), max_ride, arrive_by
        )
        return rider, direct_at(time)

    def may_walk(self, rider, walk, own_limit):
        limits = {
            "own walk": own_limit,
            "whole walk": tenths(self.settings.max_whole_walk, math.inf),
            "walk arrives late": rider.arrive_by - rider.time,
            "walk past max trip": rider.max_trip if self.settings.hard_limits else math.inf,
        }
        broken = [name for name, limit in limits.items() if walk > limit]
        self.seen.update(broken * (len(broken) == 1 and not self.settings.force_vehicle))
        return not broken and not self.settings.force_vehicle

    def decide(self, request):
        now = given(request, "booked_at_ds", request.time_ds)
        self.advance(now)
        self.decided += 1
        rider, direct = self.rider_of(request, now)
        own_limit = given(request, "max_walk_ds", 10**9)
        radius = min(self.radius, own_limit)
        pickups = self.meeting_points(request.origin, radius, True)
        dropoffs = self.meeting_points(request.destination, radius, False)
        facts = {"time_ds": rider.time, "direct_ds": direct}
        facts |= {"pickups_found": len(pickups), "dropoffs_found": len(dropoffs)}
        if request.origin == request.destination:
            return facts | {"outcome": "walk", "cost": 0, "promised_trip_ds": 0}

        ride, choice = self.cheapest_insertion(rider, now, pickups, dropoffs), None
        if ride:
            names = ("cost", "vehicle", "pickup_index", "dropoff_index", "pickup_walk_ds", "dropoff_walk_ds")
            choice = {"outcome": "ride", **dict(zip((*names, "pickup", "dropoff"), ride[0], strict=False))}
            choice |= ride[1]
        walk = self.whole_walk(request.origin, request.destination)
        if self.may_walk(rider, walk, own_limit):
            cost = (self.trip_weight + self.walk_weight) * int(walk)
            cost += self.trip_penalty * max(0, int(walk) - rider.max_trip)
            if not choice or cost < choice["cost"]:
                choice = {"outcome": "walk", "cost": cost, "promised_trip_ds": walk}

        if not choice:
            reason = "no_feasible_vehicle" if pickups and dropoffs else "no_stop_in_reach"
            too_large = request.party > max(vehicle.seats for vehicle in self.fleet)
            return facts | {"outcome": "rejected", "reason": "party_too_large" if too_large else reason}
        threshold = self.settings.reject_factor * direct + self.reject_slack
        if self.settings.reject_factor and choice["promised_trip_ds"] > threshold:
            return facts | {"outcome": "rejected", "reason": "trip_too_long"}
        if choice["outcome"] == "ride":
            vehicle = self.fleet[choice["vehicle"]]
            vehicle.take(ride[2], diverted=choice["pickup_index"] == 0 and vehicle.is_driving(now))
            self.seen.update(name for name, happened in ride[3].items() if happened)
            if given(request, "cancelled_at_ds", None) is not None:
                self.cancellations.append((request.cancelled_at_ds, request.request, choice["vehicle"]))
        return facts | choice

    # Between requests

    def advance(self, now):
        """The cancellations and rounds up to `now`, in order of time."""
        while True:
            due = min(self.cancellations, default=(math.inf,))
            if due[0] <= min(now, self.next_round):
                self.cancellations.remove(due)
                self.cancel(*due)
            elif self.next_round <= now:
                self.rebalance(self.next_round)
                self.next_round += self.rebalance_every
            else:
                return self.reach(now)

    def finish(self):
        while self.cancellations:
            self.cancellations.sort()
            self.cancel(*self.cancellations.pop(0))

    def cancel(self, now, request, number):
        self.reach(now)
        vehicle = self.fleet[number]
        route = [stop.copy() for stop in vehicle.route]
        boards = [k for k, stop in enumerate(route) if any(r.request == request for r in stop.boarding)]
        if boards in ([], [0]):
            self.seen["cancelled too late"] += 1
            return
        for stop in route[boards[0] :]:
            stop.boarding = tuple(r for r in stop.boarding if r.request != request)
            stop.alighting = tuple(r for r in stop.alighting if r.request != request)
            stop.kept_departure = stop.departure if stop.boarding else 0
        kept = [stop for stop in route[1:] if stop.boarding or stop.alighting]
        same_leg = bool(kept) and kept[0] is route[1]
        driving = vehicle.is_driving(now)
        route = [route[0] if same_leg else self.turning_point(vehicle, now), *kept]
        self.schedule(route, now, begun=driving and same_leg)
        self.seen["cancellation diverts"] += driving and not same_leg
        self.seen["departure kept"] += any(stop.kept_departure for stop in kept)
        self.seen["stop outlives a cancellation"] += len(route) > len(vehicle.route) - 2
        vehicle.take(route, diverted=driving and not same_leg)
        self.events.append((self.decided, now, "cancellation", request, number, -1))

    def rebalance(self, now):
        self.reach(now)
        idle = [
            number
            for number, vehicle in enumerate(self.fleet)
            if (len(vehicle.route) == 1 or vehicle.is_relocating()) and vehicle.shift_start <= now
        ]
        for number, place in self.moves(now, idle):
            vehicle = self.fleet[number]
            first, driving = self.turning_point(vehicle, now), vehicle.is_driving(now)
            first.leave, first.relocating = max(first.departure, now), True
            arrival = self.clock.arrival(first.leave, self.drive(first.place, place))
            if place == vehicle.route[-1].place or (place == first.place and not driving):
                self.seen["needless move"] += 1
            elif arrival > vehicle.shift_end:
                self.seen["move outlasts the shift"] += 1
            else:
                self.seen["relocation cut by a move"] += driving
                vehicle.take([first, Stop(place, arrival, arrival, arrival, kind="relocation")], driving)
                self.events.append((self.decided, now, "relocation", -1, number, place))
