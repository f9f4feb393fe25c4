from dataclasses import replace

import polars as pl
import pytest

from karri.importers.synthetic import demo_instance
from tests.analysis import scenario


def spread(name, *values):
    return dict(
        zip((f"{kind}_{name}_s" for kind in ("mean", "median", "p95", "longest")), values, strict=True)
    )


BY_HAND = {
    **{"run": "base", "requests": 5, "rides": 3, "walks": 1, "rejected": 1},
    **{"share_walked": 1 / 5, "share_rejected": 1 / 5, "share_party_too_large": 1 / 5},
    **{"share_no_stop_in_reach": 0, "share_no_feasible_vehicle": 0},
    **{"share_trip_too_long": 0, "share_declined": 0},
    **{"share_pooled": 2 / 3, "share_over_max_wait": 1 / 4, "share_over_max_trip": 0},
    # The 95th percentile of four values lies 85 % of the way from the third to the fourth.
    **{"mean_wait_s": 147.5, "median_wait_s": 110, "p95_wait_s": 160 + 0.85 * 210, "longest_wait_s": 370},
    **{"mean_ride_s": 230, "median_ride_s": 150, "p95_ride_s": 200 + 0.85 * 420, "longest_ride_s": 620},
    **{"mean_walk_s": 25, "median_walk_s": 25, "p95_walk_s": 50, "longest_walk_s": 50},
    **{"mean_trip_s": 390, "median_trip_s": 365, "p95_trip_s": 570 + 0.85 * 210, "longest_trip_s": 780},
    "detour_factor": (620 / 500 + 200 / 400 + 100 / 100) / 3,
    "mean_cost_s": (1380 + 880 + 50 + 380) / 4,
    **{"mean_promised_wait_s": 147.5, "mean_promised_trip_s": 360, "share_late": 1 / 4},
    **{"mean_late_s": 30, "median_late_s": 0, "p95_late_s": 0.85 * 120, "longest_late_s": 120},
    **{"vehicles": 2, "vehicles_used": 1, "occupancy": (200 + 3 * 200 + 100 + 100) / 700},
    **{"mean_operation_s": 530, "mean_driving_s": 350, "mean_empty_s": 50, "mean_dwell_s": 180},
    **{"vehicle_km": 7, "empty_km": 1, "passenger_km": 10},
    **{"direct_km": 5 + 2.1 + 1, "saved_km": 1.1, "share_saved": 1.1 / 8.1},
    **{
        "walkers": 1,
        "share_already_there": 0,
        "cancelled": 0,
        "share_carried": 3 / 5,
        "share_booked_ahead": 0,
    },
    **{"mean_relocation_s": 0, "relocation_km": 0},
    # Over ann, bob and eve. Of three values, it lies 90 % of the way from the second to the third.
    **spread("rider_wait", 590 / 3, 160, 160 + 0.9 * 210, 370),
    **spread("rider_ride", 920 / 3, 200, 200 + 0.9 * 420, 620),
    **spread("rider_walk", 50 / 3, 0, 0.9 * 50, 50),
    **spread("rider_trip", 1510 / 3, 570, 570 + 0.9 * 210, 780),
}


def only_row(frame):
    (row,) = frame.to_dicts()
    return row


def test_every_figure_is_as_worked_out_by_hand(street):
    assert only_row(street.run("base").statistics()) == pytest.approx(BY_HAND)


def test_requests_count_in_their_hour_and_legs_are_split_between_hours(street):
    hours = street.run("base").statistics(by_hour=True)
    assert hours.drop("hour").schema == street.run("base").statistics().schema
    assert hours["hour"].to_list() == [0, 1, 2]
    assert hours["requests"].to_list() == [2, 2, 1]
    assert hours["mean_wait_s"].to_list() == [265, 0, 60]
    assert hours["share_pooled"].to_list() == [1, None, 0]
    assert hours["mean_operation_s"].to_list() == [200 / 2, 640 / 2, 220 / 2]
    assert hours["vehicle_km"].to_list() == pytest.approx([1.4, 4.6, 1])


def test_a_quiet_hour_has_a_row_of_its_own(db):
    data = scenario.instance()
    later = data.requests.with_columns(pl.col("time_ds").replace(73000, 109_000))
    quiet = scenario.dispatched(db, replace(data, requests=later)).statistics(by_hour=True).row(2, named=True)
    assert [quiet[c] for c in ("hour", "requests", "vehicles", "mean_operation_s")] == [2, 0, 2, 0]
    assert quiet["mean_wait_s"] is None


def test_distances_fall_back_on_coordinates_and_then_on_nothing(db):
    straight = scenario.dispatched(db, scenario.without("length_m"), "straight").statistics()
    assert straight["vehicle_km"].item() == pytest.approx(7)
    unknown = scenario.dispatched(db, scenario.without("length_m", "x", "y", "lon", "lat"), "unknown")
    assert set(unknown.statistics().select("^.*_km$", "share_saved").row(0)) == {None}
    assert unknown.statistics().schema == straight.schema


def test_figures_agree_with_the_views_and_operation_time_with_the_detours(db):
    run = scenario.dispatched(db, demo_instance(), fleet_size=25, reject_factor=2.5)
    figures, summary, log = only_row(run.statistics()), only_row(run.summary()), run.log()
    common = figures.keys() & summary.keys()
    assert {"rejected", "mean_wait_s", "mean_trip_s", "mean_empty_s", "occupancy"} <= common
    assert {c: figures[c] for c in common} == pytest.approx({c: summary[c] for c in common})
    assert figures["mean_operation_s"] * 25 == pytest.approx(log["detour_s"].sum())
    assert figures["share_trip_too_long"] == (log["reason"] == "trip_too_long").sum() / len(log) > 0
    too_long = (10 * log["trip_s"]).round() > (1.7 * (10 * log["direct_s"]).round()).floor() + 1200
    assert figures["share_over_max_trip"] == pytest.approx(too_long.mean())
    assert figures["share_over_max_trip"] > 0

    hours = run.statistics(by_hour=True)
    for column in ("requests", "mean_operation_s", "mean_dwell_s", "vehicle_km", "passenger_km", "saved_km"):
        assert hours[column].sum() == pytest.approx(figures[column])


def test_porto_has_the_waits_and_trips_of_the_reference(porto, data):
    figures = only_row(porto.statistics())
    reference = pl.read_csv(data / "porto/expected/1pct-radius300.csv.gz")
    for name in ("wait", "trip"):
        times = reference[name] / 10
        expected = [times.mean(), times.median(), times.quantile(0.95, "linear"), times.max()]
        found = [figures[f"{kind}_{name}_s"] for kind in ("mean", "median", "p95", "longest")]
        assert found == pytest.approx(expected, rel=1e-3)
    assert figures["mean_operation_s"] * figures["vehicles"] == pytest.approx(porto.log()["detour_s"].sum())
