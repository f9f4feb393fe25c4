"""The `karri` command. Each subcommand is a module here that defines `command`."""

import sys
from importlib import import_module
from typing import Any

import click

from karri import KarriError, __version__

# Spelled out, so that `karri --help` imports none of the modules.
COMMANDS = {
    "demo": "Run a small study of a synthetic town.",
    "import-instance": "Store a network with its requests and fleet.",
    "generate": "Make synthetic requests and vehicles for a network.",
    "dispatch": "Decide every request of an instance, and log that as a run.",
    "sweep": "Dispatch a grid of settings, and compare them.",
    "size": "Find the smallest fleet that meets a goal.",
    "report": "Print the statistics of runs, or write them as a page.",
    "replay": "Write a page that plays a run on the street map.",
    "explain": "Show why a request got its vehicle, or none.",
    "export": "Write a run as Parquet, CSV, GeoJSON or C++ KaRRi's files.",
    "verify": "Audit a run from the tables alone.",
    "sql": "Query the database.",
    "instances": "List the instances.",
    "runs": "List the runs.",
    "delete": "Delete runs or an instance.",
}
INTERRUPTED = 130  # the exit status that shells give Ctrl-C


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return import_module(f"karri.cli.{cmd_name.replace('-', '_')}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly, as `| head` expects
        except (KarriError, OSError) as error:
            raise click.ClickException(str(error)) from error
        except MemoryError as error:
            raise click.ClickException("out of memory") from error
        except KeyboardInterrupt as interrupt:
            print("Interrupted.", *getattr(interrupt, "__notes__", ()), file=sys.stderr)
            ctx.exit(INTERRUPTED)


@click.group("karri", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="karri")
def main() -> None:
    """An exact dispatcher for dynamic taxi sharing with meeting points.

    Start with `karri demo`. All times are seconds.
    """
