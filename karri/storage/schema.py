"""The tables. Columns ending in `_ds` are tenths of a second.

Vertices, edges, places, vehicles and requests are numbered from 0 without gaps; `source_id` is the
user's own id. Only the small catalogue tables have keys, since keys slow DuckDB's bulk inserts.
"""

from importlib import import_module
from typing import Any

from karri.model.parameters import SETTINGS
from karri.storage.sql.tables import BigInteger, Boolean, Column, DateTime, Double, Integer, Table, Text


def _required(kind: str, *names: str) -> list[Column]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: str, *names: str) -> list[Column]:
    return [Column(name, kind) for name in names]


def _key(name: str) -> Column:
    return Column(name, Integer, nullable=False, primary_key=True)


networks = Table(
    "networks",
    _key("network_id"),
    *_required(Text, "source", "content_hash", "hierarchy_hash"),
    *_optional(Text, "crs", "credit", "speeds"),  # speeds: limits, given or calibrated
)


def _vertices(name: str) -> Table:
    return Table(
        name,
        *_required(Integer, "network_id", "vertex"),
        *_required(Text, "source_id"),
        # x and y are metres east and north on a plane; lon and lat need a known coordinate system.
        *_optional(Double, "x", "y", "lon", "lat"),
    )


def _edges(name: str, *more: Column) -> Table:
    return Table(
        name,
        *_required(Integer, "network_id", "edge", "tail", "head", "time_ds"),
        *_required(Text, "source_id"),
        *_optional(Double, "length_m"),
        *more,
    )


road_vertices = _vertices("road_vertices")
# Of several fastest paths, vehicles drive the one with the least sum of `tie_break`.
road_edges = _edges("road_edges", *_required(Integer, "tie_break"))
walk_vertices = _vertices("walk_vertices")
walk_edges = _edges("walk_edges")

# A place is a road edge, or a vertex (no edge, entry = exit, no time). Every road edge is a place or
# ends in one, so that a vehicle can be diverted there.
places = Table(
    "places",
    *_required(Integer, "network_id", "place", "entry_vertex", "exit_vertex", "through_ds"),
    *_optional(Integer, "edge"),
    *_required(Text, "source_id"),
    *_optional(Text, "name"),
)

# Where a place lies in the walking network. As an origin or destination it uses its last footprint.
footprints = Table(
    "footprints",
    *_required(Integer, "network_id", "footprint", "place", "entry_vertex", "exit_vertex", "time_ds"),
)

ch_ranks = Table("ch_ranks", *_required(Integer, "network_id", "vertex", "rank"))


def _arcs(name: str) -> Table:
    """Arcs in driving direction: a road `edge`, or a shortcut for tail -> `via` -> head."""
    return Table(
        name,
        *_required(Integer, "network_id", "tail", "head", "time_ds"),
        *_optional(Integer, "via", "edge"),
    )


ch_upward = _arcs("ch_upward")
ch_downward = _arcs("ch_downward")

skip_covers = Table("skip_covers", *_required(Integer, "network_id", "k", "vertex"))

instances = Table(
    "instances",
    _key("instance_id"),
    Column("name", Text, nullable=False, unique=True),
    *_required(Integer, "network_id", "demand_id"),
    *_required(DateTime, "imported_at"),
    *_optional(DateTime, "time_zero"),
    *_required(Text, "notes"),
    *_optional(Text, "demand_kind"),  # recorded, zones or synthetic
    *_optional(Double, "recorded_ratio"),  # the median of recorded over modelled durations
)

input_files = Table(
    "input_files",
    *_required(Integer, "instance_id"),
    *_required(Text, "role", "file", "sha256"),
    *_optional(BigInteger, "rows_read", "rows_kept"),
)

set_aside = Table(
    "set_aside",
    *_required(Integer, "instance_id"),
    *_required(Text, "role", "file"),
    *_required(BigInteger, "row"),
    *_optional(Text, "source_id"),
    *_required(Text, "reason"),
)

vehicles = Table(
    "vehicles",
    *_required(Integer, "instance_id", "vehicle", "place", "seats", "shift_start_ds", "shift_end_ds"),
    *_required(Text, "source_id"),
)

designated_stops = Table(
    "designated_stops", *_required(Integer, "instance_id", "place"), *_required(Text, "source_id")
)
stop_names = Table("stop_names", *_required(Integer, "instance_id", "place"), *_required(Text, "name"))

# The places inside the service area, which alone may be meeting points. With no rows there is no area.
service_places = Table("service_places", *_required(Integer, "instance_id", "place"))

# From `time_ds` on, every drive takes `factor` times as long. With no rows that is 1.
traffic = Table("traffic", *_required(Integer, "instance_id", "time_ds"), *_required(Double, "factor"))

calibrations = Table(
    "calibrations",
    *_required(Integer, "instance_id"),
    *_required(Text, "file"),
    *_required(BigInteger, "trips_read", "trips_fitted", "trips_held_out"),
    *_optional(Double, "error_before", "error_after"),  # medians over the trips held out, as fractions
)

# A sample of the trips held out: how long they took, and how long the network said before and after.
calibration_trips = Table(
    "calibration_trips",
    *_required(Integer, "instance_id", "time_ds", "recorded_ds", "before_ds", "after_ds"),
)

# Numbered in the order of dispatch. A demand belongs to an instance, or to one online run.
requests = Table(
    "requests",
    *_required(Integer, "demand_id", "request"),
    *_optional(Integer, "time_ds"),  # NULL where it follows from `arrive_by_ds`
    *_required(Integer, "origin", "destination", "party"),
    *_optional(Integer, "max_walk_ds"),
    *_required(Text, "source_id"),
    *_optional(Integer, "booked_at_ds", "arrive_by_ds", "cancelled_at_ds"),  # booked at NULL: at its time
)

# Copied from the view `run_summary` once a run is complete, so that it need not read every log again.
TOTAL_COUNTS = ("requests", "rides", "walks", "rejected", "cancelled")
TOTAL_MEANS = (
    "mean_wait_s",
    "mean_ride_s",
    "mean_walk_s",
    "mean_trip_s",
    "mean_operation_s",
    "mean_empty_s",
    "occupancy",
    "mean_pickups",
    "mean_dropoffs",
    "share_carried",
    "mean_rider_wait_s",
    "p95_rider_wait_s",
    "mean_rider_ride_s",
    "p95_rider_ride_s",
    "mean_relocation_s",
)
_SQL_TYPES = {"boolean": Boolean, "integer": Integer, "bigint": BigInteger, "double": Double, "text": Text}

runs = Table(
    "runs",
    _key("run_id"),
    Column("name", Text, nullable=False, unique=True),
    *_required(Integer, "instance_id", "demand_id", "vehicles"),
    *_required(Text, "status", "version", "network_hash", "fleet_hash"),  # status: unfinished, complete
    *_optional(Text, "demand_hash", "sweep"),
    *_optional(Integer, "repetition"),
    *_required(DateTime, "started_at"),
    *_optional(DateTime, "finished_at"),
    *_required(BigInteger, "engine_ns", "filter_ns"),
    *_optional(Integer, "clock_ds"),  # the time that the fleet had reached at the last commit
    *_required(Boolean, "totalled"),  # whether the following are filled in
    *_optional(BigInteger, *TOTAL_COUNTS),
    *_optional(Double, *TOTAL_MEANS),
    *(Column(setting.name, _SQL_TYPES[setting.sql_type]) for setting in SETTINGS),
)

decisions = Table(
    "decisions",
    *_required(Integer, "run_id", "request", "direct_ds"),
    *_required(Integer, "pickups_found", "pickups_kept", "dropoffs_found", "dropoffs_kept"),
    *_required(Text, "outcome"),
    *_optional(Text, "reason"),
    # Rides and walks. A walk has no wait, detour, added trip, pickup walk or dropoff walk: all 0.
    *_optional(Double, "cost_s", "wait_penalty_s", "trip_penalty_s"),
    *_optional(Integer, "detour_ds", "pickup_walk_ds", "dropoff_walk_ds"),
    *_optional(BigInteger, "added_trip_ds"),
    *_optional(Integer, "promised_wait_ds", "promised_trip_ds"),
    # Rides only: the insertion, and the `stops.stop` at which the party boards and alights.
    *_optional(Integer, "vehicle", "pickup", "dropoff", "pickup_index", "dropoff_index"),
    *_optional(Integer, "pickup_stop", "dropoff_stop"),
    # Rides only: the route as the insertion found it, and the drives that it added.
    *_optional(Integer, "stops_before", "departure_before_pickup_ds", "departure_before_dropoff_ds"),
    *_optional(Integer, "to_pickup_ds", "from_pickup_ds", "to_dropoff_ds", "from_dropoff_ds"),
    # NULL in runs of format 1, which left at the request's own time and joined a stop wherever they could.
    *_optional(Integer, "time_ds", "pickup_joins", "dropoff_joins"),
)

# What changed the routes besides decisions, in the order in which it did: after `decided` requests.
events = Table(
    "events",
    *_required(Integer, "run_id", "event", "decided", "time_ds"),
    *_required(Text, "kind"),  # the cancellation of `request`, or a relocation to `place`
    *_optional(Integer, "request"),
    *_required(Integer, "vehicle"),
    *_optional(Integer, "place"),
)


def _stops(name: str) -> Table:
    return Table(
        name,
        *_required(Integer, "run_id", "stop", "vehicle", "sequence", "place"),
        *_required(Text, "kind"),  # start, service, diversion or relocation
        # `idle_ds` is the part of the stay, just before the departure, in which the vehicle had no work.
        *_required(Integer, "arrival_ds", "departure_ds", "idle_ds"),
        *_required(Integer, "boarding", "alighting", "aboard"),  # riders, not requests
        *_required(Integer, "relocating"),  # 1 if the drive from here was a relocation
    )


stops = _stops("stops")  # final
planned_stops = _stops("planned_stops")  # the rest of each route of an unfinished run


def __getattr__(name: str) -> Any:
    """`metadata` is all of the above as SQLAlchemy's `MetaData`."""
    if name != "metadata":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    tables = [value for value in globals().values() if isinstance(value, Table)]
    return globals().setdefault(name, import_module("karri.storage.sql.alchemy").metadata(tables))
