"""Which reader takes a file, judged by its content."""

from typing import Any

import polars as pl

from karri.importers import heavy
from karri.importers.demand import matsim_fleet
from karri.importers.demand.matsim_plans import read_matsim_plans
from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.formats import GIS_FORMATS, format_of, is_geo_frame, wrong_kind
from karri.importers.options import ImportOptions
from karri.importers.tables.columns import mapping_for
from karri.importers.tables.frames import is_frame, read_frame_table, read_parquet_table
from karri.importers.tables.table import Table
from karri.importers.tables.text import read_text_table

_OF_POINTS = ("stops", "vehicles", "nodes")
_OF_TRIPS = ("requests", "calibration")
_TOTALS = ("total", "totals", "grand total", "sum", "summe", "gesamt")


def read_table(source: Any, role: str, options: ImportOptions, findings: Findings) -> Table:
    if is_geo_frame(source) and role in (*_OF_POINTS, *_OF_TRIPS):
        table = _read_features(source, role, options, findings)
    elif is_frame(source):
        table = read_frame_table(source, role, options)
    else:
        table = _read_table_file(InputFile(source), role, options, findings)
    findings.columns_seen.update(table.names.values())
    table.time_unit = table.time_unit or options.time_unit
    table.not_wanted += [column for column, name in mapping_for(role, options.columns).items() if not name]
    if role in ("requests", "vehicles") and table.header and table.names:
        _leave_out_totals(table)
    return table


def _leave_out_totals(table: Table) -> None:
    last = table.frame.tail(1).select(*table.names, "row")
    if len(last) and any(str(cell).lower().strip(": ") in _TOTALS for cell in last.row(0)):
        table.leave_out(pl.col("row") == last["row"][0], "a row of totals")


def _read_table_file(file: InputFile, role: str, options: ImportOptions, findings: Findings) -> Table:
    match role, format_of(file):
        case _, "text":
            return read_text_table(file, role, options, findings)
        case _, "parquet":
            return read_parquet_table(file, role, options)
        case _, "excel":
            return heavy.reader("excel")(file, role, options, findings)
        case _, kind if kind in GIS_FORMATS and role in (*_OF_POINTS, *_OF_TRIPS):
            return _read_features(file, role, options, findings)
        case "requests", "<population>" | "<plans>":
            return read_matsim_plans(file, options.mode, findings)
        case "vehicles", "<vehicles>":
            return matsim_fleet.read_fleet(file)
        case "vehicles", "<vehicleDefinitions>":
            return matsim_fleet.read_vehicle_definitions(file, findings.mode or options.mode)
        case "stops", "<transitSchedule>":
            return matsim_fleet.read_stops(file)
        case "stops", "zip" if feed := [name for name in file.members if name.split("/")[-1] == "stops.txt"]:
            return read_text_table(InputFile(file.path, feed[0]), role, options, findings)
    raise wrong_kind(file, f"a table of {role.replace('_', ' ')}")


def _read_features(source: Any, role: str, options: ImportOptions, findings: Findings) -> Table:
    return heavy.reader("trip features" if role in _OF_TRIPS else "point features")(
        source, role, options, findings
    )
