"""Checks every logged drive, diversion point and walk against igraph's shortest paths."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from karri.model.limits import MAX_PATH_DS
from karri.verify.findings import Finding, findings
from karri.verify.replay import Diversion, Leg
from karri.verify.rules import COST_PER_SECOND, Rules
from karri.verify.streets import Streets, time_of


def check_drives(
    streets: Streets, log: pl.DataFrame, legs: list[Leg], diversions: list[Diversion]
) -> Iterator[Finding]:
    roads = streets.roads
    drives = pl.concat(
        [
            _frame(legs, Leg._fields).with_columns(direct=False),
            log.select("request", start="origin", end="destination", logged_ds="direct_ds", direct=True),
        ],
        how="vertical_relaxed",
    )
    # A diversion point at a vertex may end any of the edges that lead there.
    edges = pl.DataFrame({"place": streets.place_after}).with_row_index("edge")
    points = _frame(diversions, Diversion._fields)
    turns = points.join(edges, on="place")

    start, end, edge = drives["start"].to_numpy(), drives["end"].to_numpy(), turns["edge"].to_numpy()
    leg_start, leg_end = streets.exit[turns["start"].to_numpy()], streets.entry[turns["end"].to_numpy()]
    lengths = roads.between(
        np.concatenate([streets.exit[start], leg_start, roads.heads[edge], leg_start]),
        np.concatenate([streets.entry[end], roads.tails[edge], leg_end, leg_end]),
    )
    shortest = time_of(lengths[: len(drives)]) + streets.through[end]
    shortest[(start == end) & ~drives["direct"].to_numpy()] = 0
    wrong = pl.col("logged_ds") != pl.col("shortest_ds")
    yield from findings(
        drives.with_columns(shortest_ds=shortest),
        (wrong & pl.col("direct"), "the direct drive takes {shortest_ds}, not {logged_ds}"),
        (
            wrong & ~pl.col("direct"),
            "the leg from place {start} to {end} takes {shortest_ds}, not {logged_ds}",
        ),
    )

    before, after, whole = lengths[len(drives) :].reshape(3, -1)
    on_path = (before + roads.lengths[edge] + after == whole) | (
        edge == streets.edge[turns["end"].to_numpy()]
    )
    entered = pl.col("departure_ds") + pl.Series(time_of(before))
    right = turns.filter(
        pl.Series(on_path),
        entered < pl.col("now_ds"),
        pl.col("now_ds") <= pl.col("arrival_ds"),
        pl.col("arrival_ds") == entered + pl.Series(streets.edge_time[edge]),
    )
    problem = (
        "the vehicle was diverted at place {place} at {arrival_ds}, not at the end of the edge it was on"
    )
    yield from findings(points.join(right, on="request", how="anti"), (pl.lit(True), problem))


def _frame(rows: list[Leg] | list[Diversion], names: tuple[str, ...]) -> pl.DataFrame:
    return pl.DataFrame(np.array(rows, np.int64).reshape(-1, len(names)), list(names), orient="row")


def with_walks(streets: Streets, log: pl.DataFrame, rules: Rules) -> pl.DataFrame:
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
    allowed = (whole <= pl.col("max_walk_ds").fill_null(MAX_PATH_DS)) & (not rules.parameters.force_vehicle)
    return log.with_columns(
        whole_walk_ds=pl.when(allowed | (pl.col("origin") == pl.col("destination"))).then(whole),
        radius_ds=pl.min_horizontal("max_walk_ds", rules.radius),
    )


def check_walks(log: pl.DataFrame, designated_stops: pl.Series) -> Iterator[Finding]:
    """`log` comes from `with_walks`."""
    rides = log.filter(outcome="ride")
    for side, centre in (("pickup", "origin"), ("dropoff", "destination")):
        walk, shortest = pl.col(f"{side}_walk_ds"), pl.col(f"shortest_{side}_ds")
        radius, logged = pl.col("radius_ds"), f"the {side} walk of {{{side}_walk_ds}}"
        too_far = (walk > radius) | ((radius == 0) & (pl.col(side) != pl.col(centre)))
        undesignated = ~pl.col(side).is_in(designated_stops.implode()) & (len(designated_stops) > 0)
        yield from findings(
            rides,
            (too_far, f"{logged} is beyond the radius of {{radius_ds}}"),
            (shortest.is_null(), f"no walk joins the {centre} and the {side}"),
            (walk != shortest, f"{logged} is not the shortest, {{shortest_{side}_ds}}"),
            (undesignated, f"the {side} is no designated stop"),
        )
    whole = pl.col("whole_walk_ds")
    yield from findings(
        log.filter(outcome="walk"),
        (whole.is_null(), "the rider walks all the way, which is not allowed or not possible"),
        (whole != pl.col("promised_trip_ds"), "the walk takes {whole_walk_ds}, not {promised_trip_ds}"),
    )


def check_outcomes(log: pl.DataFrame, rules: Rules, most_seats: int) -> Iterator[Finding]:
    """What can be said of the choice between riding, walking and rejection without a search of the fleet."""
    direct, trip, walk = (
        log[name].fill_null(0).to_numpy().astype(np.int64)
        for name in ("direct_ds", "promised_trip_ds", "whole_walk_ds")
    )
    walk_cost = pl.Series(rules.walking(direct, walk).cost / COST_PER_SECOND)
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
