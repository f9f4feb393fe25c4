"""Creating a database, and bringing an older one up to date.

Tables change by Alembic's revisions, which are frozen. The views and the parameters' columns hold no
history, so they are simply made to match this version afterwards.
"""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from karri.model.parameters import SETTINGS, Setting

if TYPE_CHECKING:
    from sqlalchemy import Connection

# Oldest first. Listed here so that opening an up-to-date file does not have to import Alembic.
REVISIONS = ("0001", "0002")


def missing_parameters(run_columns: Collection[str]) -> list[Setting]:
    """A file that lacks any needs upgrading, whatever its revision."""
    return [setting for setting in SETTINGS if setting.name not in run_columns]


def upgrade(connection: "Connection") -> None:
    """All inside the connection's transaction, so a crash leaves the old format whole."""
    import duckdb_sqlalchemy.alembic_impl  # noqa: F401 (teaches Alembic the dialect)
    from alembic import command
    from alembic.config import Config

    folder = Path(__file__).parent
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    command.upgrade(config, "head")

    run = connection.exec_driver_sql
    for setting in missing_parameters(run("from runs limit 0").keys()):
        default = "null" if setting.default is None else f"'{setting.default}'"
        run(f"alter table runs add column {setting.name} {setting.sql_type} default {default}")
    later = (setting for setting in SETTINGS if setting.name not in ("filter", "radius"))
    parameters = ", ".join(f"r.{setting.name} as {setting.column}" for setting in later)
    run((folder / "views.sql").read_text(encoding="utf-8").format(parameters=parameters))
