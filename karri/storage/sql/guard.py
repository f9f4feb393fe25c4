"""What a user's SQL may do. A read-only connection protects the database, but no other file."""

import re
from contextlib import suppress

import duckdb

from karri.model.errors import KarriError

_WRITING_STATEMENTS = {"COPY", "COPY_DATABASE", "EXPORT", "ATTACH"}
_GAP = r"[^!-~]*"  # DuckDB takes more characters for spaces than Python does
# Sought in strings and comments too. All but the first two run SQL that cannot be checked beforehand.
_WRITING_CALLS = re.compile(
    rf"""enable_logging | enable_profil(ing|e) | json_execute_serialized_sql | import_database
    | \bimport (?= {_GAP} (database | /\* | --) )
    | \bquery (?= "? {_GAP} (\( | /\* | --) ) (?! \( \s* '[^']*' \s* \) )""",
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
_WRITERS = ("copy", "export", "attach", "force", "install", "update", "create", "drop")
_DEFINITIONS = """
    select view_name, sql from duckdb_views() where not internal
    union all select function_name, macro_definition from duckdb_functions() where not internal
"""


def checked_statements(driver: duckdb.DuckDBPyConnection, script: str, write: bool) -> list[duckdb.Statement]:
    try:
        script.encode()
    except UnicodeError:
        raise KarriError("the query is not valid text; is the terminal's encoding UTF-8?") from None
    if not write and (name := _writing_call(driver, script)):
        raise _read_only(name)
    statements = driver.extract_statements(script)
    if not statements:
        raise KarriError("the query is empty")
    for statement in statements:
        _check(driver, statement, write)
    return statements


def _read_only(culprit: str) -> KarriError:
    return KarriError(f"{culprit} can write files, and queries are read-only without --write (write=True)")


def _writing_call(driver: duckdb.DuckDBPyConnection, script: str) -> str | None:
    """A function that may write, named by the script or by a stored view or macro that it can reach."""
    texts, unreached = [script], driver.execute(_DEFINITIONS).fetchall()
    for text in texts:
        if found := _WRITING_CALLS.search(text):
            return found[0].lower()
        plain = re.sub("[\"']", "", text).lower()
        for name, definition in list(unreached):
            if re.sub("[\"']", "", name).lower() in plain or "query_table" in plain:
                unreached.remove((name, definition))
                texts.append(definition or "")
    return None


def _check(driver: duckdb.DuckDBPyConnection, statement: duckdb.Statement, write: bool) -> None:
    kind, text = statement.type.name, statement.query.encode()  # tokens are placed in bytes
    starts = [start for start, _ in duckdb.tokenize(statement.query)]
    words = [re.split(rb"\W", text[start : start + 16])[0].decode().lower() for start in starts]
    if kind in ("EXPLAIN", "PREPARE"):  # which can run the statement that they end in
        for start, word in zip(starts, words, strict=True):
            with suppress(duckdb.ParserException):
                for inner in driver.extract_statements(text[start:].decode()) if word in _WRITERS else ():
                    _check(driver, inner, write)
    elif (kind == "LOAD" and words[:1] != ["load"]) or (kind == "???" and words[:1] == ["update"]):
        raise KarriError("karri does not download DuckDB extensions; install them with DuckDB's own client")
    elif kind == "TRANSACTION":
        raise KarriError(
            "the statements already run as one transaction; leave out begin, commit and rollback"
        )
    elif write:
        return
    elif kind in _WRITING_STATEMENTS:
        raise _read_only(kind.lower().replace("_", " "))
    elif kind in ("CREATE", "DROP") and "secret" in words[:5] and {"drop", "persistent", "in"} & set(words):
        raise _read_only(f"{kind.lower()} secret")
