"""MATSim's plans (versions 4 to 6): each leg of one mode in a selected plan becomes a request."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.networks.formats.matsim import ON_DEMAND, Document
from karri.importers.tables.table import Table
from karri.importers.wording import counted, quoted
from karri.importers.xml import Element

_NAMES = {
    "request_id": "person",
    "time": "the departure time",
    **{f"{end}{axis}": f"{end}{axis}" for end in ("origin", "destination") for axis in ("", "_x", "_y")},
    "booked_at": "prebooking:submissionTime",
    "mode": "mode",
    "problem": "problem",
    "culprit": "culprit",
}


@dataclass(slots=True)
class _Leg:
    element: Element
    mode: str
    origin: dict[str, str]  # the attributes of the activities around it
    destination: dict[str, str]
    departure: float  # NaN if unknown
    is_early: bool  # as it follows legs whose duration is unknown


def read_matsim_plans(file: InputFile, mode: str | None, findings: Findings) -> Table:
    document = Document(file)
    modes: Counter[str] = Counter()
    early: list[str] = []

    def requests() -> Iterator[tuple[Any, ...]]:
        for person, plan in _selected_plans(document):
            legs = _legs(plan)
            modes.update(leg.mode for leg in legs)
            wanted = [index for index, leg in enumerate(legs) if _is_wanted(leg.mode, mode)]
            for count, index in enumerate(wanted, 1):
                early.extend([person] * legs[index].is_early)
                yield _request(person if count == 1 else f"{person}#{count}", legs, index)

    table = document.table("requests", requests(), _NAMES)
    chosen = table.frame.select(pl.col("mode").unique())["mode"]
    if len(chosen) != 1:
        present = ", ".join(f"{quoted(name)} ({count:,})" for name, count in modes.most_common(12)) or "none"
        cause = "several on-demand modes" if len(chosen) else "no on-demand mode"
        cause = cause if mode is None else f"no legs of the mode {quoted(mode)}"
        raise file.error(f"has {cause}; choose with --mode among its legs: {present}")
    table.time_unit = "s"
    if early:
        table.warn(
            f"the plans are not routed, so {counted(len(early), 'request')} after an activity with only a "
            f"duration, the first of {quoted(early[0])}, leave as if the earlier legs took no time"
        )
    findings.mode = chosen[0]
    findings.notes.append(
        f"{file.name}: took the legs of the mode {quoted(chosen[0])} in the selected plans."
    )
    return table


def _is_walk(mode: str) -> bool:
    return mode.endswith(("walk", "_fallback"))


def _is_wanted(mode: str, chosen: str | None) -> bool:
    return mode == chosen if chosen else bool(ON_DEMAND.search(mode)) and not _is_walk(mode)


def _selected_plans(document: Document) -> Iterator[tuple[str, list[Element]]]:
    """Each person's id, and the activities and legs of the selected plan, or else of the first."""
    steps: list[Element] = []
    selected: list[Element] | None = None
    for element in document:
        if element.tag in ("act", "activity", "leg") and element.within("plan"):
            steps.append(element)
        elif element.tag == "attribute" and (owner := element.parent and element.parent.parent):
            if (name := element.attributes.get("name", "")).startswith("prebooking:"):
                owner.attributes[name] = element.text.strip()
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
    """A leg leaves at its activity's end time, or else after its duration, as in MATSim.

    Its own `dep_time` may be stale, so that counts only where the arrival at the activity is unknown.
    """
    legs: list[_Leg] = []
    activity: dict[str, str] = {}
    arrival = earliest_arrival = 0.0
    for step in plan:
        if step.tag != "leg":
            activity = step.attributes
            if legs and not legs[-1].destination:
                legs[-1].destination = activity
            continue
        duration = _seconds(activity.get("max_dur") or activity.get("dur"))
        planned = _seconds(step.attributes.get("dep_time"))
        times = (
            _seconds(activity.get("end_time")),
            arrival + duration,
            math.nan if planned < earliest_arrival + duration else planned,
            _seconds(activity.get("start_time")) + duration,
        )
        known = next((time for time in times if not math.isnan(time)), math.nan)
        departure = earliest_arrival + duration if math.isnan(known) else known
        is_early = math.isnan(known) and not math.isnan(departure) and not _is_stage(activity)
        is_early |= bool(legs) and _is_stage(activity) and legs[-1].is_early
        legs.append(_Leg(step, step.attributes.get("mode", "").strip(), activity, {}, departure, is_early))
        travel = _seconds(step.attributes.get("trav_time"))
        arrival, earliest_arrival = known + travel, departure + (0 if math.isnan(travel) else travel)
    return legs


def _is_stage(activity: dict[str, str]) -> bool:
    return activity.get("type", "").endswith("interaction")


def _request(name: str, legs: list[_Leg], index: int) -> tuple[Any, ...]:
    """Walks to and from the leg belong to the request, since karri chooses the meeting points itself."""
    first = last = index
    while first > 0 and _is_stage(legs[first].origin) and _is_walk(legs[first - 1].mode):
        first -= 1
    while last + 1 < len(legs) and _is_stage(legs[last].destination) and _is_walk(legs[last + 1].mode):
        last += 1
    start, end = legs[first], legs[last]
    mode, attributes = legs[index].mode, legs[index].element.attributes | start.origin
    time = None if math.isnan(start.departure) else str(start.departure)
    if booked_at := attributes.get(f"prebooking:submissionTime:{mode}"):
        time = attributes.get(f"prebooking:plannedDepartureTime:{mode}", time)
    cells: list[str | None] = []
    problem = facility = None
    for what, leg, activity, link in (
        ("destination", end, end.destination, "end_link"),
        ("origin", start, start.origin, "start_link"),
    ):
        cells[:0] = (
            activity.get("link", leg.element.attributes.get(link)),
            activity.get("x"),
            activity.get("y"),
        )
        if not any(cells[:3]) and "facility" in activity:
            problem = f"the {what} names only a facility; give its activity a link or coordinates"
            facility = activity["facility"]
    return legs[index].element.line, name, time, *cells, booked_at, mode, problem, facility


def _seconds(text: str | None) -> float:
    """H:MM:SS, H:MM or seconds; NaN for anything else."""
    try:
        parts = [float(part) for part in text.split(":")] if text else [math.nan]
    except ValueError:
        return math.nan
    if len(parts) == 1:
        return parts[0]
    return sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
