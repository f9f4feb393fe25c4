"""Checks that need no search: every request is there once, and every row is whole and in range."""

from collections.abc import Iterator

import polars as pl

from karri.model.instance import NetworkData
from karri.storage import RunData
from karri.verify.findings import Finding, findings

_REASONS = ("party_too_large", "no_stop_in_reach", "no_feasible_vehicle", "trip_too_long", "declined")
_OF_SERVED = (
    *("cost_s", "wait_penalty_s", "trip_penalty_s", "detour_ds", "added_trip_ds"),
    *("pickup_walk_ds", "dropoff_walk_ds", "promised_wait_ds", "promised_trip_ds"),
)
_OF_RIDES = (
    *("vehicle", "pickup", "dropoff", "pickup_index", "dropoff_index", "pickup_stop", "dropoff_stop"),
    *("stops_before", "departure_before_pickup_ds", "departure_before_dropoff_ds"),
    *("to_pickup_ds", "from_pickup_ds", "to_dropoff_ds", "from_dropoff_ds"),
)


def check_tables(run: RunData, network: NetworkData) -> Iterator[Finding]:
    yield from _check_ranges(run, network)
    yield from _check_accounting(run)
    yield from _check_decisions(run)


def _check_ranges(run: RunData, network: NetworkData) -> Iterator[Finding]:
    roads, walks, places = len(network.road_vertices), len(network.walk_vertices), len(network.places)
    fleet, edges = len(run.vehicles), len(network.road_edges)
    tables: list[tuple[str, pl.DataFrame, str | None, dict[str, int]]] = [
        ("road_edges", network.road_edges, "edge", {"tail": roads, "head": roads}),
        ("walk_edges", network.walk_edges, "edge", {"tail": walks, "head": walks}),
        ("places", network.places, "place", {"entry_vertex": roads, "exit_vertex": roads, "edge": edges}),
        (
            "footprints",
            network.footprints,
            None,
            {"place": places, "entry_vertex": walks, "exit_vertex": walks},
        ),
        ("vehicles", run.vehicles, "vehicle", {"place": places}),
        ("requests", run.requests, "request", {"origin": places, "destination": places}),
        ("decisions", run.decisions, None, {"vehicle": fleet, "pickup": places, "dropoff": places}),
        ("stops", run.stops, None, {"vehicle": fleet, "place": places}),
        ("events", run.events, "event", {"vehicle": fleet, "place": places}),
        ("traffic", run.traffic, None, {}),
    ]
    for table, rows, number, counts in tables:
        if number and not (rows[number] == pl.int_range(len(rows), eager=True)).all():
            yield Finding(None, f"the rows of {table} are not numbered from 0 without gaps")
        for name, count in counts.items():
            unknown = ~pl.col(name).is_between(0, count - 1)
            yield from findings(rows, (unknown, f"{table}.{name} is {{{name}}}, which does not exist"))
        for name in rows.columns:
            if name.endswith("_ds") or name == "tie_break":
                yield from findings(rows, (pl.col(name) < 0, f"{table}.{name} is negative"))
    booked_at = pl.coalesce("booked_at_ds", "time_ds")
    yield from findings(
        run.requests,
        (booked_at.diff() < 0, "it is earlier than the request before"),
        (booked_at.is_null() | pl.coalesce("time_ds", "arrive_by_ds").is_null(), "it has no time"),
        (pl.col("time_ds") < booked_at, "it is booked after its time"),
        (pl.col("cancelled_at_ds") < booked_at, "it is cancelled before it is booked"),
    )
    yield from findings(
        run.traffic,
        (~pl.col("factor").is_between(0.1, 20), "the traffic factor at {time_ds} is {factor}"),
        (~pl.col("time_ds").is_first_distinct(), "there are two traffic factors at {time_ds}"),
    )
    repeated = ~pl.col("stop").is_first_distinct()
    yield from findings(run.stops, (repeated, "stop {stop} is stored more than once"))


def _check_accounting(run: RunData) -> Iterator[Finding]:
    decided = run.decisions.group_by("request").len("decisions")
    due = run.requests.select("request", known=True)
    if run.record["status"] != "complete":  # then the decided requests are the first ones
        due = due.filter(pl.col("request") <= run.decisions.select(pl.max("request").fill_null(-1)).item())
    yield from findings(
        due.join(decided, on="request", how="full", coalesce=True),
        (pl.col("decisions").is_null(), "it has no decision"),
        (pl.col("decisions") > 1, "it has {decisions} decisions"),
        (pl.col("known").is_null(), "there is a decision for number {request}, which is no request"),
    )


def _check_decisions(run: RunData) -> Iterator[Finding]:
    outcome = pl.col("outcome")
    rules = [
        (~outcome.is_in(["ride", "walk", "rejected"]), "{outcome!r} is no outcome"),
        (~pl.col("reason").is_in(_REASONS), "{reason!r} is no reason for a rejection"),
        (pl.col("time_ds").is_null(), "its decision has no time"),
        (
            pl.col("pickup_joins").is_null() != pl.col("dropoff_joins").is_null(),
            "only one of its joins is known",
        ),
    ]
    for names, due in (
        (["reason"], outcome == "rejected"),
        (_OF_SERVED, outcome != "rejected"),
        (_OF_RIDES, outcome == "ride"),
    ):
        missing = pl.any_horizontal(pl.col(names).is_null())
        present = pl.any_horizontal(pl.col(names).is_not_null())
        rules.append((due & missing, "its decision lacks values that the outcome {outcome} needs"))
        rules.append((~due & present, "its decision has values that do not go with the outcome {outcome}"))
    for side in ("pickups", "dropoffs"):
        found, kept = pl.col(f"{side}_found"), pl.col(f"{side}_kept")
        wrong = kept != found if run.parameters.filter == "all" else kept > found
        rules.append((wrong, f"its filter cannot have kept {{{side}_kept}} of {{{side}_found}} {side}"))
    yield from findings(run.decisions, *rules)
