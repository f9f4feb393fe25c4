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
