"""How the statistics and the parameters are named and written in a report."""

from dataclasses import asdict
from typing import Any, NamedTuple

import polars as pl

from karri.analysis.statistics import RIDER_TIMES
from karri.analysis.tables import Table, number
from karri.model.codes import REASONS
from karri.storage import RunData

_COUNT, _SECONDS, _SHARE, _KM, _FACTOR = "{:,}", "{:,.1f} s", "{:z.1%}", "{:z,.1f} km", "{:.2f}"


class Figure(NamedTuple):
    label: str
    column: str
    pattern: str
    unit: float = 1  # of the pattern, in the column's units

    def text(self, row: dict[str, Any]) -> str:
        value = row[self.column]
        scaled = value if value is None or self.unit == 1 else value / self.unit
        return number(scaled, self.pattern).replace("%", " %")

    def change(self, row: dict[str, Any], base: dict[str, Any]) -> str:
        """Shares differ by percentage points, the rest by percent."""
        value, before = row[self.column], base[self.column]
        if value is None or before is None or value == before:
            return ""
        if self.pattern == _SHARE:
            return f"{100 * (value - before):+z.1f} pt"
        if before <= 0:
            return ""
        return (
            f"{value / before:,.1f} times" if value >= 3 * before else f"{100 * (value / before - 1):+z.1f} %"
        )


def _spread(name: str, title: str) -> list[Figure]:
    kinds = {"mean": "mean", "median": "median", "p95": "95th percentile", "longest": "maximum"}
    return [Figure(f"{title}, {words}", f"{kind}_{name}_s", _SECONDS) for kind, words in kinds.items()]


_BY_REASON = [Figure(f"  {reason.replace('_', ' ')}", f"share_{reason}", _SHARE) for reason in REASONS]
_SECTIONS = {
    "Requests": [
        Figure("Requests", "requests", _COUNT),
        Figure("Rides", "rides", _COUNT),
        Figure("Rides that are pooled", "share_pooled", _SHARE),
        Figure("Walked all the way", "share_walked", _SHARE),
        Figure("Rejected", "share_rejected", _SHARE),
        *_BY_REASON,
    ],
    "Riders": [
        *(figure for name in RIDER_TIMES for figure in _spread(name, name.title())),
        Figure("Detour factor", "detour_factor", _FACTOR),
        Figure("Over the max wait", "share_over_max_wait", _SHARE),
        Figure("Over the max trip", "share_over_max_trip", _SHARE),
        Figure("Cost, mean", "mean_cost_s", _SECONDS),
    ],
    "Promises": [
        Figure("Promised wait, mean", "mean_promised_wait_s", _SECONDS),
        Figure("Promised trip, mean", "mean_promised_trip_s", _SECONDS),
        Figure("Later than promised", "share_late", _SHARE),
        *_spread("late", "Lateness"),
    ],
    "Fleet": [
        Figure("Vehicles", "vehicles", _COUNT),
        Figure("Vehicles used", "vehicles_used", _COUNT),
        Figure("Operation time, mean", "mean_operation_s", _SECONDS),
        Figure("Driving time, mean", "mean_driving_s", _SECONDS),
        Figure("Empty time, mean", "mean_empty_s", _SECONDS),
        Figure("Dwell time, mean", "mean_dwell_s", _SECONDS),
        Figure("Occupancy", "occupancy", _FACTOR),
    ],
    "Distance": [
        Figure("Driven", "vehicle_km", _KM),
        Figure("Driven empty", "empty_km", _KM),
        Figure("Ridden by passengers", "passenger_km", _KM),
        Figure("If all rides drove alone", "direct_km", _KM),
        Figure("Saved against that", "saved_km", _KM),
        Figure("Saved, as a share", "share_saved", _SHARE),
    ],
}
HEADLINES = [
    Figure("Mean wait", "mean_wait_s", "{:,.1f} min", 60),
    Figure("Mean walk", "mean_walk_s", "{:,.1f} min", 60),
    Figure("Mean trip", "mean_trip_s", "{:,.1f} min", 60),
    Figure("Rejected", "share_rejected", _SHARE),
    Figure("Operation per vehicle", "mean_operation_s", "{:,.2f} h", 3600),
    Figure("Distance driven", "vehicle_km", "{:,.0f} km"),
    Figure("Occupancy", "occupancy", _FACTOR),
    Figure("Pooled rides", "share_pooled", _SHARE),
]
_HOURLY = [
    Figure("Requests", "requests", _COUNT),
    Figure("Rejected", "rejected", _COUNT),
    Figure("Mean wait", "mean_wait_s", "{:,.0f} s"),
    Figure("95 % wait", "p95_wait_s", "{:,.0f} s"),
    Figure("Mean trip", "mean_trip_s", "{:,.0f} s"),
    Figure("Pooled", "share_pooled", _SHARE),
    Figure("Vehicles used", "vehicles_used", _COUNT),
    Figure("Occupancy", "occupancy", _FACTOR),
]


def side_by_side(statistics: pl.DataFrame) -> Table:
    """A column for each run; after each but the first, its differences from the first."""
    base, *others = runs = statistics.to_dicts()

    def has_news(figure: Figure) -> bool:
        return figure not in _BY_REASON or any(run[figure.column] for run in runs)

    def cells(figure: Figure) -> list[str]:
        pairs = ((figure.text(run), figure.change(run, base)) for run in others)
        return [figure.label, figure.text(base), *(cell for pair in pairs for cell in pair)]

    sections = [
        (heading, [cells(figure) for figure in figures if has_news(figure)])
        for heading, figures in _SECTIONS.items()
        if any(run[figure.column] is not None for figure in figures for run in runs)
    ]
    return Table(["", base["run"], *(title for run in others for title in (run["run"], ""))], sections)


def hourly(statistics: pl.DataFrame) -> Table:
    busy = statistics.filter(pl.col("requests") + pl.col("vehicles_used") > 0).to_dicts()
    rows = [[f"{hour['hour']:02}:00", *(figure.text(hour) for figure in _HOURLY)] for hour in busy]
    return Table(["Hour", *(figure.label for figure in _HOURLY)], [("", rows)])


def settings(runs: list[RunData]) -> Table:
    columns = [{"instance": r.instance, **asdict(r.parameters), "version": r.record["version"]} for r in runs]
    rows = [[name.replace("_", " "), *(_plain(column[name]) for column in columns)] for name in columns[0]]
    return Table(["", *(run.name for run in runs)], [("", rows)])


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "all" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
