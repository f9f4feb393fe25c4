import signal
import sys
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from karri import KarriError
from karri.runs import dispatching
from karri.storage import Store, runs, schema
from karri.storage.connection import transaction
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


@pytest.mark.parametrize("chunk", [70, REQUESTS])
def test_new_run_reads_and_hashes_every_chunk(town, monkeypatch, chunk):
    monkeypatch.setattr(runs, "_CHUNK", chunk)
    assert_same_run(town.dispatch("town", "chunked"), town.run("base"))
    with Store(town.path).read() as session:
        runs.check_inputs(session, session.find(schema.runs, name="chunked")[0])


def test_short_run_opens_the_file_once_to_read_and_once_to_write(town, monkeypatch):
    writes = []

    def counted(path, *, write, **options):
        writes.append(write)
        return transaction(path, write=write, **options)

    town.dispatch("town")  # so that the snapshot is cached
    monkeypatch.setattr(dispatching, "FIRST_COMMIT_S", float("inf"))
    monkeypatch.setattr("karri.storage.store.transaction", counted)
    town.dispatch("town")
    assert writes == [False, True]


def _meanwhile(action):
    """A filter that keeps every point, and does something when the first request is decided."""
    waiting = [action]

    def keep_all(points):
        while waiting:
            waiting.pop()()
        return points.walk_s >= 0

    return keep_all


@pytest.mark.parametrize(
    ("action", "cause", "left"),
    [
        (lambda db: db.delete_instance("town", with_runs=True), "deleted or changed while the run was", []),
        (lambda db: begin(db, "run", 7), "already taken", [("base", REQUESTS), ("run", 7)]),
    ],
)
def test_first_commit_notices_what_happened_since_the_start(town, action, cause, left):
    with pytest.raises(KarriError, match=cause):
        town.dispatch("town", "run", filter=_meanwhile(lambda: action(town)))
    assert town.runs().select("run", "decided").rows() == left
    assert town.sql("select count(*) from decisions").item() == sum(decided for _, decided in left)


@pytest.mark.parametrize(
    ("edit", "part"),
    [("update vehicles set seats = 9", "fleet"), ("update requests set party = 2", "demand")],
)
def test_run_records_the_inputs_that_it_read(town, edit, part):
    town.dispatch("town", "run", filter=_meanwhile(lambda: town.sql(edit, write=True)))
    with (
        Store(town.path).read() as session,
        pytest.raises(KarriError, match=f"{part} of run 'run' has changed"),
    ):
        runs.check_inputs(session, session.find(schema.runs, name="run")[0])


def test_log_follows_rows_that_another_client_stored(town):
    """Those are in larger row groups than karri's commits make."""
    copies = "select d.* replace (100 + n as run_id) from decisions d, range(300) t(n)"
    town.sql(f"insert into decisions {copies}", write=True)
    for _ in range(2):
        assert_same_run(town.dispatch("town"), town.run("base"))
    assert town.sql("select count(*) from decisions").item() == 303 * REQUESTS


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
