from pathlib import Path

import click
from rich.console import Console

from karri.analysis.tables import show
from karri.api.database import Database
from karri.cli.common import database_option


@click.command("report")
@click.argument("runs", metavar="RUN...", nargs=-1, required=True)
@click.option("--html", metavar="FILE", type=Path, help="Also write a page with charts and maps.")
@click.option("--by-hour", is_flag=True, help="Also print the main figures for each hour.")
@database_option
def command(db: Database, runs: tuple[str, ...], html: Path | None, by_hour: bool) -> None:
    """Say what riders got and what the fleet drove, then print the runs' statistics side by side.

    A sweep's name may stand for a RUN. Runs that differ in filter also get their trade-offs.
    """
    show([db.report(*runs, html=html, by_hour=by_hour)], Console())
    if html:
        click.echo(f"Wrote {html}", err=True)
