"""The rules of a run, and the request being decided, in the engine's units.

Times are tenths of a second. Costs are tenths of a second times `SCALE`, and weights are times `SCALE`.
"""

from karri.compiler import Bundle, Record, i32, kernel
from karri.model import limits
from karri.model.codes import NONE
from karri.model.parameters import Parameters
from karri.routing.network import FAR
from karri.routing.traffic import Traffic, arrival

SCALE = limits.WEIGHT_SCALE
_ROUNDED_DOWN = 1 - 1e-9  # for shares that feed lower bounds


class Rules(Bundle):
    traffic: Traffic
    force_vehicle: bool
    stop_time: int
    max_wait: int
    trip_factor: float
    trip_slack: int
    hard_limits: bool
    limits_rides: bool
    ride_factor: float
    ride_slack: int
    max_whole_walk: int
    trip_weight: int
    walk_weight: int
    wait_penalty: int
    trip_penalty: int
    reject_factor: float
    reject_slack: int

    # For bounds. One more stop on a leg delays its end by this much: the stop time, unless traffic eases.
    least_delay: int
    # At the end of a route, a second of walking from the dropoff costs as much as this many of driving.
    walk_share: float
    # A second lasts at least as long as this much of a drive in the network's own times.
    least_drive_rate: float


def rules_of(parameters: Parameters, traffic: Traffic) -> Rules:
    times = ("stop_time", "max_wait", "trip_slack", "reject_slack")
    weights = ("trip_weight", "walk_weight", "wait_penalty", "trip_penalty")
    share = (parameters.trip_weight + parameters.walk_weight) / (1 + parameters.trip_weight)
    whole_walk = parameters.max_whole_walk
    return Rules(
        traffic=traffic,
        **{name: round(10 * getattr(parameters, name)) for name in times},
        **{name: round(SCALE * getattr(parameters, name)) for name in weights},
        force_vehicle=parameters.force_vehicle,
        trip_factor=parameters.trip_factor,
        hard_limits=parameters.hard_limits,
        limits_rides=(parameters.ride_factor, parameters.ride_slack) != (None, None),
        ride_factor=1 if parameters.ride_factor is None else parameters.ride_factor,
        ride_slack=round(10 * (parameters.ride_slack or 0)),
        max_whole_walk=limits.MAX_PATH_DS if whole_walk is None else round(10 * whole_walk),
        reject_factor=parameters.reject_factor,
        least_delay=round(10 * parameters.stop_time) * traffic.least // traffic.most,
        walk_share=min(share, 100) * _ROUNDED_DOWN,
        least_drive_rate=min(SCALE / traffic.most * _ROUNDED_DOWN, 1) if traffic.most > SCALE else 1,
    )


class RequestRow(Record):
    """A row of the table `requests`."""

    request: i32
    time_ds: i32
    origin: i32
    destination: i32
    party: i32
    max_walk_ds: i32
    booked_at_ds: i32
    arrive_by_ds: i32
    cancelled_at_ds: i32


class Request(Bundle):
    rules: Rules
    number: int
    now: int  # when it is decided
    time: int  # when the rider can leave
    is_booked: bool  # ahead: `time` is later than `now`
    party: int
    direct: int
    max_trip: int
    # The hard limits; FAR where there is none.
    max_ride: int
    arrive_by: int
    latest_departure: int  # from the pickup
    latest_home: int  # arrival at the destination
    # The least `Nearest` times from any pickup to any dropoff.
    least_drive: int
    least_door: int
    least_blend: int


@kernel
def own_walk_limit(row: RequestRow) -> int:
    return limits.MAX_PATH_DS if row.max_walk_ds == NONE else row.max_walk_ds


@kernel
def decided_at(row: RequestRow) -> int:
    return row.time_ds if row.booked_at_ds == NONE else row.booked_at_ds


@kernel
def read_request(request: Request, row: RequestRow, drive: int) -> None:
    """`drive` is from its origin to its destination."""
    rules, now = request.rules, decided_at(row)
    request.number, request.now, request.party = row.request, now, row.party
    request.arrive_by = FAR if row.arrive_by_ds == NONE else row.arrive_by_ds
    request.time = row.time_ds
    if row.time_ds == NONE:
        request.time = max(
            now, request.arrive_by - _max_trip(rules, arrival(rules.traffic, now, drive) - now)
        )
    request.is_booked = request.time > now
    request.direct = arrival(rules.traffic, request.time, drive) - request.time
    request.max_trip = _max_trip(rules, request.direct)
    request.max_ride = request.latest_departure = FAR
    request.latest_home = request.arrive_by
    if rules.limits_rides:
        request.max_ride = min(int(rules.ride_factor * request.direct) + rules.ride_slack, FAR)
    if rules.hard_limits:
        request.latest_departure = request.time + rules.max_wait
        request.latest_home = min(request.arrive_by, request.time + request.max_trip)


@kernel
def _max_trip(rules: Rules, direct: int) -> int:
    return min(int(rules.trip_factor * direct) + rules.trip_slack, FAR)


class Decision(Record):
    """A row of the table `decisions`, with costs still in the engine's units."""

    nanoseconds: int  # not logged, so that logs repeat exactly
    cost: int
    wait_penalty: int
    trip_penalty: int
    added_trip_ds: int
    request: i32
    outcome: i32
    reason: i32
    time_ds: i32
    direct_ds: i32
    pickups_found: i32
    pickups_kept: i32
    dropoffs_found: i32
    dropoffs_kept: i32
    detour_ds: i32
    pickup_walk_ds: i32
    dropoff_walk_ds: i32
    promised_wait_ds: i32
    promised_trip_ds: i32
    vehicle: i32
    pickup: i32
    dropoff: i32
    pickup_index: i32
    dropoff_index: i32
    pickup_joins: i32
    dropoff_joins: i32
    pickup_stop: i32
    dropoff_stop: i32
    stops_before: i32
    departure_before_pickup_ds: i32
    departure_before_dropoff_ds: i32
    to_pickup_ds: i32
    from_pickup_ds: i32
    to_dropoff_ds: i32
    from_dropoff_ds: i32


class Event(Record):
    """A row of the table `events`: a change to a route that is no insertion."""

    event: i32
    decided: i32  # requests, before it
    time_ds: i32
    kind: i32
    request: i32
    vehicle: i32
    place: i32
