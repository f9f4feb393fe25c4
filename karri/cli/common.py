"""Options that several commands share."""

import os
import re
import shlex
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.core import ParameterSource

import karri
from karri.model.parameters import SETTINGS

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
    return quoted(("karri", *words, *elsewhere), windows=os.name == "nt")


def quoted(words: Iterable[str], *, windows: bool) -> str:
    """For a POSIX shell, or for cmd.exe and PowerShell, which only have double quotes in common."""
    if not windows:
        return shlex.join(words)

    def quote(word: str) -> str:
        if re.fullmatch(r"[\w\-./:\\]+", word):
            return word
        return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'

    return " ".join(map(quote, words))


def parameter_options(*, multiple: bool = False) -> Callable[[Decorated], Decorated]:
    """A flag for each field of `Parameters`. Pass what they yield through `given`."""

    def decorate(command: Decorated) -> Decorated:
        for setting in reversed(SETTINGS):
            if setting.kind is bool:
                option = click.option(setting.flag, is_flag=True, help=setting.help)
            else:
                option = click.option(
                    setting.flag,
                    type=setting.kind,
                    metavar=setting.metavar + ("..." if multiple else ""),
                    multiple=multiple,
                    help=setting.help
                    + ("" if setting.default is None else f"  [default: {setting.default}]"),
                )
            command = option(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those that are on the command line."""
    source = click.get_current_context().get_parameter_source
    return {name: value for name, value in options.items() if source(name) is ParameterSource.COMMANDLINE}
