from pathlib import Path

import click

from karri.api.database import Database
from karri.cli.common import database_option


@click.command("export")
@click.argument("run")
@click.argument("folder", metavar="DIR", type=Path)
@click.option(
    "--format",
    type=click.Choice(["parquet", "csv", "geojson", "karri"]),
    default="parquet",
    show_default=True,
)
@database_option
def command(db: Database, run: str, folder: Path, format: str) -> None:
    """Write a run into DIR, and list the files. Files of the same names are replaced.

    \b
    parquet, csv  the log, routes, summary, statistics and places
    geojson       stops, walks, driven street paths and requests
    karri         C++ KaRRi's bestassignments, assignmentquality and legstats
    """
    stored = db.run(run)
    if stored.status != "complete":
        click.echo(f"Warning: {run} is unfinished, so its routes are written as last planned.", err=True)
    for path in stored.export(folder, format):
        click.echo(path)
