from typing import TYPE_CHECKING

import click

from karri.cli.common import database_option

if TYPE_CHECKING:
    from karri import Database


@click.group("delete")
def command() -> None:
    """Delete runs or an instance."""


@command.command("run")
@click.argument("names", metavar="RUN...", nargs=-1, required=True)
@database_option
def delete_runs(db: "Database", names: tuple[str, ...]) -> None:
    """Delete runs with their logs."""
    db.delete_run(*names)
    click.echo(f"Deleted {', '.join(names)}.")


@command.command("instance")
@click.argument("name", metavar="INSTANCE")
@click.option("--with-runs", is_flag=True, help="Also delete its runs. Without this it must have none.")
@database_option
def delete_instance(db: "Database", name: str, with_runs: bool) -> None:
    """Delete an instance, and its network unless another instance shares it."""
    db.delete_instance(name, with_runs=with_runs)
    click.echo(f"Deleted {name}.")
