from typing import Any

import click
from rich.console import Console

from karri.analysis.sweeps.tradeoffs import check_tolerance
from karri.analysis.tables import show
from karri.api.database import Database
from karri.cli.common import command_line, database_option
from karri.cli.grids import WithLists, grid_options, read_grid, repeatable
from karri.model.errors import KarriError


@click.command("sweep", cls=WithLists)
@click.argument("instance")
@click.option("--name", help="Begins the name of each run.  [default: INSTANCE-sweep]")
@grid_options
@click.option("--tolerance", type=float, metavar="PERCENT", help="Accepted rise in mean trip.  [default: 1]")
@database_option
def command(db: Database, instance: str, **flags: Any) -> None:
    """Dispatch INSTANCE with every combination of the values given, and compare service, cost and filters.

    \b
    karri sweep demo --fleet-size 20 30 40 --radius 0 300
    karri sweep demo --filter all pareto:2 random:10

    Each cell is an ordinary run. Repeating the command skips finished cells and resumes unfinished ones.
    """
    settings, plot = read_grid(flags)
    tolerance = settings.pop("tolerance", 1.0)
    check_tolerance(tolerance)
    with repeatable():
        sweep = db.sweep(instance, **settings)
    show(sweep._parts(tolerance), Console())
    if sweep.runs and plot.wanted:
        sweep.draw(file := plot.file(sweep.name), tolerance)
        click.echo(f"\nDrew {file}. For more: {command_line(db, 'report', sweep.name)} --html sweep.html")
    if failed := len(sweep.failures):
        raise KarriError(
            f"{failed} of {failed + len(sweep.runs)} cells failed; repeat the command to try them again"
        )
