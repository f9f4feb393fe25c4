"""The report as one HTML page, which needs no other file, no script and no network."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from karri.analysis import figures, wording
from karri.analysis.drawing import PALETTE
from karri.analysis.report import maps, plots, speed_plots
from karri.analysis.report.content import RUNS_TOLD, Content
from karri.analysis.statistics import statistics
from karri.analysis.sweeps import service, service_plots, tradeoff_plots, tradeoffs
from karri.analysis.tables import Table
from karri.model.parameters import SETTINGS
from karri.storage import RunData


def render_page(content: Content) -> str:
    runs, notes = content.runs, list(content.notes)
    drawn = runs[:RUNS_TOLD]
    if len(runs) > len(drawn):
        notes.append(
            f"The pictures show the first {len(drawn)} runs. The table of figures has all {len(runs)}."
        )
    period, groups = plots.Period.of(drawn), tradeoffs.groups(content.tradeoffs)
    tolerance = tradeoffs.DEFAULT_TOLERANCE
    environment = Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        content=content,
        notes=notes,
        runs=list(zip([each.run for each in drawn], content.statistics.to_dicts(), PALETTE, strict=False)),
        headlines=figures.HEADLINES,
        sweeps=[
            (name, service_plots.charts(table), service.listed(table)) for name, table in content.service
        ],
        riders=[
            plots.distribution(drawn, "wait", "Wait, until the vehicle leaves"),
            plots.distribution(drawn, "ride", "Ride"),
            plots.distribution(drawn, "trip", "Whole trip, from door to door"),
            plots.waits_over_time(drawn, period),
        ],
        outcomes=plots.outcomes(drawn, period),
        troubles=maps.trouble_maps(drawn),
        fleet=plots.occupancy(drawn, period),
        points=maps.point_maps(drawn),
        speeds=[
            chart for basis in content.bases for chart in speed_plots.charts(basis, len(content.bases) > 1)
        ],
        figures=figures.side_by_side(content.statistics, figures.SERVICE),
        hours=[(results.run.name, figures.hourly(statistics(results, by_hour=True))) for results in drawn],
        tradeoffs=[
            (label, tradeoffs.verdicts(group, tolerance), charts, tradeoffs.group_table(group))
            for (label, group), charts in zip(groups, tradeoff_plots.charts(groups, tolerance), strict=True)
        ],
        engine=figures.side_by_side(content.statistics, figures.ENGINE),
        settings=_settings([results.run for results in runs]),
        meanings={wording.label(each.name): each.help for each in SETTINGS},
        imports={basis.instance["name"]: basis.instance["notes"].splitlines() for basis in content.bases},
    )
    return page.lstrip()


def _settings(runs: list[RunData]) -> Table:
    rows = [
        [wording.label(name), *(wording.value(name, getattr(run.parameters, name)) for run in runs)]
        for name in (each.name for each in SETTINGS)
    ]
    instances, versions = [run.instance for run in runs], [run.record["version"] for run in runs]
    return Table(
        ["", *(run.name for run in runs)], [("", [["instance", *instances], *rows, ["version", *versions]])]
    )
