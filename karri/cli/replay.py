from pathlib import Path
from typing import TYPE_CHECKING

import click

from karri.cli.common import database_option

if TYPE_CHECKING:
    from karri import Database


@click.command("replay")
@click.argument("run")
@click.option("--html", metavar="FILE", type=Path, required=True, help="The page to write.")
@click.option("--start", metavar="TIME", help="Play from then: a clock time like 7:30, or seconds.")
@click.option("--end", metavar="TIME", help="Play until then. Hours go on past 24 for later days.")
@database_option
def command(db: "Database", run: str, html: Path, start: str | None, end: str | None) -> None:
    """Write a page that plays a run on the street map. It is one file, and works offline.

    Of a run with over 20,000 requests it plays the busiest part, unless you choose one.
    """
    click.echo(db.run(run).replay(html, start=start, end=end))
