"""The first format. Its SQL is frozen: a change to a table needs a new revision."""

from pathlib import Path

from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.get_bind().exec_driver_sql(Path(__file__).with_name("0001_tables.sql").read_text(encoding="utf-8"))
