from typing import TYPE_CHECKING

import click
from rich.console import Console

from karri.cli.common import database_option

if TYPE_CHECKING:
    from karri import Database


@click.command("explain")
@click.argument("run")
@click.argument("request")
@click.option("--map", "map_file", metavar="FILE", help="Also draw a map: .png, .svg or .pdf.")
@database_option
def command(db: "Database", run: str, request: str, map_file: str | None) -> None:
    """Show why a request got its vehicle, term by term, beside the options that it did not get.

    Where no vehicle could serve it, show which limit barred the nearest ones, and by how much.
    """
    explanation = db.run(run).explain(request)
    Console().print(explanation)
    if map_file:
        explanation.draw(map_file)
        click.echo(f"\nWrote {map_file}")
