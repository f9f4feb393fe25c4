"""The whole picture of a sweep, or of a search for a fleet size."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from karri.analysis import drawing, wording
from karri.analysis.sweeps import service_plots, sizes, tradeoff_plots, tradeoffs
from karri.analysis.sweeps.service_plots import CARRIED, LONG_WAIT, Line, Panel
from karri.model.errors import KarriError
from karri.runs.sweep.sizing import Search

_NOTHING = "there is no finished run to draw"


class Picture(NamedTuple):
    figure: Figure
    description: str

    def save(self, path: Path) -> None:
        drawing.save(self.figure, path)

    def html(self) -> str:
        return f'<img src="{drawing.data_uri(self.figure)}" alt="{self.description}" style="max-width: 100%">'


@drawing.styled
def of_sweep(service: pl.DataFrame, filters: pl.DataFrame, tolerance: float) -> Picture:
    """Service and cost where more than the filter varies, then a part for each group of filters."""
    if filters.is_empty():
        raise KarriError(_NOTHING)
    tradeoffs.check_tolerance(tolerance)
    groups = tradeoffs.groups(filters)
    count = len(groups) + (len(service) > 0)
    figure = Figure(figsize=(12, 6.2 * count), dpi=110, layout="constrained")
    parts = list(figure.subfigures(count, squeeze=False).flat)
    if len(service):
        service_plots.draw_service(parts.pop(0), service)
    tradeoff_plots.draw_groups(parts, groups, tolerance)
    return Picture(figure, "The tables as plots")


@drawing.styled
def of_sizes(searches: Sequence[Search]) -> Picture:
    """Every fleet that was tried, with the goal dashed and each answer ringed."""
    drawn = [
        (label, each) for label, each in zip(sizes.labels(searches), searches, strict=True) if each.tried
    ]
    if not drawn:
        raise KarriError(_NOTHING)
    lines = service_plots.lines_of((_answer(label, search), sizes.tried(search)) for label, search in drawn)
    answers, goal = [search.fleet_size for _, search in drawn], searches[0].goal
    figure = Figure(figsize=(11, 4.4), dpi=110, layout="constrained")
    figure.suptitle("Service against fleet size  (dashed: the goal)", x=0.005, ha="left", weight="bold")
    carried, waits = figure.subplots(1, 2)
    longest = goal.p95_wait and goal.p95_wait / 60
    _draw_sizes(carried, CARRIED, lines, answers, goal.carry)
    _draw_sizes(waits, LONG_WAIT, lines, answers, longest)
    carried.set_ylim(max(0, 10 * ((min(carried.dataLim.y0, 100) - 1) // 10)), 100)
    if longest and any(answers) and waits.get_ylim()[1] > 4 * longest:
        waits.set_ylim(0, 4 * longest)  # an overloaded fleet would flatten all the rest
        for curve in waits.lines:
            curve.set_clip_on(True)
    columns = max(1, 140 // (10 + max(len(line.label) for line in lines)))
    figure.set_figheight(4.2 + 0.2 * -(-len(lines) // columns))
    figure.legend(*carried.get_legend_handles_labels(), loc="outside lower left", ncols=columns)
    return Picture(figure, "Service against fleet size")


def _answer(label: str, search: Search) -> str:
    fleet = wording.count(search.fleet_size, "vehicle") if search.fleet_size else "no fleet suffices"
    return f"{label}: {fleet}" if label else fleet


def _draw_sizes(
    axes: Axes, panel: Panel, lines: list[Line], answers: list[int | None], goal: float | None
) -> None:
    if goal:
        axes.axhline(goal, **drawing.DASHED)
    service_plots.draw_panel(axes, "fleet_size", lines, panel)
    axes.set_title(panel.title)
    for line, size in zip(lines, answers, strict=True):
        if size:
            height = line.rows.filter(fleet_size=size)[panel.column].item() * panel.scale
            axes.plot(size, height, "o", ms=13, mfc="none", mec=line.colour, clip_on=False)
