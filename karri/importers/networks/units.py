"""Checks a network's lengths, times and speeds against its coordinates and against each other."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from karri.importers.findings import Findings
from karri.importers.networks.graph import Graph
from karri.importers.networks.plane import great_circle_m
from karri.importers.options import ImportOptions
from karri.importers.tables.network_columns import UNITS

_MILE_M, _FOOT_M = UNITS["length"]["mi"][0], UNITS["length"]["ft"][0]
_USUAL_KMH = (5, 150)  # of a network's median edge
_SPEED_KMH = (pl.col("length_m") * 3.6 / pl.col("time_s")).filter(
    pl.col("length_m") > 0, pl.col("time_s") > 0
)


def with_lengths(
    graph: Graph, stated: Mapping[str, str], flag: str | None, file: str, findings: Findings
) -> tuple[Graph, Mapping[str, str]]:
    """Fills in lengths from the map, and mends those in another unit. Also returns the units now known."""
    tail, head = graph.ends("x", "y")
    on_map = graph.edges["drawn"].fill_null(pl.Series(np.hypot(*(head - tail)))).to_numpy()
    tail, head = graph.ends("lon", "lat")
    true = graph.edges["drawn_m"].fill_null(pl.Series(great_circle_m(*tail, *head))).to_numpy()
    true = np.where(graph.vertices["lon"].is_null().all(), on_map, true)
    length = graph.edges["length_m"].to_numpy()
    comparable = (true > 0) & (length > 0) & (on_map > 0)
    if flag is None and comparable.any():
        scale = np.median(true[comparable] / on_map[comparable])
        mercator = np.cos(np.radians(np.median(tail[1][comparable])))
        ratios = length[comparable] / true[comparable]
        unit, factor = _unit_of(ratios, scale, mercator, stated.get("speed") == "mph")
        if unit == "degrees":
            findings.doubt(
                f"{file}: the lengths look like degrees, not metres", "took them from the coordinates"
            )
            length = true * np.clip(length / np.where(on_map > 0, on_map, np.inf), 1, 10)
        elif unit:
            remedy = f"multiplied them by {factor:,.5g}; --length-unit settles it"
            findings.doubt(f"{file}: the lengths look like {unit}, not metres", remedy)
            length = length * factor
            stated = {**stated, "length": {"miles": "mi", "feet": "ft"}.get(unit, "m")}
        elif not 0.5 < (ratio := np.median(ratios)) < 2.5:
            cause = f"the lengths are {ratio:,.2g} times the distances on the map"
            findings.warnings.append(f"{file}: {cause}; kept them, but check --length-unit and --crs")
    elif "length" not in stated and np.any(length % 1 > 0) and (usual := np.nanmedian(length)) < 3:
        unit, name = ("mi", "miles") if stated.get("speed") == "mph" else ("km", "kilometres")
        cause = f"{file}: the median length of {usual:.2g} looks like kilometres or miles, not metres"
        findings.doubt(cause, f"took the lengths as {name}; --length-unit settles it")
        length = length * UNITS["length"][unit][0]
    length = np.where(np.isnan(length), true.round(2), length)
    edges = graph.edges.with_columns(length_m=pl.Series(length).fill_nan(None)).drop("drawn", "drawn_m")
    return graph.with_edges(edges), stated


def _unit_of(ratios: np.ndarray, scale: float, mercator: float, in_mph: bool) -> tuple[str | None, float]:
    """What the lengths are in, if not metres, and its size.

    `ratios` are lengths over true distances. No street is shorter than that, and many are no longer, so the
    lower quartile shows the unit. `scale` and `mercator` are the metres in a unit of the file's map, and of
    Web Mercator.
    """
    straightest, usual = np.quantile(ratios, [0.25, 0.5])
    if usual < 1e-4:
        return "degrees", 1
    if 5e-4 < usual < 3e-3:
        miles = usual < 9e-4 or (in_mph and usual < 2e-3 and abs(straightest * 1000 - 1) > 0.03)
        return ("miles", _MILE_M) if miles else ("kilometres", 1000)
    in_feet = straightest * _FOOT_M
    if abs(in_feet - 1) < 0.01 or (0.97 < in_feet < 1.2 and abs(straightest * scale - 1) > 0.03):
        return "feet", _FOOT_M
    for size, leeway in ((scale, 0.03), (mercator, 0.007)):
        if size < 0.96 and -0.007 < straightest * size - 1 < leeway:
            return "those of a stretched map such as Web Mercator", size
    return None, 1


def with_sound_speeds(roads: Graph, stated: Mapping[str, str], file: str, findings: Findings) -> Graph:
    """Mends times and speeds whose column names no unit, where the usual one cannot be meant."""
    edges = roads.edges
    if "travel_time" not in stated:
        speed = edges.select(_SPEED_KMH.median()).item()
        for unit, size in (("minutes", 60), ("hours", 3600)):
            if speed and _USUAL_KMH[0] < speed / size < _USUAL_KMH[1]:
                cause = f"{file}: the travel times look like {unit}; as seconds they mean {speed:,.0f} km/h"
                findings.doubt(cause, f"multiplied them by {size:,}; --travel-time-unit settles it")
                edges = edges.with_columns(pl.col("time_s") * size)
        if speed is None and 0 < (usual := edges.select(pl.median("time_s")).item() or 0) < 2:
            cause = f"{file}: the median travel time is {usual:.2g}, which may be minutes or hours"
            findings.warnings.append(f"{cause}; took it as seconds; --travel-time-unit settles it")
    given = pl.col("time_s").is_null() & ~pl.col("assumed")
    speed = edges.select(pl.col("speed_kmh").filter(given).median()).item()
    if speed and "speed" not in stated:
        if stated.get("length") == "mi":
            cause = f"{file}: the lengths are in miles, and the speeds name no unit"
            findings.doubt(cause, "took them as mph; --speed-unit settles it")
            edges = edges.with_columns(pl.col("speed_kmh") * pl.when(given).then(_MILE_M / 1000).otherwise(1))
        elif stated.get("length") == "ft" or speed < 17:
            other = "mph" if stated.get("length") == "ft" else "m/s"
            cause = f"{file}: the median speed of {speed:.3g} may be {other}"
            findings.warnings.append(f"{cause}; took it as km/h; --speed-unit settles it")
    return roads.with_edges(edges)


def check_flags_used(
    options: ImportOptions, stated: list[Mapping[str, str]], file: str, findings: Findings
) -> None:
    for column in UNITS:
        unit = getattr(options, f"{column}_unit")
        applied = any(each.get(column) == unit for each in stated)
        if unit and not applied and (column != "travel_time" or options.travel_times is None):
            findings.warnings.append(
                f"{file}: has no column that --{column.replace('_', '-')}-unit applies to"
            )


def tell_speed(roads: Graph, file: str, findings: Findings) -> None:
    speed, length, time = roads.edges.select(
        _SPEED_KMH.median().alias("speed"), pl.median("length_m", "time_s")
    ).row(0)
    if speed is None:
        findings.notes.append(f"The median road edge takes {time:,.1f} s; its speed is unknown.")
        return
    findings.notes.append(
        f"The roads' median speed is {speed:,.0f} km/h, and the median edge {length:,.0f} m."
    )
    if not _USUAL_KMH[0] <= speed <= _USUAL_KMH[1]:
        flags = "--length-unit, --travel-time-unit and --speed-unit"
        findings.warnings.append(f"{file}: a median speed of {speed:,.1f} km/h is implausible; check {flags}")
