import os
import signal
import sys
import threading
from pathlib import Path

import polars as pl
import pytest

from karri import KarriError


@pytest.mark.parametrize(
    "query",
    [
        "delete from decisions",
        "select 1; drop view route_log",
        "copy runs to 'out.csv'",
        "explain analyze copy runs to 'out.csv'",
        "/* explain */ explain analyze copy runs to 'out.csv'",
        "export database 'out'",
        "attach 'other.duckdb'",
        "prepare p as copy runs to 'out.csv'; execute p",
        'prepare "äää as" as/**/COPY(select 1) to \'out.csv\'; execute "äää as"',
        "explain (analyze, format 'json') copy runs to 'out.csv'",
        "explain analyze prepare p as copy runs to 'out.csv'; execute p",
        "call enable_logging(storage = 'file', storage_path = 'log.csv'); select 1",
        "from system.main.\"ENABLE_PROFILING\"(save_location = 'out.json', format = 'json'); select 1",
        "from query('from enable_' || 'logging(storage = ''file'', storage_path = ''log.csv'')')",
        "from query /* x */ (concat('from enable', '_logging(storage = ''file'', storage_path = ''l'')'))",
        "from query\u200b('from enable_'\n'logging(storage = ''file'', storage_path = ''log.csv'')')",
        "create temp macro m(x) as table from query(x); from m('select 1')",
        "from json_execute_serialized_sql(json_serialize_sql('select 1'))",
        "import database 'folder'",
        "create persistent secret s (type http)",
        "create secret s in local_file (type http)",
    ],
)
def test_read_only_unless_asked(town, monkeypatch, query):
    monkeypatch.chdir(town.path.parent)
    monkeypatch.setenv("HOME", str(town.path.parent))
    before = town.path.read_bytes()
    with pytest.raises(KarriError, match="read-only"):
        town.sql(query)
    assert town.path.read_bytes() == before
    assert list(town.path.parent.iterdir()) == [town.path]


@pytest.mark.parametrize("query", ["from outer_view", "from logs()", "from query_table('outer' || '_view')"])
def test_stored_definitions_write_no_files_either(town, monkeypatch, query):
    monkeypatch.chdir(town.path.parent)
    logs = "create macro logs() as table from enable_logging(storage = 'file', storage_path = 'log.csv')"
    town.sql(f"{logs}; create view outer_view as from logs()", write=True)
    with pytest.raises(KarriError, match="enable_logging can write files"):
        town.sql(f"{query}; select 1")
    assert list(town.path.parent.iterdir()) == [town.path]
    assert town.sql("select count(*) from run_summary").item() == 1


@pytest.mark.parametrize(
    "query",
    [
        "from 'ä.csv'",
        "select 'äääääääää' as query; prepare p as select copy from 'ä.csv'; execute p",
        "create temp table secrets as from read_csv('ä.csv'); from query('from secrets')",
        "pivot 'ä.csv' on copy using sum(copy)",
        "explain select copy from 'ä.csv'; select copy as important from 'ä.csv'",
    ],
)
def test_queries_still_read_files(town, monkeypatch, query):
    monkeypatch.chdir(town.path.parent)
    Path("ä.csv").write_text("copy\n7\n")
    assert town.sql(query).item() == 7


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
@pytest.mark.parametrize(
    "query",
    [
        "select sum(hash(i)) from range(1e13::bigint) t(i)",
        "from range(1e13::bigint) t(i) where i < 1e6 or hash(i) = 1",
    ],
)
def test_ctrl_c_stops_a_long_query(town, query):
    town.sql("select 1")
    timer = threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        town.sql(query)
    town.delete_run("base")


def test_writing_script_is_one_transaction(town):
    town.sql("create table fares as select 3 as fare", write=True)
    with pytest.raises(KarriError, match="nope"):
        town.sql("delete from fares; select * from nope", write=True)
    assert town.sql("from fares").item() == 3


def test_extensions_are_never_installed(town, tmp_path):
    assert town.sql("select current_setting('autoinstall_known_extensions')").item() is False
    with pytest.raises(KarriError, match="locked"):
        town.sql("set autoinstall_known_extensions = true", write=True)
    for prefix in ("", "force ", "select 1; /* load */ "):
        with pytest.raises(KarriError, match="does not download"):
            town.sql(f"{prefix}install '{tmp_path}/none.duckdb_extension'", write=True)


def test_parameters_stay_text(town):
    text = "'); drop table runs; --"
    assert town.sql("select ?", [text]).item() == text
    assert town.sql("select 1; select $a", {"a": text}).item() == text


def test_results_that_polars_cannot_take_as_they_are(town):
    frame = town.sql("select 1 a, 2 A, sum(3) s, interval 2 day i, 2::hugeint << 100 h")
    assert frame.row(0, named=True) == {"a": 1, "A_1": 2, "s": 3, "i": "2 days", "h": 2 << 100}
    assert frame.schema["s"] == pl.Int64


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("selec 1", "syntax error"),
        ("select nope from runs", "nope"),
        ("-- nothing", "empty"),
        ("select if(i < 900000, '1', 'x')::int from range(1000000) t(i)", "convert"),
    ],
)
def test_bad_query_gives_one_line(town, query, cause):
    with pytest.raises(KarriError, match=cause) as refusal:
        town.sql(query)
    assert "\n" not in str(refusal.value)
    town.delete_run("base")  # the exception, still alive, must not keep the file open
