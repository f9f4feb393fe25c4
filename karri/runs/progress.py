"""Telling the user on standard error what takes so long."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import click

from karri.compiler.ahead import compile_ahead
from karri.compiler.cache import cache_folder, on_first_compile

log = logging.getLogger(__name__)

_ERASE_LINE = "\r\x1b[K\x1b[?25h"  # and show the cursor again
_NO_CACHE = "This will happen every time, until KARRI_CACHE names a writable folder."


@cache
def announce_compiling() -> None:
    def announce() -> None:
        again = "Each part is compiled only once." if cache_folder() else _NO_CACHE
        log.warning("Compiling the engine for this machine, which takes up to a minute. %s", again)
        compile_ahead("karri.engine", "karri.routing")

    on_first_compile(announce)


@contextmanager
def progress_bar(
    label: str, total: int, start: int = 0, *, shown: bool = True
) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the count done since `start`. The bar appears only on a terminal."""
    if not (shown and sys.stderr and sys.stderr.isatty()):
        yield lambda done: None
        return

    bar = click.progressbar(length=total, label=label, show_pos=True, width=0, file=sys.stderr)

    def show(done: int) -> None:
        bar.update(start + done - bar.pos)

    try:
        yield show
    finally:
        click.echo(_ERASE_LINE, nl=False, err=True)
