"""An exact dispatcher for dynamic taxi sharing with meeting points.

Start with `karri.open()`, which gives a `Database` to import into, dispatch from and query.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.model.version import __version__ as __version__

if TYPE_CHECKING:
    from karri.api.database import Database
    from karri.api.dispatcher import Dispatcher
    from karri.api.run import Run
    from karri.api.sizing import Sizing
    from karri.api.sweep import Sweep
    from karri.filters.own import MeetingPoints
    from karri.importers.synthetic.files import generate
    from karri.runs.online.offers import Offer

__all__ = [
    "Database",
    "Dispatcher",
    "KarriError",
    "MeetingPoints",
    "Offer",
    "Parameters",
    "Run",
    "Sizing",
    "Sweep",
    "generate",
    "open",
]

# Imported on first use, so that `karri --help` does not wait for DuckDB and Numba.
_HOMES = {
    "Database": "api.database",
    "Dispatcher": "api.dispatcher",
    "MeetingPoints": "filters.own",
    "Offer": "runs.online.offers",
    "Run": "api.run",
    "Sizing": "api.sizing",
    "Sweep": "api.sweep",
    "generate": "importers.synthetic.files",
}


def open(path: str | os.PathLike[str] | None = None) -> "Database":
    """The database at `path`, else at `KARRI_DB`, else `karri.duckdb`. The first import creates the file."""
    if path is None or path == "":
        path = os.environ.get("KARRI_DB") or "karri.duckdb"
    return __getattr__("Database")(path)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'karri' has no attribute {name!r}")
    return getattr(import_module(f"karri.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
