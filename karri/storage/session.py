"""One transaction on the database, and the ways in which rows enter and leave it."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import duckdb
import numpy as np

from karri.model.columns import Columns
from karri.storage.sql.guard import checked_statements
from karri.storage.sql.tables import BigInteger, Integer, Table, null_of

if TYPE_CHECKING:
    import polars as pl
    from sqlalchemy import Connection

Row = dict[str, Any]
Params = Sequence[Any] | Mapping[str, Any]


def fingerprint(parts: Iterable[Columns]) -> str:
    digest = hashlib.sha256()
    for columns in parts:
        for name, values in sorted(columns.items()):
            if values.dtype.kind == "f":  # zero and NaN have several bit patterns, which storing may change
                values = np.where(np.isnan(values), np.inf, values + 0.0)
            digest.update(f"{name} {len(values)};".encode())
            digest.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def _frames() -> Any:
    return import_module("karri.storage.sql.frames")  # late, since a dispatch needs no polars


class Session:
    def __init__(self, driver: duckdb.DuckDBPyConnection) -> None:
        self.driver = driver

    @cached_property
    def connection(self) -> "Connection":
        """The same transaction, for SQLAlchemy."""
        return import_module("karri.storage.sql.alchemy").connection(self.driver)

    @contextmanager
    def afterwards(self) -> Iterator[None]:
        """Commits, and runs the block in a transaction of its own, which may fail without harm."""
        self.driver.commit()
        self.driver.begin()
        with suppress(duckdb.Error):
            yield
            self.driver.commit()
        with suppress(duckdb.TransactionException):  # none is open, unless the block failed
            self.driver.rollback()
        self.driver.begin()

    def fetch(self, sql: str, params: Params = ()) -> list[Row]:
        result = self.driver.execute(sql, params)
        names = [column[0] for column in result.description]
        return [dict(zip(names, values, strict=True)) for values in result.fetchall()]

    def find(self, table: Table, /, **equal: Any) -> list[Row]:
        """The rows that have these values, in the order of the first column."""
        return self.fetch(f"from {table.name} where {_matching(equal)} order by 1", [*equal.values()])

    def insert(self, table: Table, row: Mapping[str, Any]) -> Row:
        """Returns the row as it is stored."""
        names, marks = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
        sql = f"insert into {table.name} ({names}) values ({marks}) returning *"
        return self.fetch(sql, [*row.values()])[0]

    def update(self, table: Table, values: Mapping[str, Any], /, **equal: Any) -> None:
        changes = ", ".join(f'"{name}" = ?' for name in values)
        sql = f"update {table.name} set {changes} where {_matching(equal)}"
        self.driver.execute(sql, [*values.values(), *equal.values()])

    def count(self, table: Table, owner: int) -> int:
        return int(self.fetch(f"select count(*) as rows {_rows_of(table, owner)}")[0]["rows"])

    def next_id(self, name: str, *tables: Table) -> int:
        """A number above every value in the tables' columns of this name."""
        largest = ", ".join(f"(select max({name}) from {table.name})" for table in tables)
        return int(self.fetch(f"select greatest(0, {largest}) + 1 as id")[0]["id"])

    def delete(self, table: Table, owner: int) -> None:
        self.driver.execute(f"delete {_rows_of(table, owner)}")

    def query(self, sql: str, params: Params = ()) -> "pl.DataFrame":
        # So the whole result is computed before polars takes over, which would not notice Ctrl-C.
        self.driver.execute("set streaming_buffer_size = '1TB'")
        return _frames().to_frame(self.driver.sql(sql, params=params or None))

    def run_script(self, script: str, params: Params, write: bool) -> "pl.DataFrame":
        """Runs a user's statements in turn, and returns the result of the last, which gets the `params`."""
        *earlier, last = checked_statements(self.driver, script, write)
        if not earlier or not params:
            return self.query(script, params)
        for statement in earlier:
            self.driver.execute(statement)
        return self.query(last.query, params)

    def frame(self, table: Table, owner: int, *only: str) -> "pl.DataFrame":
        """The rows that belong to `owner`, in the order in which they were stored."""
        names = ", ".join(f'"{name}"' for name in only or [column.name for column in table.own_columns])
        return self.query(f"select {names} {_rows_of(table, owner)}")

    def columns(
        self, table: Table, owner: int, rows: range | None = None, codes: Mapping[str, Sequence[str]] = {}
    ) -> Columns:
        """The numeric columns, and text columns as their position in `codes`, -2 for any other text.

        `rows` selects by the table's own numbering, such as `request`, and sorts by it.
        """
        values = [f'coalesce("{n}", \'{null_of(dtype)}\') as "{n}"' for n, dtype in table.dtypes.items()]
        for name, words in codes.items():
            position = f"coalesce(list_position({list(words)}, {name}) - 1, -2)"
            values.append(f"if({name} is null, -1, {position})::tinyint as {name}")
        sql = f"select {', '.join(values)} {_rows_of(table, owner)}"
        if rows is not None:
            number = table.columns[1].name
            sql += f" and {number} >= {rows.start} and {number} < {rows.stop} order by {number}"
        return {name: np.asarray(array) for name, array in self.driver.execute(sql).fetchnumpy().items()}

    def append_frame(self, table: Table, owner: int, frame: "pl.DataFrame | None") -> None:
        if frame is not None and frame.height:
            frame = _frames().completed(table, frame)
            self._insert(
                table, owner, _frames().ArrowStream(frame), {name: f'"{name}"' for name in frame.columns}
            )

    def append_columns(
        self, table: Table, owner: int, columns: Columns, codes: Mapping[str, Sequence[str]] = {}
    ) -> None:
        """The reverse of `columns`. A column that is not given gets its default, which is mostly NULL."""
        values = {}
        for column in table.own_columns:
            if column.name not in columns:
                continue
            value = f'"{column.name}"'
            if column.name in codes:
                value = f"{list(codes[column.name])}[{value} + 1]"
            elif column.nullable and column.type in (Integer, BigInteger):
                value = f"nullif({value}, -1)"
            values[column.name] = value
        arrays = {name: np.ascontiguousarray(columns[name]) for name in values}
        if len(next(iter(arrays.values()))):
            self._insert(table, owner, arrays, values)

    def _insert(self, table: Table, owner: int, source: object, values: Mapping[str, str]) -> None:
        """`values` gives the SQL for each column."""
        values = {table.columns[0].name: f"{owner:d}", **values}
        chosen = ", ".join(f'{value} as "{name}"' for name, value in values.items())
        self.driver.register("incoming", source)
        self.driver.execute(f"insert into {table.name} by name select {chosen} from incoming")
        self.driver.unregister("incoming")


def _matching(names: Iterable[str]) -> str:
    return " and ".join(f'"{name}" is not distinct from ?' for name in names) or "true"


def _rows_of(table: Table, owner: int) -> str:
    return f"from {table.name} where {table.columns[0].name} = {owner:d}"
