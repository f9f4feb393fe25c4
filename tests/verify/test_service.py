"""Planted faults in a day with every service feature, on the street of `scenario`.

Drives take twice as long from 5000 s. Limits are hard, and each 1000 s an idle van is sent back to place 0.

    request  booked  time  from  to
    ann         100  1000     2   4   the van idles until 740
    bob         200  1500     6   7   cancels at 1300, so the van stops at 5 at 1360, and goes home at 2000
    cat        2150  2150     2   1   diverts it at 3; cancels at 2400, which is too late
    dan        4000     -     1   3   must arrive by 6000, so sets out at 5510 and arrives at 5910
"""

import shutil
from dataclasses import replace

import polars as pl
import pytest

import karri
from karri.storage import Store
from tests.analysis import scenario

SETTINGS = {
    "hard_limits": True,
    "trip_slack": 150,
    "ride_factor": 1.5,
    "rebalance": "depot",
    "rebalance_every": 1000,
}


def with_requests(**columns):
    requests = pl.DataFrame(columns).with_columns(request=pl.row_index(), party=1)
    return replace(scenario.instance(), requests=requests)


def day():
    data = with_requests(
        source_id=["ann", "bob", "cat", "dan"],
        booked_at_ds=[1000, 2000, None, 40_000],
        time_ds=[10_000, 15_000, 21_500, None],
        arrive_by_ds=[None, None, None, 60_000],
        cancelled_at_ds=[None, 13_000, 24_000, None],
        origin=[2, 6, 2, 1],
        destination=[4, 7, 1, 3],
    )
    traffic = pl.DataFrame({"time_ds": [0, 50_000], "factor": [1.0, 2.0]})
    return replace(data, traffic=traffic, service_places=pl.DataFrame({"place": range(9)}))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    db = karri.open(tmp_path_factory.mktemp("service") / "day")
    scenario.dispatched(db, day(), **SETTINGS)
    return db


def test_the_day_has_no_faults(original):
    verification = original.run("base").verify(optimal=4)
    assert verification.faults == ()
    for line in ("2 diversions", "1 cancellations and 2 relocations", "3 rides kept", "4 sampled"):
        assert line in str(verification)


def event(number, change):
    return f"update events set {change} where event = {number}"


def request(number, change):
    return f"update requests set {change} where request = {number}"


def stop(sequence, change):
    return f"update stops set {change} where vehicle = 0 and sequence = {sequence}"


ONLINE = "update runs set demand_hash = null;"
PLANTED = [
    (request(0, "booked_at_ds = 10001"), "ann", "is booked after its time"),
    (request(1, "cancelled_at_ds = 1999"), "bob", "cancelled before it is booked"),
    (request(3, "arrive_by_ds = null"), "dan", "it has no time"),
    (request(3, "arrive_by_ds = 60001"), "dan", "sets out at 5510.1 s, not 5510.0 s"),
    ("update traffic set factor = 21 where time_ds = 0", None, "traffic factor at 0.0 s is 21"),
    ("update traffic set time_ds = 0", None, "two traffic factors"),
    ("update traffic set factor = 2.0001 where time_ds > 0", "dan", "direct drive takes 400.1 s"),
    ("update traffic set time_ds = 53000 where time_ds > 0", "dan", "from place 0 to 1 takes 175.0 s"),
    ("update runs set traffic_factor = 0.5", "ann", "direct drive takes 100.0 s"),
    ("delete from service_places where place = 4", "ann", "dropoff is outside the service area"),
    # The limits: once as the decision knew them, and once against the stops.
    ("update runs set max_wait = 209.9", "cat", "a wait is longer than its limit"),
    ("update runs set max_wait = 209.9", "cat", "wait of 210.0 s breaks the promise of 209.9 s"),
    ("update runs set trip_slack = 139.9", "cat", "a trip is longer than its limit"),
    (stop(6, "arrival_ds = 24701"), "cat", "trip of 320.1 s breaks the promise of 320.0 s"),
    ("update runs set ride_factor = 0.9", "ann", "a ride is longer than its limit"),
    (stop(2, "arrival_ds = 13001"), "ann", "ride of 300.1 s breaks the promise of 300.0 s"),
    (request(0, "arrive_by_ds = 11999"), "ann", "a rider arrives after their arrive_by"),
    (stop(9, "arrival_ds = 60001"), "dan", "arrives at 6000.1 s, not by 6000.0 s"),
    ("update decisions set pickup_joins = 1 where request = 0", "ann", "joins a stop that it cannot"),
    ("update decisions set pickup_joins = null where request = 0", "ann", "only one of its joins"),
    (stop(0, "departure_ds = 1000, idle_ds = 1000"), None, "has departure_ds 1000"),
    (stop(3, "relocating = 0"), "bob", "has relocating 0"),
    (stop(3, "place = 6"), "bob", "not at the end of the edge it was on"),
    # Cancellations
    (event(0, "kind = 'strike'"), "bob", "has the kind 'strike'"),
    (event(0, "place = 3"), "bob", "does not have the values of a cancellation"),
    (event(0, "vehicle = 1"), "bob", "cancels no ride that its vehicle had"),
    (event(0, "time_ds = 13001"), "bob", "which the request does not say"),
    (event(0, "decided = 3"), "bob", "is out of order"),
    (event(1, "kind = 'cancellation', request = 1, place = null"), "bob", "cancelled twice"),
    (ONLINE + event(0, "time_ds = 14601"), "bob", "had reached the pickup by 1460.1 s"),
    (request(2, "cancelled_at_ds = 23000"), "cat", "cancelled in time, at 2300.0 s, but still rides"),
    (request(2, "booked_at_ds = 20000") + ";" + event(1, "decided = 3"), None, "request of the same moment"),
    # Relocations
    ("delete from events where event = 1", None, "not numbered from 0"),
    (event(1, "time_ds = 20001"), None, "when no round was due"),
    ("update runs set rebalance = 'none'", None, "when no round was due"),
    (event(1, "place = 1"), None, "not its depot"),
    (ONLINE + event(2, "time_ds = 24000"), None, "when it had work"),
    (ONLINE + event(2, "place = 1"), None, "when it was there or on its way"),
    ("update vehicles set shift_end_ds = 24999 where vehicle = 0", None, "to arrive after its shift"),
]


@pytest.mark.parametrize(("sql", "request_id", "problem"), PLANTED, ids=[p[2] for p in PLANTED])
def test_a_planted_fault_is_caught(original, tmp_path, sql, request_id, problem):
    db = karri.open(shutil.copy(original.path, tmp_path))
    db.sql(sql, write=True)
    faults = db.run("base").verify().faults
    assert any(problem in fault.problem for fault in faults if fault.request_id == request_id), faults


@pytest.mark.parametrize(
    "sql",
    [
        "update runs set max_whole_walk = 49.9",
        request(2, "arrive_by_ds = time_ds + 499"),
        "update runs set hard_limits = true, trip_factor = 0, trip_slack = 49.9",
    ],
)
def test_a_walk_beyond_a_limit_is_caught(tmp_path, sql):
    db = karri.open(tmp_path / "db")
    run = scenario.dispatched(db)
    db.sql(sql, write=True)
    assert ("cat", "the rider walks all the way, which is not allowed or not possible") in run.verify().faults


def test_a_rider_held_by_a_later_walker_is_counted_under_soft_rules(tmp_path):
    """The van could leave 3 with ann at 360 s, but bob has joined the stop and walks up at 400 s."""
    data = with_requests(source_id=["ann", "bob"], time_ds=[0, 3500], origin=[3, 9], destination=[5, 5])
    db, settings = karri.open(tmp_path / "db"), {"max_wait": 370, "trip_slack": 600}
    soft = scenario.dispatched(db, data, **settings)
    assert soft.log().select("promised_wait_s", "wait_s").row(0) == (360, 400)
    verification = soft.verify(optimal=2)
    assert verification.ok and verification.held == 1 and "1 were held" in str(verification)

    verification = db.dispatch("base", hard_limits=True, **settings).verify(optimal=2)
    assert verification.ok and verification.held == 0

    db.sql(stop(1, "departure_ds = 4001"), write=True)  # now the walker is not the cause
    assert ("ann", "its wait of 400.1 s breaks the promise of 370.0 s") in soft.verify().faults


def test_a_run_of_format_1_joins_wherever_it_can(town):
    assert town.sql("select sum(pickup_joins) * sum(dropoff_joins) from decisions").item() > 0
    town.sql("update decisions set time_ds = null, pickup_joins = null, dropoff_joins = null", write=True)
    assert town.run("base").verify(optimal=5).faults == ()


def test_an_online_run_may_cancel_and_relocate_at_any_moment(tmp_path):
    db = karri.open(tmp_path / "db")
    Store(db.path).add_instance("street", day())
    with db.dispatcher("street", "live", **SETTINGS) as dispatcher:
        first = dispatcher.offer("p2", "p4", time=1000)
        dispatcher.accept(first)
        dispatcher.advance(777)
        second = dispatcher.offer("p1", "p3", arrive_by=6000)
        dispatcher.accept(second)
        assert dispatcher.cancel(first) and dispatcher.cancel(second)
        assert dispatcher.relocate("van", "p8")
        dispatcher.advance(2345)
        dispatcher.flush()
        assert db.run("live").verify(optimal=2).faults == ()
        dispatcher.accept(dispatcher.offer("p1", "p2"))
    verification = db.run("live").verify(optimal=3)
    assert verification.ok and "2 cancellations and 2 relocations" in str(verification)


def test_only_the_search_sees_a_rejection_that_the_limits_did_not_need(tmp_path):
    db = karri.open(tmp_path / "db")
    run = scenario.dispatched(db, day(), **SETTINGS, max_wait=200)
    db.sql("update runs set max_wait = 210", write=True)
    assert run.verify().ok
    (fault,) = run.verify(optimal=4).faults
    assert fault.request_id == "cat" and fault.problem.endswith("comes before a rejection")
