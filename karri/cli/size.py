from typing import Any

import click
from rich.console import Console

from karri.analysis.tables import show
from karri.api.database import Database
from karri.cli.common import command_line, database_option, format_option
from karri.cli.frames import print_frame
from karri.cli.grids import WithLists, grid_options, read_grid, repeatable
from karri.model.errors import KarriError


@click.command("size", cls=WithLists)
@click.argument("instance")
@click.option("--carry", type=float, metavar="PERCENT", help="Goal: carry at least this share of requests.")
@click.option("--p95-wait", type=float, metavar="S", help="Goal: 95 % of riders wait at most this long.")
@click.option("--name", help="Begins the name of each run.  [default: INSTANCE-size]")
@grid_options
@click.option(
    "--tolerance", type=float, metavar="PERCENT", help="Stop this close to the answer.  [default: 0]"
)
@format_option
@database_option
def command(db: Database, instance: str, format: str, **flags: Any) -> None:
    """Find the smallest fleet of INSTANCE that meets a goal, for every combination of the values given.

    \b
    karri size demo --carry 90 --hard-limits --radius 0 300

    A fleet of N is the instance's first N vehicles. One --fleet-size is the largest to try, and several are
    the only ones. Each size tried is an ordinary run, which a later search uses again.
    """
    settings, plot = read_grid(flags)
    with repeatable():
        sizing = db.size(instance, **settings)
    table, for_programs = sizing.table(), format != "table"
    if for_programs:
        print_frame(table, format)
        click.echo("\n".join(sizing.summary), err=True)
    else:
        show(sizing._parts(), Console())
    if sizing.runs and plot.wanted:
        sizing.draw(file := plot.file(sizing.name))
        more = command_line(db, "report", *table["run"].drop_nulls().head(4).to_list() or [sizing.name])
        click.echo(f"\nDrew {file}. For more: {more} --html size.html", err=for_programs)
    if sizing.failures:
        raise KarriError(f"{len(sizing.failures)} of the runs failed; repeat the command to try them again")
