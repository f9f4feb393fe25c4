from pathlib import Path
from typing import TYPE_CHECKING

import click

from karri.cli.common import database_option

if TYPE_CHECKING:
    from karri import Database


@click.command("report")
@click.argument("runs", metavar="RUN...", nargs=-1, required=True)
@click.option("--html", metavar="FILE", type=Path, help="Also write a page with charts and a map.")
@click.option("--by-hour", is_flag=True, help="Also print the main figures for each hour.")
@database_option
def command(db: "Database", runs: tuple[str, ...], html: Path | None, by_hour: bool) -> None:
    """Print the statistics of runs side by side, with their differences from the first.

    A sweep's name may stand for a RUN. A sweep, or runs that differ in filter, also get their trade-offs.
    """
    from rich.console import Console

    from karri.analysis.tables import show

    show(db.report(*runs, html=html, by_hour=by_hour), Console())
    if html:
        click.echo(f"Wrote {html}", err=True)
