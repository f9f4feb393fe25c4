"""The report as one HTML page, which needs no other file, no script and no network."""

from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from karri.analysis import street_map
from karri.analysis.drawing import PALETTE
from karri.analysis.report import figures, plots, tradeoff_plots, tradeoffs
from karri.analysis.results import Results
from karri.analysis.statistics import statistics

if TYPE_CHECKING:
    from karri.analysis.report.text import Report

_RUNS_DRAWN = 6  # more lines than this cannot be told apart


def render_page(report: "Report", runs: list[Results]) -> str:
    drawn, notes = runs[:_RUNS_DRAWN], list(report.notes)
    if len(runs) > len(drawn):
        notes.append(
            f"The pictures show the first {len(drawn)} runs. The table of figures has all {len(runs)}."
        )
    period, groups = plots.Period.of(drawn), tradeoffs.groups(report.tradeoffs)
    tolerance = tradeoffs.DEFAULT_TOLERANCE
    environment = Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return (
        environment.get_template("report.html")
        .render(
            title=report.title,
            notes=notes,
            runs=list(
                zip([results.run for results in drawn], report.statistics.to_dicts(), PALETTE, strict=False)
            ),
            headlines=figures.HEADLINES,
            riders=[
                plots.distribution(drawn, "wait", "Wait, from request to departure"),
                plots.distribution(drawn, "trip", "Trip, from request to destination"),
                plots.demand(drawn, period),
                plots.waits_over_time(drawn, period),
            ],
            fleet=plots.occupancy(drawn, period),
            maps=street_map.point_maps(drawn),
            tradeoffs=[
                (label, tradeoffs.verdicts(group, tolerance), charts, tradeoffs.group_table(group))
                for (label, group), charts in zip(
                    groups, tradeoff_plots.charts(groups, tolerance), strict=True
                )
            ],
            figures=figures.side_by_side(report.statistics),
            hours=[
                (results.run.name, figures.hourly(statistics(results, by_hour=True))) for results in drawn
            ],
            settings=figures.settings([results.run for results in runs]),
        )
        .lstrip()
    )
