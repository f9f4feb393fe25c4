"""Telling the user on standard error what takes so long."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from karri.compiler.ahead import compile_ahead
from karri.compiler.cache import cache_folder, on_first_compile

log = logging.getLogger(__name__)

_NO_CACHE = "This will happen every time, until KARRI_CACHE names a writable folder."


@cache
def announce_compiling() -> None:
    def announce() -> None:
        again = "Each part is compiled only once." if cache_folder() else _NO_CACHE
        log.warning("Compiling the engine for this machine, which takes up to a minute. %s", again)
        compile_ahead("karri.engine", "karri.routing")

    on_first_compile(announce)


@contextmanager
def progress_bar(label: str, total: int, *, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the count done so far. The bar appears only on a terminal."""
    if not (shown and sys.stderr and sys.stderr.isatty()):
        yield lambda done: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    console = Console(stderr=True)
    with Progress(
        *columns, TimeRemainingColumn(), console=console, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.update(task, completed=done)
