"""Refusing arguments of the wrong kind, before they fail somewhere deep."""

import os
from pathlib import Path
from typing import Any

from karri.model.errors import KarriError

File = str | os.PathLike[str]


def as_path(name: str, value: Any) -> Path:
    try:
        if "\0" not in str(path := Path(value)):
            return path
    except TypeError:
        pass
    raise KarriError(f"{name} must be a path, not {value!r:.80}")


def require_kind(name: str, value: Any, kind: Any, described: str) -> None:
    if not isinstance(value, kind):
        raise KarriError(f"{name} must be {described}, not {value!r:.80}")


def as_text(name: str, value: Any) -> str:
    """Refuses lone surrogates, as from a badly decoded file name, which DuckDB cannot store."""
    text = str(value)
    if not text.isascii() and text.encode(errors="replace").decode() != text:
        raise KarriError(f"{name} {text!r:.80} is not valid Unicode")
    return text
