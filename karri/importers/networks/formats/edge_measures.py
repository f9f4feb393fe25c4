"""The lengths, times and speeds of an edge table, in metres, seconds and km/h."""

import polars as pl

from karri.importers.findings import Findings
from karri.importers.networks.formats.osm_profile import CLASS_LIMITS, Profile
from karri.importers.options import ImportOptions
from karri.importers.tables.network_columns import UNITS, stated_unit
from karri.importers.tables.table import Table
from karri.importers.wording import quoted
from karri.model import limits

_SPEED_COLUMNS = {"speed_mph": "mph", "speed_mps": "mps"}


def to_usual_unit(table: Table, column: str, given: str | None, most: float) -> str | None:
    """Turns a column into numbers. Returns the unit that it was in, if its name or the user says."""
    if not table.has(column):
        table.to_numbers(column)
        return None
    name = table.names[column]
    unit = stated_unit(column, name)
    if unit and given and unit != given:
        flag = f"--{column.replace('_', '-')}-unit {given}"
        raise table.error(f"its column {quoted(name)} is in {unit}, which contradicts {flag}")
    unit = unit or given
    if column == "travel_time" and table.frame[column].str.contains(r"^\d+:\d\d:\d\d").any():
        parts = pl.col(column).str.extract_groups(r"^([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)$").struct
        seconds = pl.sum_horizontal(
            (parts[n].cast(pl.Float64) * 60 ** (2 - n) for n in range(3)), ignore_nulls=False
        )
        table.set(travel_time=pl.coalesce(seconds.cast(pl.String), column))
        unit = "s"
    if unit:
        table.units[column] = unit
    size = UNITS[column][unit][0] if unit else 1
    table.to_numbers(column, 0, most / min(size, 1))
    table.set(**{column: pl.col(column) * size})
    return unit


def read_measures(edges: Table, options: ImportOptions, findings: Findings) -> dict[str, str]:
    """Sets length, travel_time, speed_kmh and assumed. Returns the units that are stated, by column."""
    for column in ("speed", *_SPEED_COLUMNS):
        edges.set(**{column: pl.col(column).str.replace(r"(?i)^inf(inity)?$", "1000000")})
    # Only MATSim spells it in one word.
    usual_speed = "mps" if edges.names.get("speed", "").lower() == "freespeed" else None
    units = {
        "travel_time": to_usual_unit(
            edges, "travel_time", options.travel_time_unit, limits.MAX_EDGE_DS // 10
        ),
        "length": to_usual_unit(edges, "length", options.length_unit, 10_000_000),
        "speed": to_usual_unit(edges, "speed", options.speed_unit or usual_speed, 1_000_000),
    }
    if usual_speed and not options.speed_unit:
        findings.notes.append(
            f"{edges.file}: took freespeed as m/s, as in MATSim; --speed-unit changes that."
        )
    for column, unit in _SPEED_COLUMNS.items():
        edges.to_numbers(column, 0, 1_000_000)
        edges.set(speed=pl.coalesce("speed", pl.col(column) * UNITS["speed"][unit][0]))
        if edges.has(column) and not edges.has("speed"):
            units["speed"] = unit
    if options.link_times == "matsim" and edges.has("speed_mps") and not edges.has("travel_time"):
        # MATSim's own division. By way of km/h, a time may land on the other side of a whole second.
        edges.set(travel_time=pl.when(pl.col("speed_mps") > 0).then(pl.col("length") / pl.col("speed_mps")))
        units["travel_time"] = "s"
    untimed = pl.col("travel_time").is_null()
    edges.flag(untimed & (pl.col("speed") == 0) & pl.col("drivable"), "the speed is 0")
    edges.set(speed_kmh="speed", assumed=untimed & pl.col("speed").is_null())
    limit_unit = stated_unit("maxspeed", edges.names.get("maxspeed", ""), "speed") or options.speed_unit
    _speeds_from_limits(edges, limit_unit == "mph", findings)
    if edges.has("maxspeed") and not edges.has("speed"):
        units["speed"] = units["speed"] or limit_unit
    return {column: unit for column, unit in units.items() if unit}


def _speeds_from_limits(edges: Table, in_mph: bool, findings: Findings) -> None:
    maxspeed = pl.col("maxspeed").str.replace_all("', '", ";").str.strip_chars("[']")
    maxspeed = maxspeed.str.replace(r"^0(\.0)?$", "")  # how shapefiles say that there is none
    if in_mph:
        maxspeed = maxspeed.str.replace_all(r"(\d)(;|$)", "$1 mph$2")
    tagged = pl.col("maxspeed").is_not_null() | pl.col("highway").is_in(list(CLASS_LIMITS))
    tags = pl.col("highway").fill_null("") + "\n" + maxspeed.fill_null("")
    edges.set(tags=pl.when(tagged & pl.col("assumed") & pl.col("drivable")).then(tags))
    profile, speeds = Profile(), {}
    for text, count in edges.frame["tags"].drop_nulls().value_counts().iter_rows():
        highway, _, limit = text.partition("\n")
        speeds[text] = profile.speed_kmh({"highway": highway or "road", "maxspeed": limit})
        profile.count_puzzling_tags(count)
    if speeds:
        edges.set(speed_kmh=pl.coalesce("speed_kmh", pl.col("tags").replace_strict(speeds, default=None)))
        findings.notes.append(
            f"{edges.file}: speeds not given follow maxspeed and highway, as for OpenStreetMap."
        )
    if warning := profile.warning():
        findings.warnings.append(f"{edges.file}: {warning}")
