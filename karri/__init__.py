"""An exact dispatcher for dynamic taxi sharing with meeting points.

Start with `karri.open()`, which gives a `Database` to import into, dispatch from and query.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from karri.errors import KarriError
from karri.parameters import Parameters

if TYPE_CHECKING:
    from karri.database import Database
    from karri.filters.own import MeetingPoints
    from karri.online import Dispatcher, Offer
    from karri.run import Run
    from karri.sweep import Sweep

__version__ = "0.1.0"
__all__ = [
    "Database",
    "Dispatcher",
    "KarriError",
    "MeetingPoints",
    "Offer",
    "Parameters",
    "Run",
    "Sweep",
    "open",
]

# Imported on first use, so that `karri --help` does not wait for DuckDB and Numba.
_HOMES = {
    "Database": "database",
    "Dispatcher": "online",
    "MeetingPoints": "filters.own",
    "Offer": "online",
    "Run": "run",
    "Sweep": "sweep",
}


def open(path: str | os.PathLike[str] | None = None) -> "Database":
    """The database at `path`, else at `KARRI_DB`, else `karri.duckdb`. The first import creates the file."""
    from karri.database import Database

    return Database(path or os.environ.get("KARRI_DB") or "karri.duckdb")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'karri' has no attribute {name!r}")
    return getattr(import_module(f"karri.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
