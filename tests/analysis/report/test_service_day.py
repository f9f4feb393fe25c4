"""The scenario's street with bookings, traffic and rebalancing, through statistics, report and exports."""

from dataclasses import replace

import polars as pl
import pytest

from karri.analysis.report.maps import troubles
from karri.analysis.results import Results
from karri.storage import Store
from tests.analysis import scenario
from tests.analysis.export.test_export import at, features
from tests.analysis.report.test_report import Page, line, reported

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def with_requests(*rows, **changes):
    """Each row: id, origin, destination, and the seconds of booking, of leaving and of cancelling."""
    names = ["source_id", "origin", "destination", "booked_at_ds", "time_ds", "cancelled_at_ds"]
    requests = pl.DataFrame(rows, names, orient="row").with_row_index("request")
    requests = requests.with_columns(pl.col("^.*_ds$").cast(pl.Int64) * 10, party=1, max_walk_ds=0)
    return replace(scenario.instance(), requests=requests, **changes)


def test_a_cancelled_ride_is_neither_carried_nor_lost(db, tmp_path):
    """The van sets off for `gone` at 100 s, and is turned round at place 2, where it arrives at 300 s."""
    data = with_requests(
        ("gone", 5, 8, 100, 100, 250), ("later", 3, 4, 400, 2000, None), ("home", 7, 7, 500, 500, None)
    )
    run = scenario.dispatched(db, data)
    figures, summary = run.statistics().row(0, named=True), run.summary().row(0, named=True)
    expected = {"requests": 3, "rides": 1, "walks": 1, "cancelled": 1, "share_carried": 1}
    expected |= {"mean_rider_wait_s": 0, "mean_operation_s": (200 + 100 + 60 + 100 + 60) / 2}
    assert (
        {name: figures[name] for name in expected} == expected == {name: summary[name] for name in expected}
    )
    assert (figures["vehicle_km"], figures["empty_km"], figures["mean_promised_wait_s"]) == (4, 3, 0)

    report = reported(db, run, tmp_path)
    assert "carried 100 % of 1 request; none walked" in report.summary[0]
    assert "Another 1 cancelled and 1 began at their destination." in report.summary[0]
    assert (line(report, "Cancelled"), line(report, "Booked ahead")) == ("1", "33.3 %")

    *_, paths, requests = map(features, run.export(tmp_path, "geojson"))
    assert [path for _, path in paths] == [at(0, 1, 2), at(2, 3), at(3, 4)]
    assert [position for _, position in requests] == at(5, 3, 7)
    for (found, _), logged in zip(requests, run.log().to_dicts(), strict=True):
        assert [found.pop("destination_lon"), found.pop("destination_lat")] == at(
            int(logged["destination"][1])
        )[0]
        assert found == {name: logged[name] for name in found}
    best, quality, legs = map(pl.read_csv, run.export(tmp_path, "karri"))
    assert (best["accepted"].to_list(), quality["request_id"].to_list()) == ([1, 1, 1], ["home", "later"])
    assert legs.select("dep_time", "arr_time").row(0) == (1000, 2500)


def test_kilometres_by_hour_follow_the_traffic(db):
    """From 3400 s: two blocks before the hour, and three in four times as long after it."""
    traffic = pl.DataFrame({"time_ds": [0, 36_000], "factor": [1.0, 4.0]})
    run = scenario.dispatched(db, with_requests(("far", 5, 6, 3400, 3400, None), traffic=traffic))
    assert run.statistics(by_hour=True)["empty_km"].to_list() == pytest.approx([2, 3])


def test_rebalancing_shows_its_cost_beside_what_it_buys(db, tmp_path):
    """From its depot the van reaches the second rider in time, but not from where it left the first."""
    data = with_requests(("out", 1, 6, 100, 100, None), ("back", 0, 2, 3000, 3000, None))
    moved = scenario.dispatched(db, data, "moved", hard_limits=True, rebalance="depot")
    assert moved.statistics().select("mean_relocation_s", "relocation_km").row(0) == (600 / 2, 6)
    alone = db.report(moved)
    assert alone.summary[0].endswith("took 0.2 hours and 6.0 km, 36.6 % of the fleet's working time.")
    assert "--rebalance none" in alone.notes[0]

    db.dispatch("moved", "still", hard_limits=True)
    bought = (
        "the share carried is 100 % instead of 50 %, riders wait 1.8 min instead of 2.7 min and the fleet"
    )
    assert f"without it (still), {bought} drives 14.0 km instead of 6.0 km" in db.report(moved).summary[0]
    both = db.report("still", moved, html=tmp_path / "page.html")
    assert both.summary[1].startswith(f"With idle vehicles returning to their depots (moved), {bought}")
    assert line(both, "to relocate") == "0.0 km 6.0 km"
    assert "1 aboard driving empty relocating at a stop" in Page(tmp_path / "page.html").text
    paths = features(moved.export(tmp_path, "geojson")[2])
    assert [path for leg, path in paths if leg["relocating"]] == [at(6, 5, 4, 3, 2, 1, 0)]


def test_the_report_opens_with_riders_alone_and_maps_who_fared_badly(street):
    assert street.report("base").summary == (
        "A fleet of 2 vehicles carried 60 % of 5 requests; 1 walked all the way, and 1 was rejected. Those "
        "who rode waited 3.3 min on average, and 95 % of them at most 5.8 min. They rode 5.1 min on average, "
        "and walked 0.3 min to and from the vehicle. The fleet worked 0.3 hours and drove 7.0 km, 14.3 % of "
        "them empty.",
    )
    store = Store(street.path)
    found = troubles(Results(store, store.load_run("base")), [[0, -100], [8000, 0]])
    assert found.select("x", "y", "rejected", "both").rows() == [(3000, -100, 0, 1), (0, 0, 1, 1)]


def test_the_report_says_what_its_figures_rest_on(db, tmp_path):
    data, streets = scenario.instance(), scenario.network()
    named = streets.places.with_columns(name=pl.lit("High <b>Street"))
    lost = {
        "role": "requests",
        "file": "trips.csv",
        "row": [7, 8],
        "source_id": None,
        "reason": ["off the map (1, 2)", "off the map ((x)"],
    }
    read = {"role": ["requests"], "file": "trips.csv", "sha256": "", "rows_read": 7, "rows_kept": 5}
    stops = pl.DataFrame({"place": [1, 3, 5, 6, 7], "source_id": "s"})
    raw = replace(
        data,
        network=replace(streets, places=named, speeds="limits", source="town.osm.pbf"),
        **{"set_aside": pl.DataFrame(lost), "input_files": pl.DataFrame(read), "designated_stops": stops},
        **{"demand_kind": "recorded", "recorded_ratio": 2.7},
        stop_names=pl.DataFrame({"place": [3], "name": "Market"}),
    )
    report = " ".join(str(reported(db, scenario.dispatched(db, raw, "raw"), tmp_path)).split())
    page = Page(tmp_path / "page.html").text
    for words in (
        *("The trips of trips.csv", "Uncalibrated speed limits", "2.70 times as long"),
        *("2 of 7 rows of requests: off the map (2)", "© OpenStreetMap contributors", "guarantees neither"),
    ):
        assert words in report and words in page
    assert "uncalibrated speeds" in page and "synthetic" not in page
    assert "Market (p3) 2 0" in page and "High <b>Street (p1) 1 0" in page

    fit = {"file": ["old.csv"], "trips_read": 100, "trips_fitted": 80, "trips_held_out": 20}
    fitted = replace(
        data,
        demand_kind="synthetic",
        traffic=pl.DataFrame({"time_ds": [0, 36_000], "factor": [1.0, 2.5]}),
        calibrations=pl.DataFrame(fit | {"error_before": 0.62, "error_after": 0.178}),
        calibration_trips=pl.DataFrame(
            {"time_ds": 0, "recorded_ds": [900, 5000], "before_ds": 400, "after_ds": 990}
        ),
    )
    reported(db, scenario.dispatched(db, fitted, "fitted"), tmp_path)
    page = Page(tmp_path / "page.html").text
    for words in (
        *("synthetic demand", "80 recorded trips of old.csv", "On 20 others", "from 62 % to 17.8 %"),
        *("by 1.00 to 2.50", "Traffic over the day", "Modelled against recorded durations"),
    ):
        assert words in page
    assert "ncalibrated" not in page
    assert "Demand: fitted: Synthetic" in str(db.report("raw", "fitted"))
