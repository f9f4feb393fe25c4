"""How the statistics are named and written."""

from typing import Any, NamedTuple

import polars as pl

from karri.analysis.statistics import RIDER_TIMES
from karri.analysis.tables import Table, number
from karri.model.codes import REASONS

_COUNT, _SECONDS, _SHARE, _KM, _FACTOR = "{:,}", "{:,.1f} s", "{:z.1%}", "{:z,.1f} km", "{:.2f}"
_MINUTES, _WHOLE_SECONDS = "{:,.1f} min", "{:,.0f} s"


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
_BOOKINGS = [Figure("Booked ahead", "share_booked_ahead", _SHARE), Figure("Cancelled", "cancelled", _COUNT)]
_RELOCATING = Figure("  relocating", "mean_relocation_s", _SECONDS)
_RELOCATED = Figure("  to relocate", "relocation_km", _KM)
_THERE = Figure("  already there", "share_already_there", _SHARE)
_UNLESS_ZERO = [_THERE, *_BY_REASON, *_BOOKINGS, _RELOCATING, _RELOCATED]
SERVICE = {
    "Requests": [
        Figure("Carried", "share_carried", _SHARE),
        Figure("Requests", "requests", _COUNT),
        Figure("Rides", "rides", _COUNT),
        Figure("Rides that are pooled", "share_pooled", _SHARE),
        Figure("Walked all the way", "share_walked", _SHARE),
        _THERE,
        Figure("Rejected", "share_rejected", _SHARE),
        *_BY_REASON,
        *_BOOKINGS,
    ],
    "Those who rode": [
        *(figure for name in RIDER_TIMES for figure in _spread(f"rider_{name}", f"Riders' {name}")),
        Figure("Detour factor", "detour_factor", _FACTOR),
    ],
    "Fleet": [
        Figure("Vehicles", "vehicles", _COUNT),
        Figure("Vehicles used", "vehicles_used", _COUNT),
        Figure("Operation time, mean", "mean_operation_s", _SECONDS),
        Figure("Driving time, mean", "mean_driving_s", _SECONDS),
        Figure("Empty time, mean", "mean_empty_s", _SECONDS),
        _RELOCATING,
        Figure("Dwell time, mean", "mean_dwell_s", _SECONDS),
        Figure("Occupancy", "occupancy", _FACTOR),
    ],
    "Distance": [
        Figure("Driven", "vehicle_km", _KM),
        Figure("Driven empty", "empty_km", _KM),
        _RELOCATED,
        Figure("Ridden by passengers", "passenger_km", _KM),
        Figure("If all rides drove alone", "direct_km", _KM),
        Figure("Saved against that", "saved_km", _KM),
        Figure("Saved, as a share", "share_saved", _SHARE),
    ],
}
# What the dispatcher weighs. Here a walk all the way counts too, with a wait and a ride of 0.
ENGINE = {
    "Rides and walks together": [
        *(Figure(f"{name.title()}, mean", f"mean_{name}_s", _SECONDS) for name in RIDER_TIMES),
        Figure("Over the max wait", "share_over_max_wait", _SHARE),
        Figure("Over the max trip", "share_over_max_trip", _SHARE),
        Figure("Cost, mean", "mean_cost_s", _SECONDS),
    ],
    "Promises to them": [
        Figure("Promised wait, mean", "mean_promised_wait_s", _SECONDS),
        Figure("Promised trip, mean", "mean_promised_trip_s", _SECONDS),
        Figure("Later than promised", "share_late", _SHARE),
        *_spread("late", "Lateness"),
    ],
}
HEADLINES = [
    Figure("Carried", "share_carried", _SHARE),
    Figure("Walked all the way", "walkers", _COUNT),
    Figure("Rejected", "rejected", _COUNT),
    Figure("Riders' mean walk", "mean_rider_walk_s", _MINUTES, 60),
    Figure("Riders' mean wait", "mean_rider_wait_s", _MINUTES, 60),
    Figure("95 % waited at most", "p95_rider_wait_s", _MINUTES, 60),
    Figure("Mean ride", "mean_rider_ride_s", _MINUTES, 60),
    Figure("95 % rode at most", "p95_rider_ride_s", _MINUTES, 60),
    Figure("Vehicles", "vehicles", _COUNT),
    Figure("Operation per vehicle", "mean_operation_s", "{:,.2f} h", 3600),
    Figure("Distance driven", "vehicle_km", "{:,.0f} km"),
    Figure("Pooled rides", "share_pooled", _SHARE),
]
# For tables with a row for each hour, setting or fleet.
_WAITS_AND_RIDE = [
    Figure("Mean wait", "mean_rider_wait_s", _WHOLE_SECONDS),
    Figure("95 % wait", "p95_rider_wait_s", _WHOLE_SECONDS),
    Figure("Mean ride", "mean_rider_ride_s", _WHOLE_SECONDS),
]
IN_BRIEF = [
    Figure("Carried", "share_carried", _SHARE),
    Figure("Walks", "walks", _COUNT),
    Figure("Rejected", "rejected", _COUNT),
    *_WAITS_AND_RIDE,
    Figure("95 % ride", "p95_rider_ride_s", _WHOLE_SECONDS),
]
_HOURLY = [
    Figure("Requests", "requests", _COUNT),
    Figure("Rejected", "rejected", _COUNT),
    *_WAITS_AND_RIDE,
    Figure("Carried", "share_carried", _SHARE),
    Figure("Walks", "walks", _COUNT),
    Figure("Pooled", "share_pooled", _SHARE),
    Figure("Vehicles used", "vehicles_used", _COUNT),
    Figure("Occupancy", "occupancy", _FACTOR),
]


def side_by_side(statistics: pl.DataFrame, wanted: dict[str, list[Figure]]) -> Table:
    """A column for each run; after each but the first, its differences from the first."""
    base, *others = runs = statistics.to_dicts()

    def has_news(figure: Figure) -> bool:
        return figure not in _UNLESS_ZERO or any(run[figure.column] for run in runs)

    def cells(figure: Figure) -> list[str]:
        pairs = ((figure.text(run), figure.change(run, base)) for run in others)
        return [figure.label, figure.text(base), *(cell for pair in pairs for cell in pair)]

    sections = [
        (heading, [cells(figure) for figure in figures if has_news(figure)])
        for heading, figures in wanted.items()
        if any(run[figure.column] is not None for figure in figures for run in runs)
    ]
    return Table(["", base["run"], *(title for run in others for title in (run["run"], ""))], sections)


def listed(title: str, labels: list[str], rows: list[dict[str, Any]], figures: list[Figure]) -> Table:
    """A row for each label, and a column for each figure."""
    cells = [[label, *(each.text(row) for each in figures)] for label, row in zip(labels, rows, strict=True)]
    return Table([title, *(figure.label for figure in figures)], [("", cells)])


def hourly(statistics: pl.DataFrame) -> Table:
    busy = statistics.filter(pl.col("requests") + pl.col("vehicles_used") > 0).to_dicts()
    return listed("Hour", [f"{hour['hour']:02}:00" for hour in busy], busy, _HOURLY)
