"""Checks that cancellations and relocations are whole, and happen when they may."""

from collections.abc import Iterator
from heapq import merge

import polars as pl

from karri.storage import RunData
from karri.verify.findings import Finding, findings
from karri.verify.rules import Row


def in_order(log: pl.DataFrame, events: pl.DataFrame) -> Iterator[Row]:
    """Decisions and events as they took effect. Only an event has a `kind`."""
    return merge(
        events.iter_rows(named=True),
        log.iter_rows(named=True),
        key=lambda row: row.get("decided", row["request"]),
    )


def check_events(run: RunData) -> Iterator[Finding]:
    """The other tables must be whole."""
    booked = run.requests.select("request", at=pl.coalesce("booked_at_ds", "time_ds"))
    rides = run.decisions.filter(outcome="ride").select("request", ride_vehicle="vehicle")
    events = run.events
    for other, key in (
        (booked.select(decided=pl.col("request") + 1, before_ds="at"), "decided"),
        (booked.select(decided="request", after_ds="at"), "decided"),
        (run.requests.select("request", "cancelled_at_ds"), "request"),
        (rides, "request"),
        (run.vehicles.select("vehicle", depot="place"), "vehicle"),
    ):
        events = events.join(other, on=key, how="left", maintain_order="left")

    time, decided, request = pl.col("time_ds"), pl.col("decided"), pl.col("request")
    cancels, relocates = pl.col("kind") == "cancellation", pl.col("kind") == "relocation"
    misplaced = (time.diff() < 0) | (decided.diff() < 0) | ~decided.is_between(0, len(run.decisions))
    misplaced |= (time < pl.col("before_ds")) | (time > pl.col("after_ds"))
    rules = [
        (~cancels & ~relocates, "event {event} has the kind {kind!r}"),
        (
            (cancels != request.is_not_null()) | (relocates != pl.col("place").is_not_null()),
            "event {event} does not have the values of a {kind}",
        ),
        (misplaced, "event {event}, at {time_ds}, is out of order"),
        (
            cancels & (pl.col("ride_vehicle").ne_missing(pl.col("vehicle")) | (request >= decided)),
            "event {event} cancels no ride that its vehicle had",
        ),
        (cancels & ~request.is_first_distinct(), "it is cancelled twice"),
    ]
    if run.record["demand_hash"] is not None:  # online, the caller may do either at any moment
        every, strategy = round(10 * run.parameters.rebalance_every), run.parameters.rebalance
        follows_own = (request == decided - 1).fill_null(False)
        no_round = (time % every != 0) | (time == 0) | pl.col("after_ds").is_null() | (strategy == "none")
        rules += [
            (
                cancels & time.ne_missing(pl.col("cancelled_at_ds")),
                "it is cancelled at {time_ds}, which the request does not say",
            ),
            (
                (time == pl.col("before_ds")) & ~follows_own,
                "event {event} comes after a request of the same moment",
            ),
            (relocates & no_round, "event {event} is a relocation at {time_ds}, when no round was due"),
            (
                relocates & (pl.col("place") != pl.col("depot")) & (strategy == "depot"),
                "event {event} sends a vehicle to place {place}, which is not its depot",
            ),
        ]
    yield from findings(events, *rules)
