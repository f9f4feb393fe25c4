"""Files in, clean frames out. Nothing here touches a database."""

from typing import TYPE_CHECKING, Any

from karri.importers.options import ImportOptions

if TYPE_CHECKING:
    from karri.model.instance import InstanceData

__all__ = ["ImportOptions", "read_instance"]


def read_instance(
    *, network: Any, requests: Any, vehicles: Any, walk_network: Any = None, **options: Any
) -> "InstanceData":
    """Read, clean and snap an instance. `options` are the fields of `ImportOptions`."""
    from karri.importers.reading import read

    return read(network, walk_network, requests, vehicles, ImportOptions.from_keywords(options))
