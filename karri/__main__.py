"""Starts the command line, with the settings that only suit a process of karri's own."""

import gc
import io
import os
import sys

from karri.cli import main


class _WithoutPandas:
    """DuckDB imports these wherever they are installed, which takes half a second. No command needs them."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name in ("pandas", "pyarrow"):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def run() -> None:
    if sys.argv[1:2] not in (["sweep"], ["size"]):  # Dask would warn that the workers have other packages
        sys.meta_path.insert(0, _WithoutPandas())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start a thread for each core
    if sys.argv[1:2] == ["dispatch"]:  # DuckDB would keep each commit's memory for some seconds, by thread
        os.environ.setdefault("DUCKDB_JE_MALLOC_CONF", "dirty_decay_ms:50,muzzy_decay_ms:0,narenas:1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # ids can be any text, which few code pages hold
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    gc.set_threshold(200_000)  # imports create many objects and no garbage
    try:
        main(prog_name="karri", windows_expand_args=False)  # else click takes the * in SQL for file names
    finally:
        gc.freeze()  # spares the interpreter's last collection


if __name__ == "__main__":
    run()
