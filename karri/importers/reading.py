"""The steps of an import, in order."""

from typing import Any

import polars as pl

from karri.importers.demand import rows as demand
from karri.importers.demand.locating import Locator
from karri.importers.findings import Findings
from karri.importers.networks.assembly import import_network
from karri.importers.options import ImportOptions
from karri.importers.sources import read_table
from karri.importers.tables.columns import check_mapping, check_mapping_used
from karri.model.instance import InstanceData


def read(
    network: Any, walk_network: Any, requests: Any, vehicles: Any, options: ImportOptions
) -> InstanceData:
    findings = Findings(strict=options.strict)
    check_mapping(options.columns)
    if requests is None:
        requests = pl.DataFrame(schema=dict.fromkeys(("time", "origin", "destination"), pl.String))
    # The tables come first, so that a mistyped name is reported before the wait for the network.
    request_table = read_table(requests, "requests", options, findings)
    vehicle_table = read_table(vehicles, "vehicles", options, findings)
    stop_table = None if options.stops is None else read_table(options.stops, "stops", options, findings)
    network_data, network_file = import_network(network, walk_network, options, findings)
    check_mapping_used(options.columns, findings.columns_seen)

    locator = Locator(network_data, network_file, options, findings)
    request_data, clock = demand.import_requests(request_table, locator, options, findings)
    vehicle_data = demand.import_vehicles(vehicle_table, clock, locator, options, findings)
    stops = None if stop_table is None else demand.import_stops(stop_table, locator, findings)
    demand.warn_of_misfits(request_data, vehicle_data, findings)
    return findings.instance(
        network_data, request_data, vehicle_data, stops, clock.time_zero if clock else None
    )
