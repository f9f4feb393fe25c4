from typing import TYPE_CHECKING

import click

from karri.cli.common import database_option, format_option
from karri.cli.frames import print_frame

if TYPE_CHECKING:
    from karri import Database


@click.command("instances")
@format_option
@database_option
def command(db: "Database", format: str) -> None:
    """List the instances, with their sizes."""
    print_frame(db.instances(), format)
