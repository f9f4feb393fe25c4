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
    ],
)
def test_read_only_unless_asked(town, monkeypatch, query):
    monkeypatch.chdir(town.path.parent)
    before = town.path.read_bytes()
    with pytest.raises(KarriError, match="read-only"):
        town.sql(query)
    assert town.path.read_bytes() == before
    assert list(town.path.parent.iterdir()) == [town.path]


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
