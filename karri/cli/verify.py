from contextlib import nullcontext

import click
from rich.console import Console

from karri.api.database import Database
from karri.cli.common import database_option


@click.command("verify")
@click.argument("run")
@click.option(
    "--optimal",
    metavar="N",
    type=click.IntRange(min=0),
    default=0,
    help="Also prove N sampled decisions cheapest, by a search over every vehicle and meeting point.",
)
@database_option
def command(db: Database, run: str, optimal: int) -> None:
    """Audit a run from the tables alone, with none of the engine's code. Exits with 1 on a fault."""
    console = Console(stderr=True)
    with console.status("Verifying") if console.is_terminal else nullcontext():
        verification = db.run(run).verify(optimal)
    click.echo(verification)
    if not verification.ok:
        raise SystemExit(1)
