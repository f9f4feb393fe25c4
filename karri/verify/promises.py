"""Holds what each rider was promised against the stored stops, which say what happened."""

from collections.abc import Iterator

import polars as pl

from karri.storage import RunData
from karri.verify.findings import Finding, findings
from karri.verify.rules import Rules


def rides_of(log: pl.DataFrame, run: RunData, rules: Rules) -> pl.DataFrame:
    """The rides that were not cancelled, with what happened and the limits on it."""
    time, rides = pl.col("time_ds"), log.filter(outcome="ride")
    pickups = run.stops.select(pickup_stop="stop", at="kind", reached_ds="arrival_ds", left_ds="departure_ds")
    joiners = rides.group_by("pickup_stop", left_ds=time + pl.col("pickup_walk_ds")).agg(
        joiner=pl.max("request")
    )
    max_wait, max_trip = pl.lit(rules.max_wait), pl.col("max_trip_ds")
    if not rules.hard:
        max_wait = pl.max_horizontal(max_wait, "promised_wait_ds")
        max_trip = pl.max_horizontal(max_trip, "promised_trip_ds")
    wait, end = pl.col("left_ds") - time, pl.col("arrival_ds") + pl.col("dropoff_walk_ds")
    return (
        rides.join(run.events, on="request", how="anti")
        .join(pickups, on="pickup_stop")
        .join(run.stops.select("arrival_ds", dropoff_stop="stop"), on="dropoff_stop")
        .join(joiners, on=["pickup_stop", "left_ds"], how="left")
        .with_columns(
            wait_ds=wait,
            ride_ds=pl.col("arrival_ds") - pl.col("left_ds"),
            trip_ds=end - time,
            end_ds=end,
            max_wait_ds=max_wait,
            max_trip_ds=max_trip,
            held=(wait > max_wait)
            & (pl.col("joiner") > pl.col("request")).fill_null(False)
            & (not rules.hard),
        )
    )


def check_promises(rides: pl.DataFrame, excused: set[int], past: float) -> Iterator[Finding]:
    """Cancellations before the time `past` must have happened."""

    def beyond(name: str) -> tuple[pl.Expr, str]:
        broken = pl.col(f"{name}_ds") > pl.col(f"max_{name}_ds")
        if name == "wait":
            broken &= ~pl.col("held")
        return broken, f"its {name} of {{{name}_ds}} breaks the promise of {{max_{name}_ds}}"

    cancelled_at = pl.col("cancelled_at_ds")
    in_time = (cancelled_at <= pl.col("reached_ds")) & (pl.col("at") != "start")
    yield from findings(
        rides,
        (in_time & (cancelled_at < past), "it was cancelled in time, at {cancelled_at_ds}, but still rides"),
    )
    for finding in findings(
        rides.filter(~pl.col("request").is_in(excused)),
        *map(beyond, ("wait", "ride", "trip")),
        (pl.col("end_ds") > pl.col("arrive_by_ds"), "it arrives at {end_ds}, not by {arrive_by_ds}"),
    ):
        yield finding._replace(of_route=True)
