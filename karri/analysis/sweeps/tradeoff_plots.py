"""The trade-off table's quantities against the points kept, a line for each filter."""

from typing import NamedTuple

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import LogLocator, NullLocator

from karri.analysis.drawing import DASHED, MARKERS, PALETTE, Chart, small_axes, styled, svg_of


class _Panel(NamedTuple):
    title: str
    column: str
    unit: str
    tolerated: bool = False  # whether the tolerance applies to it


_PANELS = [
    _Panel("Speed-up", "speedup", "times as fast as all"),
    _Panel("Time per request", "dispatch_us_per_request", "µs"),
    _Panel("The filter's share", "filter_share_pct", "% of the time per request"),
    _Panel("Mean trip", "trip_change_pct", "% more than all", tolerated=True),
    _Panel("Operation time", "operation_change_pct", "% more than all", tolerated=True),
    _Panel("Empty time", "empty_change_pct", "% more than all"),
]


def _strategies(groups: list[tuple[str, pl.DataFrame]]) -> list[str]:
    return list(dict.fromkeys(strategy for _, group in groups for strategy in group["strategy"]))


def _look(strategy: str, strategies: list[str]) -> tuple[str, str]:
    if strategy == "all":
        return PALETTE[-1], MARKERS[-1]
    index = [other for other in strategies if other != "all"].index(strategy) % (len(PALETTE) - 1)
    return PALETTE[index], MARKERS[index]


def _draw(axes: Axes, group: pl.DataFrame, panel: _Panel, strategies: list[str], tolerance: float) -> None:
    for (strategy,), line in group.sort("points").group_by("strategy", maintain_order=True):
        colour, marker = _look(strategy, strategies)
        size = 12 if strategy == "all" else 8 if len(line) == 1 else 5
        axes.plot(
            line["points"],
            line[panel.column],
            color=colour,
            marker=marker,
            ms=size,
            mew=0,
            label=strategy,
            clip_on=False,
        )
    if panel.tolerated:
        axes.axhline(tolerance, **DASHED)
    if not panel.column.endswith("_change_pct"):
        axes.set_ylim(bottom=0)
    elif axes.get_ylim()[1] > 8:  # the small changes matter most, so they get the most room
        low, high = axes.dataLim.intervaly
        axes.set_yscale("asinh", linear_width=1)
        axes.set_yticks([-50, -20, -5, -2, -1, 0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000])
        axes.set_ylim(min(1.3 * low, 0) - 0.2, 1.3 * high)
        axes.minorticks_off()
    axes.yaxis.set_major_formatter("{x:g}")
    points = [count for count in group["points"] if count]
    if points and max(points) > 8 * min(points):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="pickups and dropoffs kept", ylabel=panel.unit)


def draw_groups(parts: list[SubFigure], groups: list[tuple[str, pl.DataFrame]], tolerance: float) -> None:
    for part, (label, group) in zip(parts, groups, strict=True):
        part.suptitle(f"{label}  (dashed: {tolerance:g} % tolerance)", x=0.005, ha="left", weight="bold")
        for axes, panel in zip(part.subplots(2, 3, gridspec_kw={"hspace": 0.08}).flat, _PANELS, strict=True):
            _draw(axes, group, panel, _strategies(groups), tolerance)
            axes.set_title(panel.title)
        lines = sorted(axes.get_legend_handles_labels()[0], key=lambda line: str(line.get_label()))
        part.legend(handles=lines, loc="outside right center")


@styled
def charts(groups: list[tuple[str, pl.DataFrame]], tolerance: float) -> list[list[Chart]]:
    """For each group, its panels that have something to show."""
    strategies = _strategies(groups)

    def chart(group: pl.DataFrame, panel: _Panel) -> Chart:
        axes = small_axes(3.9)
        _draw(axes, group, panel, strategies, tolerance)
        legend = [(name, _look(name, strategies)[0]) for name in strategies if name in group["strategy"]]
        caption = f"The dashed line is at {tolerance:g} %." if panel.tolerated else ""
        return Chart(panel.title, caption, svg_of(axes), legend)

    return [
        [chart(group, panel) for panel in _PANELS if len(group) > 1 and group[panel.column].count()]
        for _, group in groups
    ]
