"""The steps of an import, in order."""

import re
from dataclasses import fields, replace
from numbers import Number
from pathlib import Path
from typing import Any

import polars as pl

from karri.importers import heavy
from karri.importers.demand import fleet, plausibility
from karri.importers.demand.locating import Locator
from karri.importers.demand.requests import Demand, import_recorded_trips, import_requests
from karri.importers.findings import Findings
from karri.importers.networks.graph import NetworkFile
from karri.importers.options import (
    MATSIM_MAX_SNAP_M,
    MAX_SNAP_M,
    ImportOptions,
    check_one_network,
    check_range,
)
from karri.importers.sources import read_table
from karri.importers.tables.columns import check_mapping, check_mapping_used
from karri.importers.tables.table import Table
from karri.importers.timing.gathering import gather_time
from karri.importers.traffic.profile import import_profile
from karri.importers.wording import quoted
from karri.model.instance import InstanceBase, InstanceData, NetworkData

_MOST_VEHICLES = 1_000_000
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)")


def read_instance(
    *,
    requests: Any,
    vehicles: Any,
    network: Any = None,
    walk_network: Any = None,
    base: InstanceBase | None = None,
    **settings: Any,
) -> InstanceData:
    """Read, clean and snap an instance. `settings` are the fields of `ImportOptions`.

    `base` is a stored network, in place of `network`, and `vehicles` may be a count.
    """
    options = ImportOptions.from_keywords(settings)
    findings = Findings(strict=options.strict)
    check_mapping(options.columns)
    check_one_network(network, base is not None, walk_network, options)
    if requests is None:
        requests = pl.DataFrame(schema=dict.fromkeys(("time", "origin", "destination"), pl.String))
    fleet_size = _fleet_size(vehicles)
    # The tables come first, so that a mistyped name is reported before the wait for the network.
    sources = {"requests": requests} | ({"vehicles": vehicles} if fleet_size is None else {})
    optional = {"stops": options.stops, "traffic": options.traffic, "calibration": options.calibrate}
    sources |= {role: source for role, source in optional.items() if source is not None}
    tables = {role: read_table(source, role, options, findings) for role, source in sources.items()}
    if base is None:
        network_data, network_file = heavy.reader("network")(network, walk_network, options, findings)
        base, rider_speed_kmh = InstanceBase(network=network_data), options.rider_speed_kmh
    else:
        network_file, rider_speed_kmh = _taken_over(base, findings), _rider_speed_kmh(base.network)
    of_tables = {
        key: name for key, name in options.columns.items() if options.zones is None or "zone_id" not in key
    }
    check_mapping_used(of_tables, findings.columns_seen)

    locator = Locator(base.network, network_file, options, findings)
    if options.area is not None:
        locator.area = heavy.reader("area")(options.area, locator)
    zones = None if options.zones is None else heavy.reader("zones")(options.zones, locator)
    demand = import_requests(tables["requests"], locator, zones, rider_speed_kmh)
    plausibility.describe_demand(demand, tables["requests"].file, locator)
    if fleet_size is None:
        vehicle_data = fleet.import_vehicles(tables["vehicles"], demand, locator)
    else:
        vehicle_data = fleet.place_vehicles(fleet_size, demand.requests, locator)
    stops = fleet.import_stops(tables["stops"], locator) if "stops" in tables else None
    plausibility.warn_of_misfits(demand.requests, vehicle_data, findings)
    base = _with_traffic(base, tables, demand, locator, zones)
    ratio = None
    if demand.trips is not None:
        compare = heavy.reader("comparison")
        ratio = compare(base.network, base.traffic, demand.trips, tables["requests"].file, findings)
    _warn_of_idle_flags(tables, options, findings)
    return replace(
        findings.instance(
            base.network,
            demand.requests,
            vehicle_data,
            None if stops is None else stops.drop("name"),
            demand.clock.time_zero if demand.clock else None,
        ),
        **{field.name: getattr(base, field.name) for field in fields(base)},
        stop_names=None if stops is None else fleet.stop_names(stops),
        service_places=locator.area.table if locator.area else None,
        demand_kind=demand.kind,
        recorded_ratio=ratio,
    )


def _fleet_size(vehicles: Any) -> int | None:
    """None for a table. A file that has a number for its name is a table."""
    if isinstance(vehicles, str) and _NUMBER.fullmatch(vehicles) and not Path(vehicles).is_file():
        vehicles = float(vehicles) if "." in vehicles else int(vehicles)
    if not isinstance(vehicles, Number):
        return None
    check_range("the number of vehicles", vehicles, 1, _MOST_VEHICLES, whole=True)
    return int(vehicles)  # type: ignore[call-overload]


def _taken_over(base: InstanceBase, findings: Findings) -> NetworkFile:
    """What was dropped from a stored network is no longer known."""
    network = base.network
    extras = " and ".join(
        what
        for what, frame in (("calibration", base.calibrations), ("traffic", base.traffic))
        if frame is not None
    )
    findings.notes.append(
        f"Network: the stored one from {network.source}, with {len(network.places):,} places"
        + (f" and its {extras}." if extras else ".")
    )
    is_matsim = ".xml" in network.source.lower() and not network.places["edge"].has_nulls()
    return NetworkFile(
        dropped_ids=pl.Series(dtype=pl.String),
        dropped_vertices=network.road_vertices.clear(),
        closed_ids=(),
        usual_snap_m=MATSIM_MAX_SNAP_M if is_matsim else MAX_SNAP_M,
    )


def _rider_speed_kmh(network: NetworkData) -> float:
    measured = network.walk_edges.drop_nulls("length_m")
    metres, tenths = measured.select(pl.col("length_m", "time_ds").cast(float).sum()).row(0)
    return round(36 * metres / tenths, 1) if metres > 0 and tenths > 0 else ImportOptions().rider_speed_kmh


def _with_traffic(
    base: InstanceBase, tables: dict[str, Table], demand: Demand, locator: Locator, zones: Any
) -> InstanceBase:
    """A profile that is given stays. A calibration replaces one that came with the network."""
    profile, findings, date_order = None, locator.findings, locator.options.date_order
    if table := tables.get("traffic"):
        gather_time(table, date_order)
        profile = import_profile(table, demand.clock, date_order, findings)
        table.tell(findings)
        base = replace(base, traffic=profile)
    if table := tables.get("calibration"):
        with findings.silenced(table.sha256 == tables["requests"].sha256):  # all of it has been said
            trips = import_recorded_trips(table, demand.clock, locator, zones)
        fitted = heavy.reader("calibration")(base.network, trips, table.file, findings, traffic=profile)
        base = InstanceBase(**{field.name: getattr(fitted, field.name) for field in fields(base)})
    return base


def _warn_of_idle_flags(tables: dict[str, Table], options: ImportOptions, findings: Findings) -> None:
    has_x = any(table.has(x) for table in tables.values() for x in ("x", "origin_x", "destination_x"))
    has_polygons = options.area is not None or options.zones is not None
    if options.mode is not None and findings.mode is None:
        findings.warnings.append(
            f"{tables['requests'].file}: took all rows, since --mode only chooses among MATSim's legs"
        )
    if options.points_crs and not has_x and not has_polygons:
        findings.warnings.append("--points-crs had no effect, since no table has columns x and y")
    for name in sorted(set(options.layers) - findings.layers_read):
        findings.warnings.append(
            f"--layer {quoted(name)} had no effect: no layer or sheet of that name was read"
        )
    if options.seed and not findings.drew:
        findings.warnings.append("--seed had no effect, since nothing was drawn")
