from contextlib import nullcontext
from typing import TYPE_CHECKING

import click

from karri.cli.common import database_option

if TYPE_CHECKING:
    from karri import Database


@click.command("verify")
@click.argument("run")
@click.option(
    "--optimal",
    metavar="N",
    type=click.IntRange(min=0),
    default=0,
    help="Also prove N sampled decisions cheapest by exhaustive search. Each takes seconds on a city.",
)
@database_option
def command(db: "Database", run: str, optimal: int) -> None:
    """Audit a run from the tables alone, with none of the engine's code. Exits with 1 on a fault."""
    from rich.console import Console

    console = Console(stderr=True)
    with console.status("Verifying") if console.is_terminal else nullcontext():
        verification = db.run(run).verify(optimal)
    click.echo(verification)
    if not verification.ok:
        raise SystemExit(1)
