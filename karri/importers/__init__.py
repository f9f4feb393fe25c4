"""Files in, clean frames out. Nothing here touches a database."""

from typing import Any

from karri.importers import heavy
from karri.importers.options import ImportOptions

__all__ = ["ImportOptions", "read_instance"]


def read_instance(**inputs: Any) -> Any:
    """`reading.read_instance`, loaded late so that the options alone do not load polars."""
    return heavy.reader("instance")(**inputs)
