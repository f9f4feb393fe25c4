"""One vehicle's route, as the logged decisions build it up."""

from dataclasses import replace
from itertools import pairwise

from karri.verify.rules import Insertion, Request, Rules, Stop, Vehicle, dropoff_joins, pickup_joins


class Route:
    def __init__(self, vehicle: Vehicle) -> None:
        start = vehicle.shift_start
        self.vehicle = vehicle
        self.stops = [Stop(vehicle.place, "start", None, arrival=start, departure=start)]  # past ones too
        self._reached = 0

    def ahead(self, now: int) -> list[Stop]:
        """The stop last reached and those to come. A vehicle without work leaves no sooner than `now`."""
        while self._reached + 1 < len(self.stops) and self.stops[self._reached + 1].arrival < now:
            self._reached += 1
        stops = self.stops[self._reached :]
        if len(stops) == 1 and stops[0].departure < now:
            return [replace(stops[0], departure=now, idle=now - stops[0].departure)]
        return stops

    def insert(self, stops: list[Stop], request: Request, new: Insertion, rules: Rules) -> tuple[Stop, Stop]:
        """Carry out an insertion into `stops`, from `ahead` or `diverted`. Gives its pickup and dropoff."""
        i, j, now = new.i, new.j, request.time
        if i < j:
            stops[i + 1].drive = new.from_pickup
        if j + 1 < len(stops):
            stops[j + 1].drive = new.from_dropoff
        joins_pickup, joins_dropoff = pickup_joins(stops, now, new), dropoff_joins(stops, new)
        if not joins_pickup:
            stops.insert(i + 1, Stop(new.pickup, "service", request.number, new.to_pickup))
            i, j = i + 1, j + 1
            stops[i].aboard = stops[i - 1].aboard
        if not joins_dropoff:
            stops.insert(j + 1, Stop(new.dropoff, "service", request.number, new.to_dropoff))
            j += 1
            stops[j].aboard = stops[j - 1].aboard
        pickup, dropoff = stops[i], stops[j]

        pickup.boarding += request.party
        dropoff.alighting += request.party
        dropoff.dropoffs += 1
        for stop in stops[i:j]:
            stop.aboard += request.party

        max_wait = max(rules.max_wait, new.pickup_walk) if joins_pickup else rules.max_wait
        pickup.deadline = min(pickup.deadline, now + max_wait - rules.stop_time)
        dropoff.deadline = min(dropoff.deadline, now + int(rules.max_trip(request.direct)) - new.dropoff_walk)

        pickup.ready = max(pickup.ready, now + new.pickup_walk)
        stops[0].departure = max(stops[0].departure, stops[0].ready)
        for before, stop in pairwise(stops):
            stop.arrival = before.departure + stop.drive
            stop.departure = max(stop.arrival + rules.stop_time, stop.ready)

        if stops[0].kind == "diversion" and stops[0].request == request.number:
            self._reached += 1
        self.stops[self._reached :] = stops
        return pickup, dropoff


def is_driving(stops: list[Stop], now: int) -> bool:
    return len(stops) > 1 and stops[0].departure < now


def diverted(stops: list[Stop], request: Request, place: int, time: int) -> list[Stop]:
    """The stops of a driving vehicle that turns off at `place`."""
    point = Stop(place, "diversion", request.number, arrival=time, departure=time, aboard=stops[0].aboard)
    return [point, *stops[1:]]
