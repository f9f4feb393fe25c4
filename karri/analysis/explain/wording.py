"""An explanation in sentences and tables."""

from math import floor
from typing import Any

import polars as pl
from rich.text import Text

from karri.analysis.explain.case import Case
from karri.analysis.tables import MISSING, Table, number
from karri.analysis.wording import count
from karri.model import codes
from karri.model.parameters import OWN

REASONS = {
    "party_too_large": "no vehicle has enough seats for the party",
    "no_stop_in_reach": "no designated stop is within the walking radius",
    "no_feasible_vehicle": "no vehicle could serve it within its seats, its shift and the riders' limits",
    "trip_too_long": "the trip of its cheapest option is over the rejection threshold",
    "declined": "the offer was declined",
}
_LIMITS = {
    "seats": "its seats",
    "shift_end": "the end of its shift",
    "max_wait": "the max wait",
    "max_trip": "the max trip",
    "max_ride": "the max ride",
    "arrive_by": "the latest arrival",
    "deadline": "the deadline",
}
_STATES = {"stopping": "at a stop", "off_duty": "off duty"}
_SECONDS = "{:,.1f}"


def parts(case: Case) -> list[Table | Text]:
    """Paragraphs and tables, in the order in which they are read."""
    opening = [_request(case), _limits(case), _meeting_points(case), _fleet(case)]
    found: list[Table | Text] = [Text("\n".join(filter(None, opening))), Text(_outcome(case))]
    if case.barriers.height:
        found += [Text(_nearest_miss(case)), _barriers(case)]
    if case.options.height:
        found.append(_comparison(case))
    if verdict := _what_the_walk_bought(case):
        found.append(Text(verdict))
    if case.route_after.height:
        found.append(_route(case))
    return found


def _request(case: Case) -> str:
    row = case.request
    when = f"at {_clock(row['request_time_s'])}"
    if row["booked_at_s"] < row["request_time_s"]:
        when = f"booked at {_clock(row['booked_at_s'])} for {_clock(row['request_time_s'])}"
    traffic = "" if case.traffic_factor == 1 else f" at a traffic factor of {case.traffic_factor:g}"
    return (
        f"Request {_shown(row['request_id'])} of run {_shown(case.run)}, {when}: "
        f"a party of {row['party']} from {_shown(row['origin'])} to {_shown(row['destination'])}, "
        f"{row['direct_s']:,.1f} s by car{traffic}."
    )


def _limits(case: Case) -> str:
    given, row = case.parameters, case.request

    def limit(factor: float, slack: float) -> str:
        return f"{floor(factor * round(10 * row['direct_s'])) / 10 + slack:,.1f} s"

    usual = [f"a wait of {given.max_wait:,.1f} s", f"a trip of {limit(given.trip_factor, given.trip_slack)}"]
    hard, soft = (usual, []) if given.hard_limits else ([], usual)
    if given.ride_factor is not None or given.ride_slack is not None:
        factor = 1 if given.ride_factor is None else given.ride_factor
        hard.append(f"a ride of {limit(factor, given.ride_slack or 0)}")
    if row["arrive_by_s"] is not None:
        hard.append(f"arrival by {_clock(row['arrive_by_s'])}")
    kinds = {"Hard limits": hard, "Soft limits": soft}
    return " ".join(f"{kind}: {', '.join(limits)}." for kind, limits in kinds.items() if limits)


def _meeting_points(case: Case) -> str:
    row, spec = case.request, case.parameters.filter
    pickups, dropoffs = (count(row[f"{side}s_found"], side) for side in ("pickup", "dropoff"))
    words = f"Within the radius: {pickups} and {dropoffs}."
    if spec != "all":
        words += f" The filter {_shown(spec)} kept {row['pickups_kept']} and {row['dropoffs_kept']}."
    if spec.startswith(OWN):
        words += "\nThat function is not stored, so the other options below use all meeting points."
    return words


def _fleet(case: Case) -> str:
    counts = dict(case.fleet["state"].value_counts().iter_rows())
    states = [f"{counts[state]:,} {_state(state)}" for state in codes.VEHICLE_STATES if state in counts]
    return f"Vehicles at the decision: {', '.join(states) or 'none'}."


def _outcome(case: Case) -> str:
    row = case.request
    if row["outcome"] == "walk":
        return "It walks."
    if row["outcome"] == "rejected":
        return f"Rejected: {REASONS[row['reason']]}."
    state = case.fleet.filter(vehicle_id=row["vehicle_id"])["state"].item()
    words = f"It got vehicle {_shown(row['vehicle_id'])}, which was {_state(state)}."
    if row["outcome"] == "cancelled":
        return f"{words} The rider cancelled at {_clock(row['cancelled_at_s'])}."
    words += f" In the end it waited {row['wait_s']:,.1f} s and travelled {row['trip_s']:,.1f} s."
    if row["cancelled_at_s"] is not None:
        words += f" Its cancellation at {_clock(row['cancelled_at_s'])} came too late to count."
    return words


def _broken(barrier: dict[str, Any]) -> tuple[str, str]:
    """The limit, and by how much."""
    limit, excess = _LIMITS[barrier["limit"]], barrier["excess"]
    if barrier["limit"] not in ("seats", "shift_end"):
        whose = barrier["request_id"]
        limit += " of this request" if whose is None else f" of request {_shown(whose)}"
    if barrier["limit"] == "seats":
        return limit, count(round(excess), "seat")
    return limit, f"{excess:,.1f} s"


def _nearest_miss(case: Case) -> str:
    nearest = case.barriers.row(0, named=True)
    limit, excess = _broken(nearest)
    fault = (
        f"was {excess} short" if nearest["limit"] == "seats" else f"would have overrun {limit} by {excess}"
    )
    return f"The nearest vehicle, {_shown(nearest['vehicle_id'])}, {fault}."


def _barriers(case: Case) -> Table:
    rows = [
        [_shown(row["vehicle_id"]), _state(row["state"]), number(row["drive_s"], _SECONDS), *_broken(row)]
        for row in case.barriers.iter_rows(named=True)
    ]
    return Table(["Vehicle", "Was", "Away (s)", "Barred by", "Over by"], [("", rows)])


def _comparison(case: Case) -> Table:
    weights, options = case.parameters, case.options
    both_ends = pl.col("pickup_walk_s") + pl.col("dropoff_walk_s")
    walks = pl.when(pl.col("vehicle_id").is_null()).then("promised_trip_s").otherwise(both_ends)

    def words(label: str, column: str) -> list[str]:
        return [label, *(MISSING if value is None else _shown(str(value)) for value in options[column])]

    def seconds(label: str, value: str | pl.Expr) -> list[str]:
        return [label, *(number(value, _SECONDS) for value in options.select(value).to_series())]

    where = [
        words("Vehicle", "vehicle_id"),
        words("Pickup", "pickup"),
        words("  after stop", "pickup_index"),
        words("Dropoff", "dropoff"),
        words("  after stop", "dropoff_index"),
    ]
    times = [
        seconds("Walk to the pickup", "pickup_walk_s"),
        seconds("Wait, with that walk", "promised_wait_s"),
        seconds("Walk from the dropoff", "dropoff_walk_s"),
        seconds("Trip", "promised_trip_s"),
    ]
    terms = [
        seconds("Vehicle's detour", "detour_s"),
        seconds(f"+ {weights.trip_weight:g} x trip", weights.trip_weight * pl.col("promised_trip_s")),
        seconds(f"+ {weights.trip_weight:g} x others' delay", weights.trip_weight * pl.col("added_trip_s")),
        seconds(f"+ {weights.walk_weight:g} x walks", weights.walk_weight * walks),
        seconds("+ wait penalty", "wait_penalty_s"),
        seconds("+ trip penalty", "trip_penalty_s"),
        seconds("= cost", "cost_s"),
    ]
    titles = ["other vehicle" if name == "vehicle" else name for name in options["option"]]
    return Table(["", *titles], [("", where), ("Promised (s)", times), ("Cost (s)", terms)])


def _what_the_walk_bought(case: Case) -> str:
    rows = {row["option"]: row for row in case.options.iter_rows(named=True)}
    if not case.got_a_vehicle:
        return ""
    chosen, door = rows["chosen"], rows.get("door to door")
    walk = chosen["pickup_walk_s"] + chosen["dropoff_walk_s"]
    if door is None:
        return "No vehicle could have served it door to door."
    if (door["pickup"], door["dropoff"]) == (chosen["pickup"], chosen["dropoff"]):
        return "It rides door to door: no walk would have been cheaper."
    cost, detour, trip = (chosen[name] - door[name] for name in ("cost_s", "detour_s", "promised_trip_s"))
    return (
        f"Against door to door, {walk:,.1f} s of walking changed the cost by {cost:+,.1f} s, "
        f"the detour by {detour:+,.1f} s and the trip by {trip:+,.1f} s."
    )


def _route(case: Case) -> Table:
    before = dict(case.route_before.select("stop", "arrival_s").iter_rows())
    rows = [
        [
            f"{index} {stop['role'] or {'service': ''}.get(stop['kind'], stop['kind'])}",
            _shown(stop["place"]),
            _clock(stop["arrival_s"]),
            _clock(stop["departure_s"]),
            f"{stop['arrival_s'] - before[stop['stop']]:+,.1f}" if stop["stop"] in before else "new",
            str(stop["aboard"]),
        ]
        for index, stop in enumerate(case.route_after.iter_rows(named=True))
    ]
    return Table(["New route", "Place", "Arrival", "Departure", "Delay (s)", "Aboard"], [("", rows)])


def _state(state: str) -> str:
    return _STATES.get(state, state)


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _shown(text: str) -> str:
    """Control characters spelled out, so that an id cannot steer the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]
