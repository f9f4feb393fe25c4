"""What every importer ends with: clean frames, numbered from 0, ready to be stored.

Each frame has the columns of the table of the same name in `karri.storage.schema`, without the
owner's id (`network_id`, `instance_id`, `demand_id`).
"""

from dataclasses import dataclass
from datetime import datetime

import polars as pl


@dataclass(frozen=True, kw_only=True)
class NetworkData:
    """A strongly connected road network, a walking network, and the places that tie them together."""

    source: str  # the file's name
    crs: str | None  # of the file's coordinates, where known
    road_vertices: pl.DataFrame
    road_edges: pl.DataFrame
    walk_vertices: pl.DataFrame
    walk_edges: pl.DataFrame
    places: pl.DataFrame
    footprints: pl.DataFrame
    credit: str | None = None  # what maps must show, such as OpenStreetMap's
    speeds: str | None = None  # where the times come from: "limits", "given" or "calibrated"


@dataclass(frozen=True, kw_only=True)
class InstanceData:
    network: NetworkData
    requests: pl.DataFrame
    vehicles: pl.DataFrame
    designated_stops: pl.DataFrame  # empty where riders may meet a vehicle at any place
    set_aside: pl.DataFrame
    input_files: pl.DataFrame
    time_zero: datetime | None  # the moment that times count from, where the input had dates
    notes: tuple[str, ...]  # what was kept, dropped and assumed, a line each
    warnings: tuple[str, ...]
    traffic: pl.DataFrame | None = None  # None, here and below, is a table without rows
    calibrations: pl.DataFrame | None = None
    calibration_trips: pl.DataFrame | None = None
    stop_names: pl.DataFrame | None = None
    service_places: pl.DataFrame | None = None  # with a service area, the places that may be meeting points
    demand_kind: str | None = None  # "recorded", "zones" or "synthetic"
    recorded_ratio: float | None = None  # the median of recorded over modelled durations


@dataclass(frozen=True, kw_only=True)
class InstanceBase:
    """A network with its traffic: what one instance can take over from another."""

    network: NetworkData
    traffic: pl.DataFrame | None = None
    calibrations: pl.DataFrame | None = None
    calibration_trips: pl.DataFrame | None = None
