"""SQL that users write, and results as polars frames."""

import re
from typing import TYPE_CHECKING

import duckdb
import polars as pl

from karri.model.errors import KarriError

if TYPE_CHECKING:
    from karri.storage.session import Params, Session

# A read-only connection would still let these create or overwrite other files.
_WRITE_FILES = {"COPY", "COPY_DATABASE", "EXPORT", "ATTACH"}
_UNKNOWN_TO_POLARS = re.compile(r"\b(INTERVAL|UNION|BIT|BIGNUM|UHUGEINT|VARIANT|TIME WITH TIME ZONE)\b")
_EXPLAIN = re.compile(r"\bexplain\b(\s+analy[sz]e\b|\s*\([\w\s,]*\))?", re.IGNORECASE)


def run_script(session: "Session", script: str, params: "Params", write: bool) -> pl.DataFrame:
    """Runs the statements in turn, and returns the result of the last, which gets the `params`."""
    try:
        script.encode()
    except UnicodeError:
        raise KarriError("the query is not valid text; is the terminal's encoding UTF-8?") from None
    statements = session.driver.extract_statements(script)
    if not statements:
        raise KarriError("the query is empty")
    for statement in statements:
        _check(session.driver, statement, write)
    if len(statements) == 1 or not params:
        return session.query(script, params)
    for statement in statements[:-1]:
        session.driver.execute(statement)
    return session.query(statements[-1].query, params)


def _check(driver: duckdb.DuckDBPyConnection, statement: duckdb.Statement, write: bool) -> None:
    kind = statement.type.name
    words = [
        statement.query[start:].split(maxsplit=1)[0].lower() for start, _ in duckdb.tokenize(statement.query)
    ]
    if kind == "EXPLAIN":  # with ANALYZE it runs its statement
        for explained in driver.extract_statements(_EXPLAIN.sub("", statement.query, count=1)):
            _check(driver, explained, write)
    elif (kind == "LOAD" and words[0] != "load") or (kind == "???" and words[0] == "update"):
        raise KarriError("karri does not download DuckDB extensions; install them with DuckDB's own client")
    elif kind == "TRANSACTION":
        raise KarriError(
            "the statements already run as one transaction; leave out begin, commit and rollback"
        )
    elif kind in _WRITE_FILES and not write:
        raise KarriError(
            f"{words[0]} can write files, and queries are read-only without --write (write=True)"
        )


def to_frame(result: duckdb.DuckDBPyRelation | None) -> pl.DataFrame:
    """Repeated column names get a suffix, sums stay integers, and types that polars lacks become text."""
    if result is None:
        return pl.DataFrame()
    kinds = [str(kind) for kind in result.types]
    names: list[str] = []
    for name in result.columns:
        while name.lower() in map(str.lower, names):
            name += "_1"
        names.append(name)
    if names != result.columns or any(map(_UNKNOWN_TO_POLARS.search, kinds)):
        values = [
            f"#{position}{'::text' if _UNKNOWN_TO_POLARS.search(kind) else ''} as c{position}"
            for position, kind in enumerate(kinds, 1)
        ]
        result = result.project(", ".join(values))
    try:
        frame = pl.DataFrame(result)
    except pl.exceptions.PolarsError as error:  # DuckDB's errors arrive this way once rows are flowing
        raise duckdb.Error(str(error).removeprefix("got external error: ")) from error
    frame.columns = names
    for position, kind in enumerate(kinds):
        if kind == "HUGEINT":
            column = frame.to_series(position)
            narrow = column.cast(pl.Int64, strict=False)
            frame.replace_column(position, narrow if narrow.null_count() == column.null_count() else column)
    return frame
