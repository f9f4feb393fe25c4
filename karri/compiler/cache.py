"""Where compiled code and snapshots are kept. Deleting the folder loses nothing but time."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

_listeners: list[Callable[[], None]] = []


@cache
def _source_hash() -> str:
    """Numba notices a change to a kernel's own file only, so we key the cache on all of them."""
    package = Path(__file__).parents[1]
    sources = [package / "model" / f"{name}.py" for name in ("codes", "filter_spec", "limits")]
    for layer in ("compiler", "routing", "filters", "engine"):
        sources += (path for path in package.glob(f"{layer}/**/*.py") if "rebalancing" not in path.parts)
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:16]


def cache_folder() -> Path | None:
    """A writable folder for this version of the engine, or None if there is none."""
    try:
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        root = os.environ.get("KARRI_CACHE") or Path(user_cache or Path.home() / ".cache") / "karri"
        folder = Path(root) / _source_hash()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # RuntimeError: no home folder
        return None
    return folder


def on_first_compile(callback: Callable[[], None]) -> None:
    """Call back once, just before the next kernel that is not in the cache is compiled."""
    _listeners[:] = [callback]


def announce_compile() -> None:
    while _listeners:
        _listeners.pop()()
