from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

from karri import KarriError
from karri.runs import dispatching
from karri.runs.writer import RunWriter
from karri.storage import Store, connection, runs
from tests.support import REQUESTS, assert_same_run, begin, held, process, wait_until


@pytest.fixture(autouse=True)
def quick_notice(monkeypatch):
    monkeypatch.setattr(connection, "NOTICE_AFTER_S", 0)


def _rest_of(db, run, committed):
    """A writer, and the batches that would finish the run."""
    store = Store(db.path)
    simulation = dispatching.replayed(store, run, committed)
    requests = runs.read_requests(store, run["demand_id"], committed, REQUESTS)
    return RunWriter(store, run, committed), list(dispatching.batches(simulation, requests))


def test_query_waits_for_the_file(town, caplog):
    with ThreadPoolExecutor() as pool:
        with held(town.path) as holder:
            answer = pool.submit(town.runs)
            wait_until(lambda: f"PID {holder.pid}" in caplog.text)
        assert answer.result().height == 1


def test_giving_up_names_the_holder(town, monkeypatch):
    monkeypatch.setenv("KARRI_WAIT", "0")
    with held(town.path, read_only=True) as holder:
        assert town.runs().height == 1
        with pytest.raises(KarriError, match=f"held by .*PID {holder.pid}"):
            town.dispatch("town")


def test_connection_of_this_process_is_named(town):
    with duckdb.connect(town.path), pytest.raises(KarriError, match="connection of this process"):
        town.runs()


def test_commits_outwait_a_holder_and_lose_nothing(town, caplog, monkeypatch):
    monkeypatch.setenv("KARRI_WAIT", "0")
    monkeypatch.setattr(dispatching, "FIRST_COMMIT_S", 0)
    monkeypatch.setattr(dispatching, "COMMIT_EVERY_S", 0)
    writer, batches = _rest_of(town, begin(town, "run", 0), 0)
    assert len(batches) > 2
    with held(town.path, read_only=True) as holder:
        for batch in batches:
            writer.submit(batch)
        wait_until(lambda: f"PID {holder.pid}" in caplog.text)
    writer.flush()
    assert_same_run(town.run("run"), town.run("base"))


def test_only_one_of_two_continues_a_run(town):
    run = begin(town, "run", 100)
    (first, batches), (second, _) = _rest_of(town, run, 100), _rest_of(town, run, 100)
    for batch in batches:
        first.submit(batch)
    first.flush()
    with pytest.raises(KarriError, match="another process is continuing"):
        second.submit(batches[0])
        second.flush()
    assert_same_run(town.run("run"), town.run("base"))


def test_deleted_run_is_not_written_into_its_successor(town):
    writer, batches = _rest_of(town, begin(town, "run", 0), 0)
    town.delete_run("run")
    begin(town, "run", 0, radius=0)
    with pytest.raises(KarriError, match="deleted"):
        writer.submit(batches[0])
        writer.flush()
    assert town.run("run").log().is_empty()


def test_processes_and_threads_dispatch_at_once(town):
    others = [process(town, "dispatch", "town") for _ in range(2)]
    with ThreadPoolExecutor() as pool:
        threads = [pool.submit(town.dispatch, "town") for _ in range(2)]
        assert town.sql("select count(*) from assignment_log where run = 'base'").item() == REQUESTS
        assert all(thread.result().status == "complete" for thread in threads)
    for other in others:
        _, errors = other.communicate()
        assert other.returncode == 0, errors
    for number in range(1, 5):
        assert_same_run(town.run(f"town-{number}"), town.run("base"))
