import duckdb
import polars as pl
import pytest

from karri.storage import Store, schema
from tests.support import REQUESTS, begin

PROMISED = {
    "assignment_log": """run request_id request_time_s outcome reason vehicle_id pickup dropoff pickup_index
        dropoff_index cost_s detour_s added_trip_s wait_penalty_s trip_penalty_s direct_s pickup_walk_s
        dropoff_walk_s promised_wait_s promised_trip_s wait_s ride_s trip_s pickups_found pickups_kept
        dropoffs_found dropoffs_kept""",
    "route_log": "run vehicle_id sequence place arrival_s departure_s boarding alighting aboard",
    "run_summary": """run instance status filter radius_s requests rides walks rejected mean_wait_s
        mean_trip_s mean_operation_s mean_empty_s occupancy mean_pickups mean_dropoffs
        dispatch_us_per_request""",
}


@pytest.mark.parametrize("view", PROMISED)
def test_views_work_in_a_plain_client(town, view):
    with duckdb.connect(town.path, read_only=True) as client:
        assert client.sql(f"select {', '.join(PROMISED[view].split())} from {view}").fetchall()


@pytest.mark.parametrize("count", [REQUESTS, 120])
def test_log_routes_and_summary_agree(town, count):
    settings = {"reject_factor": 1.8, "fleet_size": 9}
    if count == REQUESTS:
        town.dispatch("town", "run", **settings)
    else:
        begin(town, "run", count, **settings)
    run = town.run("run")
    log, routes, summary = run.log(), run.routes(), run.summary().row(0, named=True)
    served, rides = log.filter(pl.col("outcome") != "rejected"), log.filter(outcome="ride")

    assert log["request"].to_list() == list(range(count))
    assert set(log["outcome"]) >= {"ride", "rejected"}
    assert (summary["requests"], summary["rides"]) == (count, rides.height)
    assert log.filter(outcome="rejected")["trip_s"].null_count() == summary["rejected"]
    assert summary["mean_trip_s"] == pytest.approx(served["trip_s"].sum() / served.height)
    assert summary["mean_wait_s"] == pytest.approx(rides["wait_s"].sum() / served.height)
    assert list(rides["trip_s"]) == pytest.approx(
        list(rides["wait_s"] + rides["ride_s"] + rides["dropoff_walk_s"])
    )
    # Each delay to an earlier rider was charged to the request that caused it.
    assert served["trip_s"].sum() == pytest.approx(
        served["promised_trip_s"].sum() + served["added_trip_s"].sum()
    )
    assert 9 * summary["mean_operation_s"] == pytest.approx(log["detour_s"].sum())
    assert routes["boarding"].sum() == routes["alighting"].sum() == rides["party"].sum()

    legs = routes.with_columns(drive=pl.col("arrival_s").shift(-1).over("vehicle") - pl.col("departure_s"))
    assert 9 * summary["mean_empty_s"] == pytest.approx(legs.filter(aboard=0)["drive"].sum())
    assert summary["occupancy"] == pytest.approx((legs["drive"] * legs["aboard"]).sum() / legs["drive"].sum())


def test_kept_totals_equal_those_read_from_the_log(town):
    kept = town.run("base").summary()
    assert town.sql("select requests from runs").item() == REQUESTS
    forget = ", ".join(f"{name} = null" for name in (*schema.TOTAL_COUNTS, *schema.TOTAL_MEANS))
    town.sql(f"update runs set totalled = false, {forget}", write=True)
    assert town.run("base").summary().equals(kept)


def test_run_without_decisions_has_a_summary(town):
    begin(town, "empty", 0)
    summary = town.run("empty").summary()
    assert summary.select("status", "requests", "mean_trip_s").row(0) == ("unfinished", 0, None)


def test_load_run_joins_final_and_planned_stops(town):
    begin(town, "half", 150, fleet_size=4)
    run = Store(town.path).load_run("half")
    assert (run.requests.height, run.decisions.height, run.vehicles.height) == (REQUESTS, 150, 4)
    assert run.stops.height == town.run("half").routes().height
    assert set(run.decisions["dropoff_stop"].drop_nulls()) <= set(run.stops["stop"])
