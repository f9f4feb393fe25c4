"""The tables and an open transaction as SQLAlchemy sees them, which is how Alembic needs them."""

from collections.abc import Iterable

import duckdb
import sqlalchemy
from duckdb_sqlalchemy import ConnectionWrapper

from karri.storage.sql.tables import Table


class _Borrowed(ConnectionWrapper):
    """The transaction and the file stay with the session that lent them."""

    def _leave_to_lender(self) -> None:
        pass

    begin = commit = rollback = close = _leave_to_lender


def connection(driver: duckdb.DuckDBPyConnection) -> sqlalchemy.Connection:
    engine = sqlalchemy.create_engine(
        "duckdb://", creator=lambda: _Borrowed(driver), poolclass=sqlalchemy.NullPool
    )
    borrowed = engine.connect()
    borrowed.begin()
    return borrowed


def metadata(tables: Iterable[Table]) -> sqlalchemy.MetaData:
    described = sqlalchemy.MetaData()
    for table in tables:
        columns = (
            sqlalchemy.Column(
                name,
                getattr(sqlalchemy, kind),
                nullable=nullable,
                primary_key=key,
                unique=unique,
                autoincrement=False,
            )
            for name, kind, nullable, key, unique in table.columns
        )
        sqlalchemy.Table(table.name, described, *columns)
    return described
