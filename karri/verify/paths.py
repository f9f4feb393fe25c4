"""Checks each request's time, direct drive, walks and outcome, which need no state of the fleet."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from karri.model.limits import MAX_PATH_DS
from karri.storage import RunData
from karri.verify.findings import Finding, findings
from karri.verify.rules import COST_PER_SECOND, Rules
from karri.verify.streets import Streets


def _numbers(log: pl.DataFrame, name: str) -> np.ndarray:
    return log[name].fill_null(0).to_numpy().astype(np.int64)


def log_of(run: RunData, streets: Streets, rules: Rules) -> pl.DataFrame:
    """The decisions with their requests, limits and shortest walks."""
    requests = run.requests.rename({"time_ds": "own_time_ds"}).with_columns(
        booked_at_ds=pl.coalesce("booked_at_ds", "own_time_ds")
    )
    log = run.decisions.join(requests, on="request").sort("request")
    direct = _numbers(log, "direct_ds")
    log = log.with_columns(max_trip_ds=rules.max_trip(direct), max_ride_ds=rules.max_ride(direct))
    return _with_walks(streets, log, rules)


def check_times(streets: Streets, log: pl.DataFrame, rules: Rules) -> Iterator[Finding]:
    drive = np.array([streets.direct(*ends) for ends in log.select("origin", "destination").rows()], np.int64)
    booked_at, time = _numbers(log, "booked_at_ds"), _numbers(log, "time_ds")
    max_trip = rules.max_trip(rules.clock.arrival(booked_at, drive) - booked_at)
    derived = pl.Series(np.maximum(booked_at, _numbers(log, "arrive_by_ds") - max_trip))
    yield from findings(
        log.with_columns(
            due_ds=pl.col("own_time_ds").fill_null(derived),
            shortest_ds=rules.clock.arrival(time, drive) - time,
        ),
        (pl.col("time_ds") != pl.col("due_ds"), "the rider sets out at {due_ds}, not {time_ds}"),
        (
            pl.col("direct_ds") != pl.col("shortest_ds"),
            "the direct drive takes {shortest_ds}, not {direct_ds}",
        ),
    )


def _with_walks(streets: Streets, log: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Adds the shortest walks to the pickup and from the dropoff, and the whole walk where it is allowed."""
    own, every = streets.last_footprints, streets.footprints
    ways = {
        "shortest_pickup_ds": ("origin", own, "pickup", every),
        "shortest_dropoff_ds": ("dropoff", every, "destination", own),
        "whole_walk_ds": ("origin", own, "destination", own),
    }
    pairs = pl.concat(
        log.select("request", start, end, way=pl.lit(way))
        .join(starts.select(pl.col("place").alias(start), "exit_vertex"), on=start)
        .join(ends.select(pl.col("place").alias(end), "entry_vertex", "time_ds"), on=end)
        .drop(start, end)
        for way, (start, starts, end, ends) in ways.items()
    )
    between = streets.walks.between(pairs["exit_vertex"].to_numpy(), pairs["entry_vertex"].to_numpy())
    pairs = pairs.with_columns(walk=pl.col("time_ds") + between).filter(pl.col("walk") <= MAX_PATH_DS)
    for way, (start, _, end, _) in ways.items():
        shortest = pairs.filter(way=way).group_by("request").agg(pl.min("walk").cast(pl.Int64).alias(way))
        log = log.join(shortest, on="request", how="left", maintain_order="left")
        log = log.with_columns(pl.when(pl.col(start) == pl.col(end)).then(0).otherwise(way).alias(way))
    whole = pl.col("whole_walk_ds")
    limits = [pl.col("max_walk_ds"), pl.lit(rules.max_whole_walk), pl.col("arrive_by_ds") - pl.col("time_ds")]
    longest = pl.min_horizontal(*limits, *[pl.col("max_trip_ds")] * rules.hard)
    allowed = (whole <= longest) & (not rules.parameters.force_vehicle)
    return log.with_columns(
        whole_walk_ds=pl.when(allowed | (pl.col("origin") == pl.col("destination"))).then(whole),
        radius_ds=pl.min_horizontal("max_walk_ds", rules.radius),
    )


def check_walks(log: pl.DataFrame, run: RunData) -> Iterator[Finding]:
    rides = log.filter(outcome="ride")
    for side, centre in (("pickup", "origin"), ("dropoff", "destination")):
        walk, shortest = pl.col(f"{side}_walk_ds"), pl.col(f"shortest_{side}_ds")
        radius, logged = pl.col("radius_ds"), f"the {side} walk of {{{side}_walk_ds}}"
        too_far = (walk > radius) | ((radius == 0) & (pl.col(side) != pl.col(centre)))
        undesignated, outside = (
            ~pl.col(side).is_in(table["place"].implode()) & (len(table) > 0)
            for table in (run.designated_stops, run.service_places)
        )
        yield from findings(
            rides,
            (too_far, f"{logged} is beyond the radius of {{radius_ds}}"),
            (shortest.is_null(), f"no walk joins the {centre} and the {side}"),
            (walk != shortest, f"{logged} is not the shortest, {{shortest_{side}_ds}}"),
            (undesignated, f"the {side} is no designated stop"),
            (outside, f"the {side} is outside the service area"),
        )
    whole = pl.col("whole_walk_ds")
    yield from findings(
        log.filter(outcome="walk"),
        (whole.is_null(), "the rider walks all the way, which is not allowed or not possible"),
        (whole != pl.col("promised_trip_ds"), "the walk takes {whole_walk_ds}, not {promised_trip_ds}"),
    )


def check_outcomes(log: pl.DataFrame, rules: Rules, most_seats: int) -> Iterator[Finding]:
    """What can be said of the choice between riding, walking and rejection without a search of the fleet."""
    direct, max_trip, trip, walk = (
        _numbers(log, f"{name}_ds") for name in ("direct", "max_trip", "promised_trip", "whole_walk")
    )
    walk_cost = pl.Series(rules.walking(max_trip, walk).cost / COST_PER_SECOND)
    reason, can_walk = pl.col("reason"), pl.col("whole_walk_ds").is_not_null()
    cheaper = (walk_cost < pl.col("cost_s") * (1 - 1e-12)) | (pl.col("origin") == pl.col("destination"))
    no_option = ~reason.is_in(["trip_too_long", "declined"])
    no_threshold = rules.parameters.reject_factor == 0
    yield from findings(
        log.with_columns(too_long=rules.too_long(trip, direct)),
        ((pl.col("outcome") == "ride") & can_walk & cheaper, "walking all the way is cheaper than its ride"),
        (no_option & can_walk, "it was rejected as {reason}, but could walk all the way"),
        (pl.col("too_long"), "its trip of {promised_trip_ds} is past the rejection threshold"),
        ((reason == "trip_too_long") & no_threshold, "it was rejected as {reason}, with no threshold set"),
        (
            (reason == "party_too_large") & (pl.col("party") <= most_seats),
            "a party of {party} is not too large",
        ),
    )
