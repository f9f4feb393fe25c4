"""The rules of a run, and the request being decided, in the engine's units.

Times are tenths of a second. Costs are tenths of a second times `SCALE`, and weights are times `SCALE`.
"""

from karri.compiler import Bundle, Record, i32
from karri.model import limits
from karri.model.parameters import Parameters

SCALE = limits.WEIGHT_SCALE


class Rules(Bundle):
    radius: int
    force_vehicle: bool
    stop_time: int
    max_wait: int
    trip_factor: float
    trip_slack: int
    trip_weight: int
    walk_weight: int
    wait_penalty: int
    trip_penalty: int
    reject_factor: float
    reject_slack: int
    # At the end of a route, a second of walking from the dropoff costs as much as this many of driving.
    walk_share: float


def rules_of(parameters: Parameters) -> Rules:
    times = ("radius", "stop_time", "max_wait", "trip_slack", "reject_slack")
    weights = ("trip_weight", "walk_weight", "wait_penalty", "trip_penalty")
    share = (parameters.trip_weight + parameters.walk_weight) / (1 + parameters.trip_weight)
    return Rules(
        **{name: round(10 * getattr(parameters, name)) for name in times},
        **{name: round(SCALE * getattr(parameters, name)) for name in weights},
        force_vehicle=parameters.force_vehicle,
        trip_factor=parameters.trip_factor,
        reject_factor=parameters.reject_factor,
        walk_share=min(share, 100) * (1 - 1e-9),  # it feeds lower bounds, so it must never round up
    )


class RequestRow(Record):
    request: i32
    time_ds: i32
    origin: i32
    destination: i32
    party: i32
    max_walk_ds: i32


class Request(Bundle):
    rules: Rules
    now: int
    party: int
    max_trip: int
    # The least `Nearest` times from any pickup to any dropoff.
    least_drive: int
    least_door: int
    least_blend: int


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
    pickup_stop: i32
    dropoff_stop: i32
    stops_before: i32
    departure_before_pickup_ds: i32
    departure_before_dropoff_ds: i32
    to_pickup_ds: i32
    from_pickup_ds: i32
    to_dropoff_ds: i32
    from_dropoff_ds: i32
