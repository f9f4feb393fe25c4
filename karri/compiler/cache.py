"""Where compiled code and snapshots are kept. Deleting the folder loses nothing but time."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"from (karri[\w.]*) import (\([^)]*|.*)")

_listeners: list[Callable[[], None]] = []


@cache
def _source(module: str) -> bytes | None:
    path = _ROOT.joinpath(*module.split("."))
    for file in (path.with_suffix(".py"), path / "__init__.py"):
        with suppress(OSError):
            return file.read_bytes()
    return None


@cache
def _is_package(module: str) -> bool:
    return _ROOT.joinpath(*module.split(".")).is_dir()


@cache
def _imports(module: str) -> set[str]:
    """Names that may be modules, among those that the module imports from karri."""
    found = set()
    for origin, names in _IMPORT.findall(_source(module) or b""):
        found.add(origin)
        if _is_package(origin.decode()):
            found.update(origin + b"." + name for name in re.findall(rb"\w+", names))
    return {name.decode() for name in found}


def source_hash(*modules: str, ignoring: Collection[str] = ()) -> str:
    """Of the modules and all that they import from karri, directly or not: what their results depend on."""
    found, waiting = set(), list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found and module not in ignoring and _source(module):
            found.add(module)
            waiting += _imports(module)
    return hashlib.sha256(b"".join(_source(module) or b"" for module in sorted(found))).hexdigest()[:16]


def cache_folder() -> Path | None:
    """A writable folder, or None if there is none."""
    try:
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        root = os.environ.get("KARRI_CACHE") or Path(user_cache or Path.home() / ".cache") / "karri"
        folder = Path(root) / "files"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # RuntimeError: no home folder
        return None
    return folder


def read_checked(file: Path) -> bytes | None:
    """What `write_checked` wrote, unless it is missing or damaged."""
    with suppress(OSError):
        content = file.read_bytes()
        digest, payload = content[:32], content[32:]
        if digest == hashlib.sha256(payload).digest():
            return payload
    return None


def write_checked(file: Path, payload: bytes) -> None:
    """Whole or not at all."""
    draft = file.with_suffix(f".{os.urandom(8).hex()}")
    with suppress(OSError):
        try:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def on_first_compile(callback: Callable[[], None]) -> None:
    """Call back once, just before the next kernel that is not in the cache is compiled."""
    _listeners[:] = [callback]


def announce_compile() -> None:
    while _listeners:
        _listeners.pop()()
