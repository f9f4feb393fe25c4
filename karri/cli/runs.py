from typing import TYPE_CHECKING

import click

from karri.cli.common import database_option, format_option
from karri.cli.frames import print_frame

if TYPE_CHECKING:
    from karri import Database


@click.command("runs")
@format_option
@database_option
def command(db: "Database", format: str) -> None:
    """List the runs, with how many requests each has decided."""
    print_frame(db.runs(), format)
