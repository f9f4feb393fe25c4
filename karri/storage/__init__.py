"""Tables, views, bulk reads and writes, and cached snapshots. No other package opens DuckDB."""

from karri.storage.run_data import RunData
from karri.storage.store import Store

__all__ = ["RunData", "Store"]
