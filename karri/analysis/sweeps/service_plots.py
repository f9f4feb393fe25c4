"""Service and vehicle cost against one parameter, with a line for each setting of the others."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from karri.analysis import wording
from karri.analysis.drawing import MARKERS, PALETTE, Chart, small_axes, styled, svg_of
from karri.analysis.sweeps.service import axes_of


class Panel(NamedTuple):
    title: str
    column: str
    unit: str
    scale: float = 1  # from the column to the unit


class Line(NamedTuple):
    label: str
    rows: pl.DataFrame
    colour: str
    marker: str


CARRIED = Panel("Carried", "share_carried", "% of requests", 100)
LONG_WAIT = Panel("Riders' wait, 95th percentile", "p95_rider_wait_s", "minutes", 1 / 60)
_PANELS = [
    CARRIED,
    LONG_WAIT,
    Panel("Mean ride", "mean_rider_ride_s", "minutes", 1 / 60),
    Panel("Vehicle hours", "vehicle_h", "hours"),
    Panel("Distance driven", "vehicle_km", "km"),
    Panel("Driving empty", "share_empty", "% of vehicle hours", 100),
]


def lines_of(parts: Iterable[tuple[str, pl.DataFrame]]) -> list[Line]:
    looks = zip(cycle(PALETTE), cycle(MARKERS[:-1]))  # of different lengths, so that pairs repeat late
    return [Line(*part, *look) for part, look in zip(parts, looks, strict=False)]


def _lines(table: pl.DataFrame) -> tuple[str, list[Line]]:
    x, *others = axes_of(table) or ["run"]
    if not table[x].dtype.is_numeric() or table[x].has_nulls():
        table = table.with_columns(pl.Series(x, [wording.value(x, each, unit=False) for each in table[x]]))
    parts = table.partition_by(others) if others else [table]
    return x, lines_of((wording.settings(part.row(0, named=True), others), part) for part in parts)


def draw_panel(axes: Axes, x: str, lines: Sequence[Line], panel: Panel) -> None:
    """Numbers get lines, and anything else bars."""
    if lines[0].rows[x].dtype.is_numeric():
        for line in lines:
            look: dict[str, Any] = {
                "color": line.colour,
                "marker": line.marker,
                "ms": 5,
                "mew": 0,
                "clip_on": False,
            }
            axes.plot(line.rows[x], line.rows[panel.column] * panel.scale, label=line.label, **look)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=x == "fleet_size"))
        axes.xaxis.set_major_formatter("{x:,.10g}")
    else:
        names, width = list(dict.fromkeys(name for line in lines for name in line.rows[x])), 0.7 / len(lines)
        for index, line in enumerate(lines):
            places = [names.index(name) - 0.35 + (index + 0.5) * width for name in line.rows[x]]
            heights = (line.rows[panel.column] * panel.scale).fill_null(0)
            axes.bar(places, heights, width, color=line.colour, label=line.label)
        axes.set_xticks(range(len(names)), names)
    top = 1.1 * max(axes.dataLim.y1, 0) or 1
    axes.set_ylim(0, min(top, 100) if panel is CARRIED else top)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.set(xlabel=wording.axis(x), ylabel=panel.unit)


def draw_service(part: SubFigure, table: pl.DataFrame) -> None:
    x, lines = _lines(table)
    part.suptitle(f"Service and vehicle cost against {wording.label(x)}", x=0.005, ha="left", weight="bold")
    for axes, panel in zip(part.subplots(2, 3, gridspec_kw={"hspace": 0.08}).flat, _PANELS, strict=True):
        draw_panel(axes, x, lines, panel)
        axes.set_title(panel.title)
        axes.set_visible(table[panel.column].count() > 0)
    if len(lines) > 1:
        part.legend(*axes.get_legend_handles_labels(), loc="outside right center")


@styled
def charts(table: pl.DataFrame) -> list[Chart]:
    """The panels that have something to show."""
    if table.is_empty():
        return []
    x, lines = _lines(table)
    legend = [(line.label, line.colour) for line in lines if len(lines) > 1]

    def chart(panel: Panel) -> Chart:
        axes = small_axes(3.9)
        draw_panel(axes, x, lines, panel)
        return Chart(panel.title, "", svg_of(axes), legend)

    return [chart(panel) for panel in _PANELS if table[panel.column].count()]
