"""MATSim's two kinds of fleet file, and its stops."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from karri.importers.files import InputFile
from karri.importers.networks.formats.matsim import Document
from karri.importers.tables.table import Table

_SEAT_DIMENSIONS = ("passengers", "passenger", "persons", "person", "seats", "seat", "pax")


def _table(file: InputFile, role: str, tag: str, names: dict[str, str]) -> Table:
    document = Document(file)
    rows = ((each.line, *map(each.attributes.get, names.values())) for each in document if each.tag == tag)
    return document.table(role, rows, names)


def read_stops(file: InputFile) -> Table:
    names = {"stop_id": "id", "stop_name": "name", "place": "linkRefId", "x": "x", "y": "y"}
    return _table(file, "stops", "stopFacility", names)


def read_fleet(file: InputFile) -> Table:
    """DVRP's own file."""
    names = {
        "vehicle_id": "id",
        "place": "start_link",
        "seats": "capacity",
        "shift_start": "t_0",
        "shift_end": "t_1",
    }
    return _as_fleet(_table(file, "vehicles", "vehicle", names))


def read_vehicle_definitions(file: InputFile, mode: str | None) -> Table:
    """The standard file, in which DVRP's vehicles have a start link among their attributes."""
    names = {
        "vehicle_id": "id",
        "place": "startLink",
        "seats": "type",
        "shift_start": "serviceBeginTime",
        "shift_end": "serviceEndTime",
        "mode": "dvrpMode",
    }
    document = Document(file)
    seats: dict[str, str | None] = {}

    def vehicles() -> Iterator[tuple[Any, ...]]:
        for element in document:
            attributes, owner = element.attributes, element.parent and element.parent.parent
            if element.tag == "attribute" and owner:
                owner.attributes.setdefault(attributes.get("name", ""), element.text.strip())
            elif element.tag == "seats" and owner:  # as version 1 has it
                seats[owner.attributes.get("id", "")] = attributes.get("persons")
            elif element.tag == "capacity" and element.parent and "seats" in attributes:
                seats[element.parent.attributes.get("id", "")] = attributes["seats"]
            elif element.tag == "vehicle":
                yield element.line, *map(attributes.get, names.values())

    table = document.table("vehicles", vehicles(), names)
    if table.frame["place"].is_null().all():
        raise file.error(
            "its MATSim vehicles have no attribute startLink; give a DVRP fleet, with start_link"
        )
    table.names["seats"] = "seats"
    table.set(seats=pl.col("seats").replace_strict(seats, default=None, return_dtype=pl.String))
    own_mode = pl.col("mode")
    table.leave_out(pl.col("place").is_null() & own_mode.is_null(), "the vehicle has no DVRP attributes")
    if mode is not None:
        table.leave_out(own_mode != mode, "the vehicle serves another mode", own_mode)
    elif table.frame["mode"].drop_nulls().n_unique() > 1:
        table.warn("took the vehicles of all modes; --mode chooses one")
    return _as_fleet(table)


def _as_fleet(table: Table) -> Table:
    """A capacity may have dimensions, as in `passengers=6,bags=3`. Times are always seconds."""
    table.time_unit = "s"
    capacity = pl.col("seats")
    dimensions = table.frame.select(
        capacity.str.extract_all(r"[^\s,;=]+\s*=").explode().str.strip_chars("= ")
    )
    if named := dimensions["seats"].drop_nulls().unique(maintain_order=True).to_list():
        chosen = next((name for word in _SEAT_DIMENSIONS for name in named if name.lower() == word), named[0])
        value = capacity.str.extract(rf"(?:^|[\s,;]){pl.escape_regex(chosen)}\s*=\s*([^\s,;]+)")
        table.set(seats=pl.coalesce(value, capacity))
        if others := [name for name in named if name != chosen]:
            table.warn(f"took the capacity for {chosen} as the seats, and ignored {', '.join(others[:10])}")
    return table
