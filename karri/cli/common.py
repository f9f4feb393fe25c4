"""Options that several commands share."""

import shlex
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.core import ParameterSource

import karri
from karri.model.filter_spec import valid_specs
from karri.model.parameters import Parameters

if TYPE_CHECKING:
    from karri.storage import Store

Decorated = TypeVar("Decorated", bound=Callable[..., Any])

database_option = click.option(
    "--db",
    metavar="FILE",
    callback=lambda context, option, path: karri.open(path),
    help="The database.  [default: $KARRI_DB, else karri.duckdb]",
)

format_option = click.option(
    "--format", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True
)


def store_of(db: "karri.Database") -> "Store":
    return db._store


def command_line(db: "karri.Database", *words: str) -> str:
    """A command to suggest, which finds the same database."""
    elsewhere = () if db.path == karri.open().path else ("--db", str(db.path))
    return shlex.join(("karri", *words, *elsewhere))


def parameter_options(*, multiple: bool = False) -> Callable[[Decorated], Decorated]:
    """A flag for each field of `Parameters`. Pass what they yield through `given`."""

    def decorate(command: Decorated) -> Decorated:
        for setting in reversed(fields(Parameters)):
            flag, description = f"--{setting.name.replace('_', '-')}", setting.metadata["help"]
            if isinstance(setting.default, bool):
                command = click.option(flag, is_flag=True, help=description)(command)
                continue
            kinds: dict[int | None, tuple[type, str]] = {0: (int, "N"), 1: (float, "S")}
            kind, metavar = kinds.get(setting.metadata.get("decimals"), (float, "X"))
            if setting.name == "filter":
                kind, metavar, description = str, "SPEC", f"{description[:-1]}: {valid_specs()}."
            if setting.default is not None:
                description += f"  [default: {setting.default}]"
            metavar += "..." if multiple else ""
            command = click.option(flag, type=kind, metavar=metavar, multiple=multiple, help=description)(
                command
            )
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those that are on the command line."""
    source = click.get_current_context().get_parameter_source
    return {name: value for name, value in options.items() if source(name) is ParameterSource.COMMANDLINE}
