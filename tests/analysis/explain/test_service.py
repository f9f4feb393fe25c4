"""Explanations under limits, bookings, traffic and rebalancing. The times follow from `scenario`."""

from dataclasses import replace

import polars as pl

from tests.analysis import scenario

GUARANTEED = {"hard_limits": True, "force_vehicle": True, "fleet_size": 1}


def words(explanation):
    return " ".join(repr(explanation).split())


def test_a_rejection_names_the_limit_and_the_excess(db, tmp_path):
    explanation = scenario.dispatched(db, max_wait=150, **GUARANTEED).explain("ann")
    assert explanation.barriers.rows() == [("van", "idle", "p0", 100, "max_wait", 10, None)]
    assert "van, would have overrun the max wait of this request by 10.0 s" in words(explanation)
    assert "Hard limits: a wait of 150.0 s, a trip of 970.0 s." in words(explanation)
    explanation.draw(tmp_path / "map.svg")
    assert "barred vehicle" in (tmp_path / "map.svg").read_text("utf-8")


def test_the_limit_may_be_another_riders(db):
    data = scenario.instance()
    data = replace(data, requests=data.requests.with_columns(destination=pl.lit(6)))
    run = scenario.dispatched(db, data, max_wait=600, ride_slack=40, trip_slack=900, **GUARANTEED)
    explanation = run.explain("bob")  # his stop would add 60 s to the ride of ann
    assert explanation.barriers.select("limit", "excess", "request_id").rows() == [("max_ride", 20, "ann")]
    assert "the max ride of request ann by 20.0 s" in words(explanation)


def test_a_party_is_told_how_many_seats_are_missing(street):
    explanation = street.run("base").explain("crowd")
    assert explanation.barriers.filter(vehicle_id="van").select("limit", "excess").rows() == [("seats", 5)]
    assert street.run("base").explain("ann").barriers.is_empty()


def test_bookings_cancellations_and_traffic_are_told(db):
    data = scenario.instance()
    requests = data.requests.with_columns(
        booked_at_ds=pl.Series([30_000, 34_500, 37_000, 38_000, 73_000]),
        arrive_by_ds=pl.Series([60_000, None, None, None, None]),
        cancelled_at_ds=pl.Series([40_000, 35_000, None, None, None]),
    )
    run = scenario.dispatched(db, replace(data, requests=requests), traffic_factor=2, force_vehicle=True)
    ann, bob = words(run.explain("ann")), run.explain("bob")
    assert "booked at 0:50:00 for 0:56:40" in ann and "arrival by 1:40:00" in ann
    assert "1,000.0 s by car at a traffic factor of 2" in ann
    assert "cancellation at 1:06:40 came too late" in ann
    assert "The rider cancelled at 0:58:20" in words(bob)
    assert bob.route_after.drop_nulls("role")["place"].to_list() == ["p3", "p5"]
    assert "p5" not in run.explain("cat").route_before["place"]


def test_the_search_is_repeated_on_the_fleet_that_a_strategy_left(town):
    calls = []

    def to_the_last_origin(vehicles, requests):
        calls.append(1)
        return (
            [(vehicles["vehicle_id"][0], requests["origin"][-1])] if len(vehicles) and len(requests) else []
        )

    run = town.dispatch(
        "town", "own", rebalance=to_the_last_origin, radius=0, hard_limits=True, fleet_size=12
    )
    before, states = len(calls), set()
    for row in run.log().gather_every(30).iter_rows(named=True):
        explanation = run.explain(row["request_id"])
        states |= set(explanation.fleet["state"])
        door = explanation.options.filter(option="door to door")
        if row["outcome"] == "ride":
            assert door.select("vehicle_id", "cost_s").rows() == [(row["vehicle_id"], row["cost_s"])]
        elif row["outcome"] == "rejected":
            assert door.is_empty() and (explanation.barriers["excess"] > 0).sum() == 4
    assert "relocating" in states and len(calls) == before


def test_a_notebook_gets_tables_with_ids_as_text(db):
    data = scenario.instance()
    vehicles = data.vehicles.with_columns(source_id=pl.Series(["<b>van", "car"]))
    html = scenario.dispatched(db, replace(data, vehicles=vehicles)).explain("bob")._repr_html_()
    assert html.count("<table>") == 2
    assert "&lt;b&gt;van" in html and "<b>" not in html


def test_an_online_run_is_explained_after_the_callers_own_moves(db):
    scenario.dispatched(db)
    with db.dispatcher("base", "online", fleet_size=1, force_vehicle=True) as dispatcher:
        dispatcher.advance(100)
        dispatcher.accept(dispatcher.offer("p1", "p2", arrive_by=5000, request_id="early"))
        dispatcher.cancel("early")
        dispatcher.relocate("van", "p8")
        dispatcher.advance(350)
        offer = dispatcher.offer("p5", "p6", request_id="picky")
        dispatcher.decline(offer)
    run = db.run("online")
    assert "The rider cancelled at 0:01:40" in words(run.explain("early"))
    picky = run.explain("picky")
    assert "the offer was declined" in words(picky)
    assert picky.fleet.select("state", "place").rows() == [("relocating", "p3")]
    assert picky.options.filter(option="vehicle")["cost_s"].to_list() == [offer.cost_s]
