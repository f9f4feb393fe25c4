"""The answers of a search for a fleet size: as a frame, as a table and in words."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import polars as pl

from karri.analysis import figures, wording
from karri.analysis.tables import MISSING, Table
from karri.runs.sweep.goal import Goal
from karri.runs.sweep.sizing import Search
from karri.storage import Store
from karri.storage.session import Row

_NAMED = 4  # settings that the sentence names one by one
_FIGURES: dict[str, Any] = {
    **dict.fromkeys(("share_carried", "p95_rider_wait_s", "mean_rider_wait_s"), pl.Float64),
    **dict.fromkeys(("mean_rider_ride_s", "p95_rider_ride_s"), pl.Float64),
    **dict.fromkeys(("walks", "rejected"), pl.Int64),
}
_LOSSES = """
    select coalesce(reason, outcome) as cause, count(*) as requests from run_trips
    where run = ? and outcome in ('walk', 'rejected') and origin != destination
    group by all order by requests desc, cause limit 1
"""
_REMEDIES = {
    "walk": "walk all the way: add --force-vehicle, lower --max-whole-walk, or {more}",
    "party_too_large": "are parties larger than any vehicle: give the vehicles more seats",
    "no_stop_in_reach": "have no stop in reach: raise --radius, or add stops",
    "trip_too_long": "are rejected as too long: raise --reject-factor or --reject-slack, or {more}",
    "no_feasible_vehicle": "find no vehicle in time: loosen --max-wait or the trip limits, or {more}",
}


def _settings(searches: Sequence[Search]) -> tuple[list[Row], list[str]]:
    rows = [asdict(each.setting.parameters) | {"repetition": each.setting.repetition} for each in searches]
    return rows, wording.varying(rows) + ["repetition"] * any(row["repetition"] > 1 for row in rows)


def labels(searches: Sequence[Search]) -> list[str]:
    rows, varying = _settings(searches)
    return [wording.settings(row, varying) for row in rows]


def tried(search: Search) -> pl.DataFrame:
    runs = [
        {"fleet_size": size} | {name: run[name] for name in _FIGURES} for size, run in search.tried.items()
    ]
    return pl.DataFrame(runs, schema={"fleet_size": pl.Int64} | _FIGURES).sort("fleet_size")


def size_table(searches: Sequence[Search]) -> pl.DataFrame:
    """Where no fleet meets the goal `fleet_size` is null, and the figures are the largest fleet's."""
    rows, varying = _settings(searches)
    of_run = {"run": pl.String} | _FIGURES
    return pl.DataFrame(
        [
            *(pl.Series(name, [row[name] for row in rows]) for name in varying),
            pl.Series("fleet_size", [search.fleet_size for search in searches], pl.Int64),
            *(
                pl.Series(name, [s.run and s.run[name] for s in searches], kind)
                for name, kind in of_run.items()
            ),
            pl.Series("sizes_tried", [len(search.tried) for search in searches], pl.Int64),
        ]
    )


def listed(searches: Sequence[Search]) -> Table:
    rows = size_table(searches).to_dicts()
    sizes = [figures.Figure("Fleet size", "fleet_size", "{:,}"), *figures.IN_BRIEF]
    names = [label or MISSING for label in labels(searches)]
    table = figures.listed(
        "Setting", names, rows, [*sizes, figures.Figure("Sizes tried", "sizes_tried", "{:,}")]
    )
    if len(searches) > 1:
        return table
    return Table(table.titles[1:], [("", [row[1:] for row in table.sections[0][1]])])


def verdicts(store: Store, searches: Sequence[Search]) -> list[str]:
    """A sentence with the answers, then one for each setting that has none."""
    named = list(zip(labels(searches), searches, strict=True))
    found = [(label, search.fleet_size) for label, search in named if search.fleet_size]
    lines = [f"{_purpose(searches[0].goal)} takes {_answers(found)}."] if found else []
    for label, search in named:
        if remark := search.obstacle or _remark(store, search):
            lines.append(f"With {label}, {remark}." if label else f"{remark[0].upper()}{remark[1:]}.")
    return lines


def _purpose(goal: Goal) -> str:
    waits = f"95 % of riders waiting at most {goal.p95_wait:g} s" if goal.p95_wait else ""
    if goal.carry is None:
        return f"To have {waits}"
    return f"To carry {goal.carry:g} % of the requests{f', with {waits},' * bool(waits)}"


def _answers(found: list[tuple[str, int]]) -> str:
    def fleet(label: str, size: int) -> str:
        return wording.count(size, "vehicle") + f" with {label}" * bool(label)

    if len(found) > _NAMED:
        ordered = sorted(found, key=lambda answer: answer[1])
        return f"from {fleet(*ordered[0])} to {fleet(*ordered[-1])}"
    base, parts = found[0][1], [fleet(*found[0])]
    for label, size in found[1:]:
        change = f" ({wording.percent(abs(size / base - 1))} {'fewer' if size < base else 'more'})"
        parts.append(f"{size:,} with {label}{change * (size != base)}")
    return wording.series(parts)


def _remark(store: Store, search: Search) -> str | None:
    run, goal, parameters = search.run, search.goal, search.setting.parameters
    assert run is not None
    carried = wording.percent(run["share_carried"] or 0)
    if search.fleet_size:
        most = max(other["share_carried"] or 0 for other in search.tried.values())
        if goal.carry is None and run["share_carried"] < 0.9 * most:
            return f"that fleet carries only {carried} of the requests, and the rest do not wait: add --carry"
        return None

    more = "try --rebalance demand or " * (parameters.rebalance == "none")
    more += "allow more vehicles (import-instance --vehicles COUNT, or a larger --fleet-size)"
    short = f"the whole fleet of {run['vehicles']:,} falls short"
    if not goal.carries_enough(run):
        for cause, requests in store.query(_LOSSES, [run["run"]]).rows():
            remedy = _REMEDIES[cause].format(more=more)
            return f"{short}: it carries {carried}, and {requests:,} of the requests {remedy}"
    if not run["rides"]:
        return f"{short}: nobody rode"
    return (
        f"{short}: 95 % of riders wait up to {run['p95_rider_wait_s']:,.0f} s; guarantee the wait with "
        f"--hard-limits --max-wait {goal.p95_wait:g} and ask for --carry, or {more}"
    )
