import signal
import sys
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from karri import KarriError
from karri.runs import dispatching
from karri.storage import Store, runs
from tests.support import REQUESTS, assert_same_run, begin, decided, process, small_town, wait_until

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.mark.parametrize("count", [0, 1, 137, REQUESTS])
@pytest.mark.parametrize("settings", [{"radius": 0}, {"filter": "random:3", "seed": 7, "fleet_size": 5}])
def test_resumed_run_equals_an_unbroken_one(town, count, settings):
    begin(town, "broken", count, **settings)
    assert town.runs().filter(run="broken").select("status", "decided").row(0) == ("unfinished", count)
    resumed = town.dispatch("town", "broken", resume=True)
    assert resumed.status == "complete"
    assert_same_run(resumed, town.dispatch("town", **settings))
    assert town.sql("select count(*) from planned_stops").item() == 0


def test_batch_and_chunk_sizes_change_nothing(town, monkeypatch):
    for name in ("FIRST_COMMIT_S", "COMMIT_EVERY_S", "STEP_S"):
        monkeypatch.setattr(dispatching, name, 0)
    monkeypatch.setattr(runs, "_CHUNK", 70)
    begin(town, "small-steps", 150)
    assert_same_run(town.dispatch("town", resume=True), town.run("base"))


def test_resuming_a_finished_run_changes_nothing(town):
    before = town.path.read_bytes()
    assert town.dispatch("town", "base", resume=True).status == "complete"
    assert town.path.read_bytes() == before


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ("update requests set party = 2 where request = 299", "demand of run 'half' has changed"),
        ("update vehicles set seats = 9 where vehicle = 0", "fleet of run 'half' has changed"),
        ("update runs set version = '0.0.1'", "begun by karri 0.0.1"),
        ("update runs set stop_time = -1", "stop time"),
        ("delete from decisions where request = 5", "must count"),
        ("update decisions set outcome = 'flown' where request = 5", "outcome"),
        ("update decisions set vehicle = 2000000000 where outcome = 'ride'", "vehicle|decision"),
        ("update decisions set dropoff_index = 99 where outcome = 'ride'", "index|decision"),
    ],
)
def test_resume_refuses_edited_tables(town, edit, cause):
    begin(town, "half", 100)
    town.sql(edit, write=True)
    with pytest.raises(KarriError, match=cause):
        town.dispatch("town", "half", resume=True)
    assert town.runs().filter(run="half")["decided"].item() >= 99


def test_resume_refuses_other_settings(town):
    begin(town, "half", 10, radius=100)
    Store(town.path).add_instance("twin", small_town())
    with pytest.raises(KarriError, match=r"began with radius 100\.0"):
        town.dispatch("town", "half", resume=True, radius=300)
    with pytest.raises(KarriError, match="not a run of instance 'twin'"):
        town.dispatch("twin", "half", resume=True)
    with pytest.raises(KarriError, match="0 unfinished runs"):
        town.dispatch("twin", resume=True)
    with pytest.raises(KarriError, match="continue it with --resume"):
        town.dispatch("town", "half")
    assert town.dispatch("town", resume=True, radius=100).name == "half"


def short_walks(points):
    return points.walk_s <= 100


def test_own_filter_must_be_passed_again(town):
    begin(town, "own", 50, filter=short_walks)
    with pytest.raises(KarriError, match="needs its filter python:short_walks"):
        town.dispatch("town", "own", resume=True)
    resumed = town.dispatch("town", "own", resume=True, filter=short_walks)
    assert_same_run(resumed, town.dispatch("town", filter=short_walks))
    assert resumed.log()["pickup_walk_s"].max() <= 100 < town.run("base").log()["pickup_walk_s"].max()


def test_instance_without_requests_or_run_without_vehicles(town):
    Store(town.path).add_instance("quiet", replace(small_town(), requests=small_town().requests.clear()))
    assert town.dispatch("quiet").summary().select("status", "requests").row(0) == ("complete", 0)
    stranded = town.dispatch("town", fleet_size=0, force_vehicle=True)
    assert stranded.summary().select("rejected", "mean_trip_s").row(0) == (REQUESTS, None)


@pytest.fixture
def long_town(town):
    """With the instance `long`, whose run lasts for several commits."""
    day = small_town().requests
    times = np.arange(400 * REQUESTS) * 600
    requests = pl.concat([day] * 400).with_columns(request=np.arange(len(times)), time_ds=times)
    data = replace(small_town(), requests=requests.with_columns(source_id=pl.col("request").cast(str)))
    Store(town.path).add_instance("long", data)
    return town


@posix_only
def test_ctrl_c_keeps_the_log_and_says_how_to_go_on(long_town):
    running = process(long_town, "dispatch", "long", "--name", "run", "--radius", 900)
    wait_until(lambda: decided(long_town, "run"))
    seen = decided(long_town, "run")
    running.send_signal(signal.SIGINT)
    _, errors = running.communicate()
    assert running.returncode == 130
    assert "karri dispatch long --name run --resume" in errors
    assert "Traceback" not in errors
    assert long_town.run("run").status == "unfinished"
    assert decided(long_town, "run") >= seen


@posix_only
def test_full_disk_keeps_what_was_committed(town):
    import resource

    begin(town, "run", 100)

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    running = process(town, "dispatch", "town", "--resume", preexec_fn=fill_disk)
    _, errors = running.communicate()
    assert running.returncode == 1
    assert "the disk is full" in errors
    assert "Traceback" not in errors
    assert 100 <= decided(town, "run") < REQUESTS
    assert_same_run(town.dispatch("town", resume=True), town.run("base"))
