import sys
from typing import TYPE_CHECKING

import click

from karri.cli.common import database_option, format_option
from karri.cli.frames import print_frame

if TYPE_CHECKING:
    from karri import Database


@click.command("sql")
@click.argument("query")
@format_option
@click.option("--write", is_flag=True, help="Allow statements that change the database or write files.")
@database_option
def command(db: "Database", query: str, format: str, write: bool) -> None:
    """Run DuckDB SQL on the database. With `-` as the QUERY, read it from standard input.

    Start from the views assignment_log, route_log and run_summary; `describe VIEW` lists the columns.
    """
    print_frame(db.sql(sys.stdin.read() if query == "-" else query, write=write), format)
