"""What the tests of storage, sweeps and the command line share."""

import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import polars as pl
from click.testing import CliRunner
from polars.testing import assert_frame_equal

from karri.cli import main
from karri.importers.synthetic import demo_instance
from karri.model.errors import KarriError
from karri.runs import dispatching
from karri.runs.writer import Batch, RunWriter
from karri.storage import Store, runs

REQUESTS = 300


@cache
def small_town():
    town = demo_instance()
    return replace(town, requests=town.requests.head(REQUESTS))


@cache
def booked_town():
    """The small town with rush hours, and with requests that are booked ahead, due by a time or cancelled."""
    town, number, at = small_town(), pl.col("request"), pl.col("time_ds")
    requests = town.requests.with_columns(
        time_ds=pl.when(number % 11 > 0).then(at),
        booked_at_ds=at - pl.when(number % 3 == 0).then(18_000).otherwise(0),
        arrive_by_ds=pl.when(number % 11 < 2).then(at + 15_000),
        cancelled_at_ds=pl.when(number % 7 == 0).then(at + 300 * (number % 5)),
    )
    requests = requests.sort("booked_at_ds", "request").with_columns(request=pl.int_range(pl.len()))
    traffic = pl.DataFrame({"time_ds": range(0, 864_000, 18_000), "factor": [1.0, 1.25, 0.9, 1.6] * 12})
    return replace(town, requests=requests, traffic=traffic)


def cli(db, *words, status=0):
    """Runs a command in this process. An exception that the command lets through fails the test."""
    result = CliRunner().invoke(main, [*map(str, words), "--db", str(db.path)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def process(db, *words, **options):
    command = [sys.executable, "-m", "karri", *map(str, words), "--db", str(db.path)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def begin(db, name, count, *, instance="town", sweep=None, **settings):
    """Leaves a run as a crash after `count` committed decisions would."""
    store = Store(db.path)
    parameters, own = dispatching.read_settings(settings)
    run = runs.start_run(store, instance, name, parameters, sweep=sweep)
    simulation = dispatching.replayed(store, run, 0, own)
    writer = RunWriter(store, run)
    for requests in runs.read_requests(store, run["demand_id"], 0, count):
        writer.submit(Batch.take(simulation, [simulation.dispatch(requests)]))
    writer.flush()
    return run


def assert_same_run(first, second):
    for view in ("log", "routes"):
        expected = getattr(second, view)().drop("run")
        assert expected.height
        assert_frame_equal(getattr(first, view)().drop("run"), expected, check_exact=True)


@contextmanager
def held(path, *, read_only=False):
    """Another process has the file, as a notebook would."""
    script = f"import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only={read_only}); print(); input()"
    command = [sys.executable, "-u", "-c", script, str(path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        try:
            yield holder
        finally:
            holder.communicate(b"\n")


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def decided(db, name):
    try:
        return db.run(name).summary()["requests"].item()
    except KarriError:
        return 0
