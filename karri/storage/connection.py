"""Opening the DuckDB file for the length of one transaction, and waiting while another process has it."""

import logging
import os
import random
import re
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from karri.model.errors import KarriError
from karri.storage.session import Session

log = logging.getLogger(__name__)

STORAGE_VERSION = "v1.0.0"  # so that older clients read the file
DEFAULT_WAIT_S = 60.0
NOTICE_AFTER_S = 3.0

_SETTINGS: dict[str, Any] = {
    "storage_compatibility_version": STORAGE_VERSION,
    "default_block_size": 1 << 16,  # of new files. A commit holds a block or two in memory for each column
    "max_vacuum_tasks": 1,  # merges of row groups, for each table and commit
    "autoinstall_known_extensions": False,
    "allow_community_extensions": False,
    "python_enable_replacements": False,
    "allowed_configs": ["streaming_buffer_size"],
    "lock_configuration": True,
}
# Beside a running engine: leave it its core, and do not cache the log in memory.
_FRUGAL: dict[str, Any] = {"threads": 1, "memory_limit": "512MB"}
_FRUGAL_ROW_GROUP = 1 << 15  # rows. DuckDB merges small commits in memory, up to this size

_THIS_PROCESS = "another DuckDB connection of this process"

_idle: list[duckdb.DuckDBPyConnection] = []  # frugal ones, which hold no file
_turns: dict[Path | None, threading.RLock] = {}


@contextmanager
def transaction(
    path: Path | None, *, write: bool, patient: bool = False, frugal: bool = False
) -> Iterator[Session]:
    """Commits if the block ends well. With no path the database is in memory.

    A `patient` caller has work to lose, and waits for the file without limit. A `frugal` one runs only
    karri's own SQL, beside the engine, and no other transaction may be opened inside it.
    """
    try:
        with _connection(path, write, patient, frugal) as driver:
            driver.begin()
            try:
                yield Session(driver)
            except BaseException:
                driver.interrupt()  # or closing would wait for the query's other threads
                raise
            driver.commit()
    except duckdb.Error as error:
        raise _explained(path, error) from error
    except RuntimeError as error:
        if str(error) == "Query interrupted":  # how DuckDB passes on Ctrl-C
            raise KeyboardInterrupt from None
        raise
    except Exception as error:
        if isinstance(cause := getattr(error, "orig", None), duckdb.Error):  # wrapped by SQLAlchemy
            raise _explained(path, cause) from error
        raise


@contextmanager
def _connection(
    path: Path | None, write: bool, patient: bool, frugal: bool
) -> Iterator[duckdb.DuckDBPyConnection]:
    # One process cannot mix reading and writing connections to a file, so its threads take turns.
    turn = _turns.setdefault(path, threading.RLock())
    started, pause, told = time.monotonic(), 0.005, False
    while True:
        with turn, ExitStack() as stack:
            try:
                driver = stack.enter_context(
                    _attached(path, write) if frugal and path else _connected(path, write)
                )
            except duckdb.Error as error:
                holder = _holder(str(error))
                if holder is None:
                    raise
            else:
                yield driver
                return
        waited = time.monotonic() - started
        if not patient and (holder == _THIS_PROCESS or waited >= _wait_limit()):
            raise KarriError(f"{path} is held by {holder}; close that connection and try again")
        if waited >= NOTICE_AFTER_S and not told:
            log.warning("Waiting for %s, which is held by %s.", path, holder)
            told = True
        time.sleep(pause * random.SystemRandom().uniform(0.5, 1.5))
        pause = min(2 * pause, 0.2)


def _connected(path: Path | None, write: bool) -> duckdb.DuckDBPyConnection:
    # The prefix stops DuckDB from guessing another format from the file's name or content.
    return duckdb.connect(
        ":memory:" if path is None else f"duckdb:{path}", read_only=not write, config=_SETTINGS
    )


@contextmanager
def _attached(path: Path, write: bool) -> Iterator[duckdb.DuckDBPyConnection]:
    """Starting DuckDB takes longer than opening a file, so it is used again unless something went wrong."""
    try:
        driver = _idle.pop()
    except IndexError:
        spill = Path(tempfile.gettempdir(), f"karri-{os.urandom(8).hex()}")  # made only when memory runs out
        driver = duckdb.connect(":memory:", config=_SETTINGS | _FRUGAL | {"temp_directory": str(spill)})
    try:
        name, mode = str(path).replace("'", "''"), "read_write" if write else "read_only"
        driver.execute(
            f"attach 'duckdb:{name}' as file ({mode}, row_group_size {_FRUGAL_ROW_GROUP}); use file"
        )
        yield driver
        driver.execute("use memory; detach file")
    except BaseException:
        driver.close()
        raise
    _idle.append(driver)


def _wait_limit() -> float:
    text = os.environ.get("KARRI_WAIT") or DEFAULT_WAIT_S
    try:
        return float(text)
    except ValueError:
        raise KarriError(f"KARRI_WAIT must be a number of seconds, not {text!r}") from None


def _holder(message: str) -> str | None:
    """Who has the file, if that is why DuckDB could not open it."""
    if "different configuration" in message or "already attached" in message:
        return _THIS_PROCESS
    if named := re.search(r"(?:lock is held|already open) in\s+(.*?PID \d+\)?)", message, re.DOTALL):
        return named[1]
    busy = ("Conflicting lock", "Resource temporarily unavailable", "used by another process")
    return "another process" if any(words in message for words in busy) else None


def _explained(path: Path | None, error: BaseException) -> KarriError:
    cause = " ".join(re.split(r"\n\nLINE \d+:|\nThis error signals|Stack Trace:", str(error))[0].split())
    if "not a valid DuckDB database" in cause:
        return KarriError(f"{path} is not a DuckDB database")
    if re.search("No space left|File too large|quota exceeded", cause):
        return KarriError(f"the disk is full; whatever was committed before is kept: {cause}")
    if re.search("Corrupt database|Could not read (enough|all) bytes|Serialization Error", cause):
        return KarriError(f"{path} is damaged: {cause}")
    return KarriError(cause)
