from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from karri.cli.common import command_line, database_option, given, parameter_options

if TYPE_CHECKING:
    from karri import Database


@click.command("dispatch")
@click.argument("instance")
@click.option("--name", metavar="RUN", help="The run's name.  [default: INSTANCE-1, INSTANCE-2, ...]")
@click.option("--resume", is_flag=True, help="Continue an unfinished run, with the parameters it began with.")
@parameter_options()
@database_option
def command(db: "Database", instance: str, name: str | None, resume: bool, **parameters: Any) -> None:
    """Decide every request of INSTANCE, and log that as a run.

    The log is committed about once a second, so it can be queried meanwhile, and a run that was
    stopped can be resumed.
    """
    try:
        run = db.dispatch(instance, name, resume=resume, **given(parameters))
    except KeyboardInterrupt as interrupt:
        again = command_line(db, "dispatch", instance, *(("--name", name) if name else ()), "--resume")
        interrupt.add_note(f"Committed decisions are kept. To continue: {again}")
        raise
    output = import_module("karri.cli.output")  # late, with the storage, which `--help` does not need
    output.print_summaries(db, run.name)
    click.echo(f"\nFor more: {command_line(db, 'report', run.name)}")
