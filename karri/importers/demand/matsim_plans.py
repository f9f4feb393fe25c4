"""MATSim's plans (versions 4 to 6): each leg of one mode in a selected plan becomes a request."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.networks.formats.matsim import Document
from karri.importers.tables.table import Table
from karri.importers.wording import quoted
from karri.importers.xml import Element

_ON_DEMAND = re.compile(r"drt|taxi|pool|rideshar|ride_?hail|^(?:s?av|a?mod)(?:$|[_\d])", re.IGNORECASE)
_NAMES = {
    "request_id": "person",
    "time": "the departure time",
    **{f"{end}{axis}": f"{end}{axis}" for end in ("origin", "destination") for axis in ("", "_x", "_y")},
    "mode": "mode",
}


@dataclass(slots=True)
class _Leg:
    element: Element
    mode: str
    origin: dict[str, str]  # the attributes of the activities around it
    destination: dict[str, str]
    departure: float  # NaN if unknown


def read_matsim_plans(file: InputFile, mode: str | None, findings: Findings) -> Table:
    document = Document(file)
    modes: Counter[str] = Counter()

    def requests() -> Iterator[tuple[Any, ...]]:
        for person, plan in _selected_plans(document):
            legs = _legs(plan)
            modes.update(leg.mode for leg in legs)
            wanted = [index for index, leg in enumerate(legs) if _is_wanted(leg.mode, mode)]
            for count, index in enumerate(wanted, 1):
                yield _request(person if count == 1 else f"{person}#{count}", legs, index)

    table = document.table("requests", requests(), _NAMES)
    chosen = table.frame.select(pl.col("mode").unique())["mode"]
    if len(chosen) != 1:
        present = ", ".join(f"{quoted(name)} ({count:,})" for name, count in modes.most_common(12)) or "none"
        cause = "several on-demand modes" if len(chosen) else "no on-demand mode"
        cause = cause if mode is None else f"no legs of the mode {quoted(mode)}"
        raise file.error(f"has {cause}; choose with --mode among its legs: {present}")
    findings.mode = chosen[0]
    findings.notes.append(
        f"{file.name}: took the legs of the mode {quoted(chosen[0])} in the selected plans."
    )
    return table


def _is_walk(mode: str) -> bool:
    return mode.endswith(("walk", "_fallback"))


def _is_wanted(mode: str, chosen: str | None) -> bool:
    return mode == chosen if chosen else bool(_ON_DEMAND.search(mode)) and not _is_walk(mode)


def _selected_plans(document: Document) -> Iterator[tuple[str, list[Element]]]:
    """Each person's id, and the activities and legs of the selected plan, or else of the first."""
    steps: list[Element] = []
    selected: list[Element] | None = None
    for element in document:
        if element.tag in ("act", "activity", "leg") and element.within("plan"):
            steps.append(element)
        elif element.tag == "route" and element.parent:
            element.parent.attributes = element.attributes | element.parent.attributes
        elif element.tag == "plan":
            if selected is None or element.attributes.get("selected") == "yes":
                selected = steps
            steps = []
        elif element.tag == "person":
            yield element.attributes.get("id", ""), selected or []
            selected = None


def _legs(plan: list[Element]) -> list[_Leg]:
    """A leg leaves when its activity ends; else at its own time; else after the activity's duration."""
    legs: list[_Leg] = []
    activity: dict[str, str] = {}
    arrival = 0.0
    for step in plan:
        if step.tag != "leg":
            activity = step.attributes
            if legs and not legs[-1].destination:
                legs[-1].destination = activity
            continue
        duration = _seconds(activity.get("max_dur") or activity.get("dur"))
        times = (
            _seconds(activity.get("end_time")),
            _seconds(step.attributes.get("dep_time")),
            arrival + duration,
            _seconds(activity.get("start_time")) + duration,
        )
        departure = next((time for time in times if not math.isnan(time)), math.nan)
        legs.append(_Leg(step, step.attributes.get("mode", "").strip(), activity, {}, departure))
        arrival = departure + _seconds(step.attributes.get("trav_time"))
    return legs


def _request(name: str, legs: list[_Leg], index: int) -> tuple[Any, ...]:
    """Walks to and from the leg belong to the request, since karri chooses the meeting points itself."""

    def is_stage(activity: dict[str, str]) -> bool:
        return activity.get("type", "").endswith("interaction")

    first = last = index
    while first > 0 and is_stage(legs[first].origin) and _is_walk(legs[first - 1].mode):
        first -= 1
    while last + 1 < len(legs) and is_stage(legs[last].destination) and _is_walk(legs[last + 1].mode):
        last += 1
    start, end = legs[first], legs[last]
    return (
        legs[index].element.line,
        name,
        None if math.isnan(start.departure) else str(start.departure),
        start.origin.get("link", start.element.attributes.get("start_link")),
        start.origin.get("x"),
        start.origin.get("y"),
        end.destination.get("link", end.element.attributes.get("end_link")),
        end.destination.get("x"),
        end.destination.get("y"),
        legs[index].mode,
    )


def _seconds(text: str | None) -> float:
    """H:MM:SS, H:MM or seconds; NaN for anything else."""
    try:
        parts = [float(part) for part in text.split(":")] if text else [math.nan]
    except ValueError:
        return math.nan
    if len(parts) == 1:
        return parts[0]
    return sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
