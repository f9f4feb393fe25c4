"""Synthetic networks, requests and fleets. The same seed gives the same data."""

from karri.importers.synthetic.region import region_instance
from karri.importers.synthetic.town import demo_instance

__all__ = ["demo_instance", "region_instance"]
