"""Alembic revisions, which create a database and bring an older one up to date."""

from pathlib import Path

from sqlalchemy import Connection

# Oldest first. Listed here so that opening an up-to-date file does not have to import Alembic.
REVISIONS = ("0001",)


def upgrade(connection: Connection) -> None:
    """Applies the missing revisions inside the connection's transaction."""
    import duckdb_sqlalchemy.alembic_impl  # noqa: F401 (teaches Alembic the dialect)
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    command.upgrade(config, "head")
