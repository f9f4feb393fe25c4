"""The fixtures are synthetic, and stand for users' files. Each was written by its release: never again."""

import gzip
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from polars.testing import assert_frame_equal

import karri
from karri import migrations
from karri.model import parameters, version
from tests.support import assert_same_run, begin, cli

FIXTURES = Path(__file__).parents[1] / "storage"


def unpacked(folder, number):
    path = folder / "old.duckdb"
    path.write_bytes(gzip.decompress((FIXTURES / f"format-{number}.duckdb.gz").read_bytes()))
    return path


def contents(path, columns=None):
    """The columns and the rows of every table and view, as plain DuckDB reads them."""
    with duckdb.connect(path, read_only=True) as client:
        names = "select table_name from information_schema.tables where table_name != 'alembic_version'"
        columns = columns or {name: client.table(name).columns for (name,) in client.sql(names).fetchall()}
        rows = {name: client.table(name).select(*columns[name]).order("all").fetchall() for name in columns}
    return columns, rows


def test_format_1_opens_whole_and_says_so_once(tmp_path, caplog):
    path = unpacked(tmp_path, 1)
    columns, rows = contents(path)
    assert rows["assignment_log"] and rows["planned_stops"]
    for _ in range(2):
        karri.open(path).runs()
    assert caplog.text.count("Upgraded") == 1
    assert contents(path, columns)[1] == rows


def test_a_new_file_is_not_said_to_be_upgraded(tmp_path, caplog):
    karri.open(tmp_path / "new.duckdb").sql("create table mine (a integer)", write=True)
    assert "Upgraded" not in caplog.text


def test_format_1_resumes_to_the_same_log(tmp_path):
    db = karri.open(unpacked(tmp_path, 1))
    assert_same_run(db.dispatch("grid", "half", resume=True), db.run("whole"))
    assert db.sql("select distinct version from runs").item() == "0.1.0"
    assert db.run("half").verify(optimal=5).ok


def test_runs_of_format_1_get_the_new_totals_and_defaults(tmp_path):
    db = karri.open(unpacked(tmp_path, 1))
    assert db.sql("select totalled from runs where name = 'whole'").item()
    stored = db.run("whole").summary()
    assert stored["p95_rider_wait_s"].item() > 0
    assert stored.select("hard_limits", "rebalance", "traffic_factor").row(0) == (False, "none", 1)
    db.sql("update runs set totalled = false, share_carried = null, p95_rider_wait_s = null", write=True)
    assert_frame_equal(db.run("whole").summary(), stored)


def test_a_kill_during_the_upgrade_loses_nothing(tmp_path):
    path = unpacked(tmp_path, 1)
    before = contents(path)
    script = (
        "import os, sys, karri, karri.migrations as m; upgrade = m.upgrade;"
        "m.upgrade = lambda connection: (upgrade(connection), os._exit(9)); karri.open(sys.argv[1]).runs()"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert contents(path) == before
    db = karri.open(path)
    assert_same_run(db.dispatch("grid", "half", resume=True), db.run("whole"))


@pytest.mark.parametrize(
    ("begun_by", "same"), [("0.1.0", True), ("0.2.9", True), ("0.0.9", False), ("0.10.0", False)]
)
def test_only_a_change_of_rules_refuses_a_resume(town, monkeypatch, begun_by, same):
    monkeypatch.setattr(version, "__version__", "0.2.0")
    begin(town, "half", 10)
    town.sql("update runs set version = ?", [begun_by], write=True)
    assert (
        "rules may differ" not in cli(town, "dispatch", "town", "--resume", status=not same).output
    ) == same


def test_a_file_that_lacks_a_parameter_gains_it(town, monkeypatch):
    fare = parameters.Setting("fare_time", 2.5, "", float, "S", lambda name, value: value)
    monkeypatch.setattr(migrations, "SETTINGS", (*parameters.SETTINGS, fare))
    assert karri.open(town.path).run("base").summary()["fare_time_s"].item() == 2.5


def test_format_2_opens_whole_and_resumes_batch_and_online_runs(tmp_path):
    path = unpacked(tmp_path, 2)
    columns, rows = contents(path)
    assert rows["events"] and rows["traffic"] and rows["planned_stops"]
    db = karri.open(path)
    assert db.runs().select("run", "decided").rows() == [("whole", 60), ("half", 30), ("live", 2)]
    assert contents(path, columns)[1] == rows
    assert_same_run(db.dispatch("grid", "half", resume=True), db.run("whole"))
    with db.dispatcher("grid", "live", resume=True) as dispatcher:
        assert dispatcher.now == 600
        assert dispatcher.cancel("later")
    assert all(db.run(name).verify(optimal=2).ok for name in ("half", "live"))
