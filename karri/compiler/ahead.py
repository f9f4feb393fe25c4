"""Compiles whole packages at once, in processes of their own, so that a user waits only one time."""

import gc
import os
import pkgutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from importlib import import_module

from karri.compiler.cache import cache_folder
from karri.compiler.kernels import Entry


def compile_ahead(*packages: str) -> None:
    """Fills the cache, with a process for each package. What fails here is compiled when it is called."""
    if not cache_folder():
        return
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with suppress(OSError), ExitStack() as stack:
        workers = []
        for package in packages:
            command = [sys.executable, "-P", "-m", __name__, package]
            workers.append(stack.enter_context(subprocess.Popen(command, env=environment, **quiet)))  # type: ignore[call-overload]
            stack.callback(workers[-1].kill)
        for worker in workers:
            worker.wait()


def _entries(package: str) -> Iterator[Entry]:
    for found in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        for value in vars(import_module(found.name)).values():
            if isinstance(value, Entry) and value.__module__ == found.name:
                yield value


if __name__ == "__main__":
    gc.disable()  # Numba would spend a good part of its time there
    for kernel in _entries(sys.argv[1]):
        if not kernel.cached_code():
            kernel.compile()
    os._exit(0)  # and as much in tidying up
