import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

import karri
from karri.cli import main
from karri.importers.synthetic import demo_instance
from karri.storage import Store
from tests.analysis import scenario


@cache
def town(requests=150, vehicles=25):
    """The demo's town with a request every 15 s, with parties, walking limits and shifts that end."""
    data, random = demo_instance(), np.random.default_rng(0)
    busy = data.requests[500 : 500 + requests].with_columns(
        request=pl.int_range(requests),
        time_ds=8 * 36_000 + 150 * pl.int_range(requests),
        party=random.choice([1, 1, 1, 2, 3, 5], requests),
        max_walk_ds=pl.Series(random.choice([-1, -1, -1, 0, 1000], requests)).replace(-1, None),
    )
    ends = random.integers(busy["time_ds"][requests // 2], busy["time_ds"][-1] + 72_000, vehicles)
    return replace(data, requests=busy, vehicles=data.vehicles.head(vehicles).with_columns(shift_end_ds=ends))


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify")
    scenario.dispatched(karri.open(folder / "street"))
    scenario.dispatched(karri.open(folder / "town"), town())
    return folder


@pytest.fixture
def edited(originals, tmp_path):
    """Copies a database, runs SQL on the copy, and gives its run."""

    def edit(name, sql):
        db = karri.open(shutil.copy(originals / name, tmp_path))
        db.sql(sql, write=True)
        return db.run("base")

    return edit


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"radius": 0, "force_vehicle": True, "stop_time": 0},
        {"radius": 150, "walk_weight": 0.7, "trip_weight": 0.3333, "max_wait": 100, "reject_factor": 2},
        {"filter": "pareto:1", "trip_factor": 3, "max_wait": 900, "fleet_size": 15},
    ],
    ids=str,
)
def test_a_sound_run_has_no_faults(tmp_path, parameters):
    verification = scenario.dispatched(karri.open(tmp_path / "db"), town(), **parameters).verify(optimal=25)
    assert verification.faults == ()
    assert " 0 diversions" not in str(verification)
    assert ("does not say what else the filter kept" in str(verification)) == ("filter" in parameters)


def test_designated_stops_are_the_only_meeting_points(tmp_path):
    data, db = town(), karri.open(tmp_path / "db")
    stops = data.network.places.select("place", "source_id").sample(fraction=0.1, seed=0)
    run = scenario.dispatched(db, replace(data, designated_stops=stops))
    assert run.verify(optimal=25).faults == ()
    db.sql("delete from designated_stops where place = (select min(pickup) from decisions)", write=True)
    assert "is no designated stop" in run.verify().faults[0].problem


@pytest.mark.parametrize("decided", [0, 2])
def test_an_unfinished_run_is_audited_as_far_as_it_got(tmp_path, decided):
    db = karri.open(tmp_path / "db")
    run = scenario.interrupted(db, "half", decided)
    if not decided:
        db.sql("delete from stops", write=True)
    verification = run.verify(optimal=5)
    assert verification.ok and f"{decided} requests are decided" in str(verification)
    assert "unfinished" in str(verification)


def test_an_online_run_with_declined_offers_has_no_faults(tmp_path):
    db, data = karri.open(tmp_path / "db"), town()
    Store(db.path).add_instance("town", data)
    ids = data.network.places["source_id"]
    with db.dispatcher("town", "live") as dispatcher:
        for request in data.requests.iter_rows(named=True):
            dispatcher.advance(request["time_ds"] / 10)
            offer = dispatcher.offer(ids[request["origin"]], ids[request["destination"]])
            (dispatcher.accept if request["request"] % 4 else dispatcher.decline)(offer)
            dispatcher.vehicles()
        dispatcher.flush()
        assert "unfinished" in str(db.run("live").verify())
    assert "declined" in db.run("live").log()["reason"]
    assert db.run("live").verify(optimal=10).faults == ()


def decision(request, change):
    return f"update decisions set {change} where request = {request}"


def stop(sequence, change):
    return f"update stops set {change} where vehicle = 0 and sequence = {sequence}"


# The requests are those of `scenario`: ann, bob, cat, crowd and eve.
CORRUPTIONS = [
    ("delete from decisions where request = 2", "cat", "has no decision"),
    ("delete from decisions where request = 4", "eve", "has no decision"),
    ("insert into decisions from decisions where request = 1", "bob", "has 2 decisions"),
    ("delete from requests where request = 4", None, "which is no request"),
    ("update requests set time_ds = 0 where request = 2", "cat", "earlier than the request before"),
    (decision(1, "vehicle = 2"), "bob", "decisions.vehicle is 2, which does not exist"),
    (decision(1, "vehicle = 1"), "bob", "has no insertion at indices 1 and 1"),
    (decision(1, "pickup = null"), "bob", "lacks values"),
    (decision(0, "outcome = 'walk'"), "ann", "do not go with the outcome walk"),
    (decision(2, "outcome = 'fly'"), "cat", "is no outcome"),
    (decision(1, "pickups_kept = 1"), "bob", "cannot have kept 1 of 2 pickups"),
    (decision(1, "cost_s = cost_s - 0.0001"), "bob", "cost_s is 879.9999, but the rules give 880.0"),
    (decision(2, "cost_s = 'nan'"), "cat", "cost_s is nan"),
    (decision(1, "added_trip_ds = 0, cost_s = cost_s - 120"), "bob", "added_trip_ds is 0"),
    (decision(1, "wait_penalty_s = 0, cost_s = cost_s - 70"), "bob", "wait_penalty_s is 0.0"),
    (decision(4, "detour_ds = 1"), "eve", "detour_ds is 1"),
    (decision(4, "promised_wait_ds = 0"), "eve", "promised_wait_ds is 0"),
    (decision(4, "direct_ds = 1001"), "eve", "direct drive takes 100.0 s, not 100.1 s"),
    (decision(1, "pickup_walk_ds = 400"), "bob", "pickup walk of 40.0 s is not the shortest, 50.0 s"),
    (decision(2, "promised_trip_ds = 400, cost_s = 40"), "cat", "the walk takes 50.0 s"),
    (decision(4, "dropoff_stop = pickup_stop"), "eve", "but the decision names"),
    (decision(3, "reason = 'trip_too_long'"), "crowd", "no threshold"),
    ("update requests set party = 4 where request = 3", "crowd", "party of 4 is not too large"),
    ("update requests set max_walk_ds = null", "crowd", "could walk all the way"),
    ("update requests set max_walk_ds = 499 where request = 1", "bob", "beyond the radius of 49.9 s"),
    ("update runs set radius = 40", "bob", "beyond the radius of 40.0 s"),
    ("update runs set force_vehicle = true", "cat", "not allowed"),
    ("update runs set reject_factor = 1, reject_slack = 160", "bob", "past the rejection threshold"),
    ("update runs set trip_factor = 1, trip_slack = 270", "bob", "delays a stop past its deadline"),
    ("update vehicles set seats = 2", "bob", "more riders than seats"),
    ("update vehicles set shift_end_ds = 75199 where vehicle = 0", "eve", "ends after the shift"),
    ("update vehicles set shift_start_ds = 34001 where vehicle = 0", "ann", "promised_wait_ds"),
    ("update road_edges set time_ds = 999 where source_id = '0>1'", "ann", "takes 99.9 s, not 100.0 s"),
    ("update road_edges set head = 10 where edge = 0", None, "road_edges.head is 10"),
    ("update walk_edges set time_ds = 10 where source_id = '6>7'", "eve", "walking all the way is cheaper"),
    ("delete from walk_edges where edge = 17", "bob", "no walk joins the origin and the pickup"),
    (stop(2, "departure_ds = 34999"), "bob", "is left before 3500.0 s, when its riders have walked up"),
    (stop(3, "arrival_ds = arrival_ds - 1"), "bob", "stop 3 of vehicle van has arrival_ds 40199"),
    (stop(3, "place = 4"), "bob", "has place 4"),
    (stop(1, "aboard = 0"), "ann", "has aboard 0"),
    (stop(4, "idle_ds = 0"), "ann", "has idle_ds 0"),
    ("delete from stops where sequence = 6", "eve", "stop 6 of vehicle van is missing"),
    ("insert into planned_stops from stops where sequence = 6", None, "stored more than once"),
    (
        "insert into stops select * replace (99 as stop, 1 as sequence) from stops where vehicle = 1",
        None,
        "stop 1 of vehicle night car comes from no decision",
    ),
]


@pytest.mark.parametrize(("sql", "request_id", "problem"), CORRUPTIONS, ids=[c[2] for c in CORRUPTIONS])
def test_a_corruption_is_caught_and_its_request_named(edited, sql, request_id, problem):
    faults = edited("street", sql).verify().faults
    assert faults[0].request_id == request_id
    assert any(problem in fault.problem for fault in faults if fault.request_id == request_id), faults


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ("place = place + 1", "not at the end of the edge it was on"),
        (
            "arrival_ds = arrival_ds + 1, departure_ds = departure_ds + 1",
            "not at the end of the edge it was on",
        ),
        ("kind = 'service'", "has no diversion point"),
    ],
)
def test_a_wrong_diversion_point_is_caught(edited, change, problem):
    last = "select max(stop) from stops where kind = 'diversion'"
    assert problem in str(edited("town", f"update stops set {change} where stop = ({last})").verify())


def test_only_the_exhaustive_search_sees_a_vehicle_that_was_passed_over(edited):
    run = edited(
        "street",
        """update vehicles set place = 1, shift_start_ds = 0 where vehicle = 1;
        update stops set place = 1, arrival_ds = 0, departure_ds = 0 where vehicle = 1""",
    )
    assert run.verify().ok
    assert str(run.verify(optimal=5).faults[0]) == (
        "request ann: vehicle night car at cost 1180.0 s (indices 0 and 0, places 1 and 6) "
        "comes before its ride at 1380.0 s"
    )


def test_only_the_exhaustive_search_sees_a_needless_rejection(edited):
    run = edited("street", "update vehicles set seats = 9;" + decision(3, "reason = 'no_feasible_vehicle'"))
    assert run.verify().ok
    (fault,) = run.verify(optimal=5).faults
    assert fault.request_id == "crowd" and fault.problem.endswith("comes before a rejection")


def test_the_exhaustive_search_sees_meeting_points_that_were_left_out(edited):
    run = edited("town", "update runs set radius = 600")
    assert run.verify().ok
    problems = " ".join(fault.problem for fault in run.verify(optimal=20).faults)
    assert "pickups, not" in problems and "comes before its ride" in problems


def test_the_command_exits_with_1_on_a_fault(originals, edited, tmp_path):
    sound = CliRunner().invoke(main, ["verify", "base", "--optimal", "9", "--db", str(originals / "street")])
    assert sound.exit_code == 0 and "5 sampled decisions are the cheapest of all" in sound.stdout
    edited("street", decision(1, "cost_s = 1"))
    faulty = CliRunner().invoke(main, ["verify", "base", "--db", str(tmp_path / "street")])
    assert faulty.exit_code == 1 and "request bob: cost_s is 1.0" in faulty.stdout


def test_it_runs_none_of_the_engine(originals):
    code = (
        "import sys; from karri.storage import Store; from karri.verify import verify;"
        "assert verify(Store(sys.argv[1]), 'base', 5); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code, originals / "street"], text=True).split()
    ours = {name for name in modules if name.startswith(("karri.engine", "karri.filters", "karri.routing"))}
    assert "igraph" in modules and "numba" not in modules
    assert ours <= {
        "karri.model.filter_spec",
        "karri.compiler.cache",
    }  # a filter's spelling, and the cache's path
