import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import duckdb
import pytest
from alembic.script import ScriptDirectory
from polars.testing import assert_frame_equal

import karri
from karri import KarriError, migrations
from karri.storage import Store, schema
from karri.storage.connection import transaction
from tests.support import assert_same_run, small_town

FORMAT_1 = Path(__file__).with_name("format-1.duckdb.gz")
_SHAPE = """
    select table_name, column_name, data_type, is_nullable, column_index,
        (select list(constraint_type order by constraint_type) from duckdb_constraints() k
         where k.table_oid = c.table_oid and column_name in k.constraint_column_names) as constraints
    from duckdb_columns() c join duckdb_tables() using (table_oid, table_name)
    where table_name != 'alembic_version' order by all
"""


def test_migrations_give_the_tables_of_the_schema(town):
    with transaction(None, write=True) as session:
        schema.metadata.create_all(session.connection)
        expected = session.query(_SHAPE)
    assert set(expected["table_name"]) == set(schema.metadata.tables)
    assert_frame_equal(town.sql(_SHAPE), expected)


def test_listed_revisions_are_those_that_alembic_finds():
    scripts = ScriptDirectory(str(Path(migrations.__file__).parent)).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == migrations.REVISIONS


def test_storage_version_is_pinned(town):
    with duckdb.connect(town.path, read_only=True) as client:
        ((tags,),) = client.sql("select tags from duckdb_databases() where path is not null").fetchall()
    assert tags["storage_version"] == "v1.0.0+"


def _sql(path, script):
    with duckdb.connect(path) as client:
        client.execute(script)


def _foreign(path):
    path.unlink()
    _sql(path, "create table alembic_version as select 'abc' version_num; create table runs (km double)")


def _sqlite(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as client:
        client.execute("create table runs (km)")


def _zeroed(path):
    content = path.read_bytes()
    path.write_bytes(content[:12288] + bytes(len(content) - 12288))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: _sql(path, "update alembic_version set version_num = '0099'"), "newer karri"),
        (_foreign, "not a karri database"),
        (_sqlite, "not a DuckDB database"),
        (lambda path: path.write_text("origin,destination\n1,2\n"), "not a DuckDB database"),
        (lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (_zeroed, "damaged"),
    ],
)
def test_unusable_file_is_refused_untouched(town, spoil, cause):
    spoil(town.path)
    before = town.path.read_bytes()
    actions = (
        lambda db: db.runs(),
        lambda db: db.dispatch("town"),
        lambda db: db.delete_run("base"),
        lambda db: Store(db.path).add_instance("new", small_town()),
    )
    for action in actions:
        with pytest.raises(KarriError, match=cause) as refusal:
            action(karri.open(town.path))
        assert "\n" not in str(refusal.value)
    assert town.path.read_bytes() == before
    assert list(town.path.parent.iterdir()) == [town.path]


def test_damage_inside_a_table_is_met_before_dispatch_writes(town):
    block = town.sql("select max(block_id) from pragma_storage_info('ch_upward')").item()
    with town.path.open("r+b") as file:
        file.seek(12288 + block * town.sql("select block_size from pragma_database_size()").item() + 100)
        file.write(b"damage")
    before = town.path.read_bytes()
    with pytest.raises(KarriError, match="damaged"):
        town.dispatch("town")
    assert town.path.read_bytes() == before


@pytest.fixture
def next_revision(tmp_path, monkeypatch):
    """Ships a second revision with the given statements."""

    def ship(*statements):
        folder = shutil.copytree(Path(migrations.__file__).parent, tmp_path / "migrations")
        (folder / "versions" / "next.py").write_text(
            f"from alembic import op\nrevision, down_revision = 'next', {migrations.REVISIONS[-1]!r}\n"
            f"def upgrade():\n    for statement in {statements!r}:\n        op.execute(statement)\n"
        )
        monkeypatch.setattr(migrations, "__file__", str(folder / "__init__.py"))
        monkeypatch.setattr(migrations, "REVISIONS", (*migrations.REVISIONS, "next"))

    return ship


def test_older_file_is_migrated_on_opening(town, next_revision):
    next_revision("alter table decisions add column fare integer default 3")
    assert town.sql("select min(fare) from decisions").item() == 3


def test_failed_migration_leaves_the_old_file_whole(town, next_revision, monkeypatch):
    log = town.run("base").log()
    next_revision("delete from stops", "drop view assignment_log", "select error('halfway')")
    with pytest.raises(KarriError, match="halfway"):
        town.runs()
    monkeypatch.undo()
    assert_frame_equal(town.run("base").log(), log)


def test_file_of_the_first_format_is_read_and_resumed(tmp_path):
    """The fixture is synthetic, and stands for users' files. Never write it again."""
    path = tmp_path / "old.duckdb"
    path.write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    db = karri.open(path)
    assert db.runs().select("run", "status", "decided").rows() == [
        ("whole", "complete", 40),
        ("half", "unfinished", 20),
    ]
    assert db.run("whole").verify().ok
    db.sql("update runs set version = ?", [karri.__version__], write=True)
    assert_same_run(db.dispatch("grid", "half", resume=True), db.run("whole"))


def test_reading_creates_no_file(tmp_path, caplog):
    db = karri.open(tmp_path / "none.duckdb")
    assert db.runs().is_empty()
    assert "there is no database" in caplog.text
    with pytest.raises(KarriError, match="there is no database"):
        db.dispatch("town")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["runs.duckdb", "main.duckdb", "a&b=c %s 'ü'.csv", "md:x", ":memory:"])
def test_any_file_name_is_a_plain_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path(name).touch()
    db = karri.open(name)
    Store(db.path).add_instance("town", small_town())
    assert db.dispatch("town", radius=0).status == "complete"
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_empty_duckdb_file_is_adopted(tmp_path):
    _sql(tmp_path / "new.duckdb", "select 1")
    assert karri.open(tmp_path / "new.duckdb").sql("select count(*) from run_summary").item() == 0


def test_path_that_cannot_be_a_database(tmp_path):
    with pytest.raises(KarriError, match="not a file"):
        karri.open(tmp_path)
    with pytest.raises(KarriError, match="question mark"):
        karri.open(tmp_path / "why?" / "a.duckdb")
    with pytest.raises(KarriError, match="cannot create"):
        Store(tmp_path / "missing" / "a.duckdb").add_instance("town", small_town())
