"""The map of an explanation: the vehicle's route before and after, and a close-up of each end of the trip."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from karri.analysis.drawing import FAINT, INK, MUTED, PALETTE, save, styled
from karri.analysis.explain.case import Case
from karri.analysis.results import Streets
from karri.analysis.street_map import draw_badge, draw_streets, positions
from karri.model.errors import KarriError

_BLUE, _ORANGE, _GREEN = PALETTE[:3]
_CLOSE_UP_M = 120  # the least reach of a panel around its centre

_LINES: dict[str, dict[str, Any]] = {
    "route before": {"color": "#f0c060", "linewidth": 6, "zorder": 2},
    "route after": {"color": _BLUE, "linewidth": 2.2, "zorder": 3},
    "walk": {"color": _ORANGE, "linewidth": 2.2, "linestyle": (0, (1, 1)), "zorder": 4},
}
_MARKS: dict[str, dict[str, Any]] = {
    "dropped by the filter": {"marker": "o", "ms": 5, "mfc": "white", "mec": MUTED, "zorder": 5},
    "meeting point": {"marker": "o", "ms": 6, "mfc": _GREEN, "mec": "white", "zorder": 5},
    "chosen": {"marker": "o", "ms": 15, "mfc": "none", "mec": _ORANGE, "mew": 2.2, "zorder": 6},
    "barred vehicle": {"marker": "X", "ms": 11, "mfc": _ORANGE, "mec": "white", "zorder": 6},
    "origin": {"marker": "^", "ms": 11, "mfc": INK, "mec": "white", "zorder": 7},
    "destination": {"marker": "s", "ms": 9.5, "mfc": INK, "mec": "white", "zorder": 7},
}


class _Geometry:
    """Positions and lines for places given by their ids. A gap (NaN) parts a walk from the next."""

    def __init__(self, streets: Streets) -> None:
        self._streets = streets
        self._numbers = dict(streets.places.select("source_id", "place").iter_rows())
        self._positions = positions(streets.places)

    def _places(self, ids: Sequence[str]) -> np.ndarray:
        return np.array([self._numbers[place] for place in ids], np.int64)

    def at(self, ids: Sequence[str]) -> np.ndarray:
        return self._positions[self._places(ids)]

    def drive(self, ids: Sequence[str]) -> np.ndarray:
        places, network = self._places(ids), self._streets.network
        _, edges = self._streets.router.paths(places[:-1], places[1:])
        heads = positions(network.road_vertices)[network.road_edges["head"].to_numpy()[edges]]
        return np.concatenate([self.at(ids[:1]), heads]) if len(heads) else heads

    def walk(self, start: str, end: str) -> np.ndarray:
        _, vertices = self._streets.router.walk_paths(self._places([start]), self._places([end]))
        path = positions(self._streets.network.walk_vertices)[vertices]
        return np.concatenate([self.at([start]), path, self.at([end]), [[np.nan, np.nan]]])


def _lines(case: Case, geometry: _Geometry) -> dict[str, np.ndarray]:
    request = case.request
    walks = {
        "ride": [(request["origin"], request["pickup"]), (request["dropoff"], request["destination"])],
        "walk": [(request["origin"], request["destination"])],
    }.get("ride" if case.got_a_vehicle else request["outcome"], [])
    return {
        "route before": geometry.drive(case.route_before["place"].to_list()),
        "route after": geometry.drive(case.route_after["place"].to_list()),
        "walk": np.concatenate([np.empty((0, 2)), *(geometry.walk(a, b) for a, b in walks if a != b)]),
    }


def _marks(points: pl.DataFrame, request: dict[str, Any], geometry: _Geometry) -> dict[str, np.ndarray]:
    places = {
        "dropped by the filter": points.filter(kept=False)["place"].to_list(),
        "meeting point": points.filter(kept=True)["place"].to_list(),
        "chosen": points.filter(chosen=True)["place"].to_list(),
        "origin": [request["origin"]],
        "destination": [request["destination"]],
    }
    return {label: geometry.at(ids) for label, ids in places.items()}


def _draw_panel(axes: Axes, streets: Streets, within: np.ndarray, layers: dict[str, np.ndarray]) -> None:
    middle = np.nanmean(within, 0)
    draw_streets(axes, streets.network, np.vstack([within, middle - _CLOSE_UP_M, middle + _CLOSE_UP_M]))
    axes.add_artist(Rectangle((0, 0), 1, 1, transform=axes.transAxes, fill=False, color=FAINT, linewidth=2))
    for label, points in layers.items():
        if len(points):
            style = _LINES.get(label) or {"linestyle": "none", **_MARKS[label]}
            axes.add_artist(Line2D(*points.T, label=label, **style))


@styled
def draw_case(case: Case, streets: Streets, path: Path) -> None:
    request = case.request
    if streets.places["x"].has_nulls():
        raise KarriError("the network has no coordinates, or not for every node, so there is no map to draw")
    geometry = _Geometry(streets)
    lines = _lines(case, geometry)
    figure = Figure(figsize=(12, 8), dpi=120, layout="constrained")
    panels = figure.subplot_mosaic([["route", "pickup"], ["route", "dropoff"]], width_ratios=[1.7, 1])

    for side, centre in (("pickup", "origin"), ("dropoff", "destination")):
        points = case.points.filter(side=side)
        within = geometry.at([request[centre], *points["place"]])
        _draw_panel(panels[side], streets, within, lines | _marks(points, request, geometry))
        title = f"{side.title()}s: {request[f'{side}s_found']} found, {request[f'{side}s_kept']} kept"
        walk = f"; a walk of {request[f'{side}_walk_s']:g} s" if case.got_a_vehicle else ""
        panels[side].set_title(title + walk)

    ends = _marks(case.points.clear(), request, geometry)
    ends["barred vehicle"] = geometry.at(case.barriers["place"].to_list())
    stops = geometry.at(case.route_after["place"].to_list())
    _draw_panel(panels["route"], streets, np.concatenate([*lines.values(), *ends.values()]), lines | ends)
    for index, (x, y) in reversed(list(enumerate(stops))):
        is_new = case.route_after["role"][index] is not None
        draw_badge(panels["route"], x, y, str(index), _ORANGE if is_new else _BLUE)
    for vehicle, position in zip(case.barriers["vehicle_id"], ends["barred vehicle"], strict=True):
        panels["route"].annotate(vehicle, position, (7, 7), textcoords="offset points", zorder=8)
    outcomes = {
        "walk": "It walks all the way",
        "rejected": f"Rejected: {request['reason']}".replace("_", " "),
    }
    ride = f"Vehicle {request['vehicle_id']} and its stops; the orange ones are this request's"
    outcomes["cancelled"] = f"{ride}, which was later cancelled"
    panels["route"].set_title(outcomes.get(request["outcome"], ride))

    drawn = {
        line.get_label(): line for axes in panels.values() for line in axes.get_legend_handles_labels()[0]
    }
    handles = [drawn[label] for label in (*_LINES, *_MARKS) if label in drawn]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    title = f"Request {request['request_id']} of run {case.run}"
    figure.suptitle(title, x=0.005, ha="left", weight="bold")
    save(figure, path)
