"""Creating a database, and telling ours from an older, newer, foreign or damaged one."""

import os
import tempfile
from pathlib import Path

from karri import migrations
from karri.model.errors import KarriError
from karri.storage.connection import transaction
from karri.storage.session import Session


def exists(path: Path) -> bool:
    """An empty file, as `touch` or `mktemp` leave it, is a database yet to be created."""
    if path.exists() and not path.is_file():
        raise KarriError(f"{path} is not a file")
    return path.exists() and path.stat().st_size > 0


def create(path: Path) -> None:
    """The file appears whole or not at all, and never replaces one that another process has just created."""
    try:
        with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as folder:
            draft = Path(folder, "new.duckdb")
            with transaction(draft, write=True) as session:
                migrations.upgrade(session.connection)
            if Path(f"{draft}.wal").exists():  # DuckDB is silent when its closing checkpoint fails
                raise KarriError(f"cannot create {path}: the disk is full")
            if not exists(path):  # DuckDB would replay the log of a deleted file into the new one
                Path(f"{path}.wal").unlink(missing_ok=True)
            try:
                os.link(draft, path)
            except OSError:  # the name is taken, or the file system has no links
                if not exists(path):
                    draft.replace(path)
    except OSError as error:
        raise KarriError(f"cannot create {path}: {error.strerror}") from error


def is_current(session: Session, path: Path) -> bool:
    """False if the file needs migrating. Raises if it must be left alone."""
    run = session.driver.execute
    ((used,),) = run("select max(used_blocks * block_size) from pragma_database_size()").fetchall()
    if used > path.stat().st_size:
        raise KarriError(f"{path} is damaged: it has been cut short")
    tables = _tables(session)
    if not tables:
        return False
    if not {"alembic_version", "networks", "instances", "runs"} <= tables:
        raise KarriError(f"{path} is not a karri database: it holds other tables")
    revision = ", ".join(str(row[0]) for row in run("select * from alembic_version").fetchall())
    if revision not in migrations.REVISIONS:
        raise KarriError(
            f"{path} has format {revision!r}, written by a newer karri; upgrade karri to open it"
        )
    run_columns = [column[0] for column in run("from runs limit 0").description]
    return revision == migrations.REVISIONS[-1] and not migrations.missing_parameters(run_columns)


def upgrade(session: Session, path: Path) -> bool:
    """Whether the file held an older format. Another process may just have upgraded it."""
    if is_current(session, path):
        return False
    was_used = bool(_tables(session))
    migrations.upgrade(session.connection)
    return was_used


def _tables(session: Session) -> set[str]:
    return {row["table_name"] for row in session.fetch("select table_name from duckdb_tables()")}
