"""Runs with limits, bookings, cancellations, traffic and rebalancing, through the tables and back."""

from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from karri import KarriError
from karri.runs import dispatching
from karri.storage import Store, runs
from tests.support import REQUESTS, assert_same_run, begin, booked_town

SETTINGS = [
    {"hard_limits": True, "ride_factor": 2, "rebalance": "demand", "radius": 200},
    {"rebalance": "depot", "rebalance_every": 90, "traffic_factor": 1.2, "radius": 0},
]
EVENTS = "select e.* exclude (run_id) from events e join runs using (run_id) where name = ? order by event"


@pytest.fixture
def db(town):
    Store(town.path).add_instance("booked", booked_town())
    return town


@pytest.mark.parametrize("settings", SETTINGS)
def test_a_resumed_run_has_the_same_log_and_events(db, settings, monkeypatch):
    monkeypatch.setattr(runs, "_CHUNK", 70)
    whole, events = db.dispatch("booked", "whole", **settings), db.sql(EVENTS, ["whole"])
    assert set(events["kind"]) == {"cancellation", "relocation"}
    for count in (0, 1, 70, 141, 222, REQUESTS):
        begin(db, f"after-{count}", count, instance="booked", **settings)
        assert_same_run(db.dispatch("booked", resume=True), whole)
        assert_frame_equal(db.sql(EVENTS, [f"after-{count}"]), events)
    assert whole.verify(optimal=3).ok


def test_the_views_show_cancellations_and_relocations(db):
    run = db.dispatch("booked", **SETTINGS[0])
    log, routes, summary = run.log(), run.routes(), run.summary().row(0, named=True)
    cancelled, rides = log.filter(outcome="cancelled"), log.filter(outcome="ride")
    assert summary["cancelled"] == cancelled.height > 0
    assert set(cancelled.select("wait_s", "ride_s", "walk_s", "trip_s").rows()) == {(None,) * 4}
    assert not any(cancelled.select("vehicle_id", "promised_wait_s", "cancelled_at_s").null_count().row(0))
    assert (log["request_time_s"] >= log["booked_at_s"]).all()
    wanted = log.filter(pl.col("outcome") != "cancelled", pl.col("origin") != pl.col("destination"))
    assert summary["share_carried"] == rides.height / wanted.height
    assert summary["mean_rider_wait_s"] == pytest.approx(rides["wait_s"].mean())
    assert summary["p95_rider_wait_s"] == pytest.approx(rides["wait_s"].quantile(0.95, "linear"))
    drive = pl.col("arrival_s").shift(-1).over("vehicle") - pl.col("departure_s")
    moving = routes.select(drive.filter("relocating").sum()).item()
    assert summary["mean_relocation_s"] == pytest.approx(moving / summary["vehicles"]) != 0


def test_traffic_reaches_the_engine_and_counts_as_an_input(db):
    flat = replace(booked_town(), traffic=pl.DataFrame({"time_ds": [0], "factor": [2.0]}))
    Store(db.path).add_instance("slow", flat)
    Store(db.path).add_instance("free", replace(flat, traffic=None))
    assert_same_run(db.dispatch("slow"), db.dispatch("free", traffic_factor=2))
    begin(db, "half", 50, instance="slow")
    db.sql("update traffic set factor = 3", write=True)
    with pytest.raises(KarriError, match=r"has changed .* traffic"):
        db.dispatch("slow", resume=True)


@pytest.mark.parametrize("every", [None, 3])
def test_meeting_points_lie_in_the_area_and_at_its_stops(town, every):
    data = booked_town()
    places = data.network.places
    area, stops = places.gather_every(2), places.gather_every(every) if every else places.clear()
    bounded = replace(
        data, service_places=area.select("place"), designated_stops=stops.select("place", "source_id")
    )
    Store(town.path).add_instance("bounded", bounded)
    rides = town.dispatch("bounded").log().filter(outcome="ride")
    allowed = set(places.gather_every(2 * (every or 1))["source_id"])
    assert rides.height and set(rides["pickup"]) | set(rides["dropoff"]) <= allowed


def test_deleting_leaves_no_row_behind(db):
    db.dispatch("booked", **SETTINGS[1])
    for instance in ("booked", "town"):
        db.delete_instance(instance, with_runs=True)
    tables = db.sql(
        "select table_name from duckdb_tables() where table_name != 'alembic_version'"
    ).to_series()
    assert [table for table in tables if db.sql(f"select count(*) from {table}").item()] == []


def to_latest_origin(idle, requests):
    return {idle["vehicle_id"][0]: requests["origin"][-1]} if requests.height else None


@pytest.mark.parametrize(
    ("share", "fault", "cause"), [(0, lambda: 1 / 0, "ZeroDivisionError"), (0.8, lambda: 7, "returned 7")]
)
def test_a_strategy_that_fails_leaves_a_run_to_resume(db, monkeypatch, share, fault, cause):
    whole = db.dispatch("booked", "whole", rebalance=to_latest_origin)
    assert "relocation" in whole.routes()["kind"]
    fails_at, failed_at = share * whole.log()["booked_at_s"].max(), []

    def broken(idle, requests):
        if idle["now_s"][0] < fails_at:
            return to_latest_origin(idle, requests)
        failed_at.append(idle["now_s"][0])
        return fault()

    monkeypatch.setattr(dispatching, "FIRST_COMMIT_S", 1e9)
    with pytest.raises(KarriError, match=cause):
        db.dispatch("booked", "run", rebalance=broken)
    assert db.run("run").log().height == (whole.log()["booked_at_s"] < failed_at[0]).sum()
    with pytest.raises(KarriError, match="needs its strategy python:broken"):
        db.dispatch("booked", "run", resume=True)
    with pytest.raises(KarriError, match="cannot continue with depot"):
        db.dispatch("booked", "run", resume=True, rebalance="depot")
    assert_same_run(db.dispatch("booked", "run", resume=True, rebalance=to_latest_origin), whole)
    assert str(whole.explain(whole.log()["request_id"][-1]))
