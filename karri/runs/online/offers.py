"""What the caller of an online run gets for a request."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from karri.engine.request import SCALE
from karri.engine.single import DecisionFields, Fields
from karri.model import codes
from karri.runs.online.names import Names

_KEPT_WHEN_DECLINED = (
    "time_ds",
    "direct_ds",
    "pickups_found",
    "pickups_kept",
    "dropoffs_found",
    "dropoffs_kept",
)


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
    _: KW_ONLY
    request_id: str | None = field(default=None, compare=False)  # if none was given, set by the answer


@dataclass(slots=True)
class Ticket:
    """What it takes to log an offer."""

    row: Fields  # of a `RequestRow`, without its number
    decision: DecisionFields
    made_at: int
    fleet_state: object  # the run's token at the time
    run: object
    answered: bool = False


def describe(ticket: Ticket, names: Names, request_id: str | None) -> Offer:
    decision = ticket.decision
    offer = Offer(decision.time_ds / 10, codes.OUTCOMES[decision.outcome], request_id=request_id)
    offer._ticket = ticket
    if decision.outcome == codes.REJECTED:
        offer.reason = codes.REASONS[decision.reason]
        return offer
    offer.cost_s = decision.cost / (10 * SCALE)
    offer.promised_wait_s = decision.promised_wait_ds / 10
    offer.promised_trip_s = decision.promised_trip_ds / 10
    offer.pickup_walk_s, offer.dropoff_walk_s = decision.pickup_walk_ds / 10, decision.dropoff_walk_ds / 10
    if decision.outcome == codes.RIDE:
        offer.vehicle_id = names.vehicle_ids[decision.vehicle]
        offer.pickup, offer.dropoff = names.place_ids[decision.pickup], names.place_ids[decision.dropoff]
    return offer


def declined(decision: DecisionFields) -> DecisionFields:
    if decision.outcome == codes.REJECTED:
        return decision
    kept = {name: getattr(decision, name) for name in _KEPT_WHEN_DECLINED}
    return DecisionFields(outcome=codes.REJECTED, reason=codes.DECLINED, **kept)
