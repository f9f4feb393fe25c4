"""A user's own rebalancing strategy: a Python function over frames, with the user's ids."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import polars as pl

from karri.engine.fleet.view import FleetView
from karri.engine.rebalancing.rebalancer import Moves
from karri.model import codes, limits
from karri.model.columns import Columns, Ints
from karri.model.errors import KarriError
from karri.storage import Store, catalogue, schema

_COORDINATES = ("lon", "lat", "x", "y")
_FORMS = (
    "a dict from vehicle_id to place, pairs of the two, a frame with those two columns, or None for no moves"
)


class OwnStrategy:
    """Calls `function(idle, requests)` in each round in which a vehicle is idle, and checks its answer."""

    def __init__(self, function: Callable[..., Any], store: Store, instance_id: int) -> None:
        self._function = function
        with store.read(frugal=True) as session:
            network = catalogue.by_id(session, schema.instances, instance_id)["network_id"]
            places = session.frame(schema.places, network).sort("place")
            vertices = session.frame(schema.road_vertices, network).sort("vertex")
            self._vehicle_ids = session.frame(schema.vehicles, instance_id).sort("vehicle")["source_id"]
        self._places = vertices.select(_COORDINATES)[places["exit_vertex"]].with_columns(
            id=places["source_id"]
        )
        self._place_numbers = {name: number for number, name in enumerate(places["source_id"])}

    def __call__(self, view: FleetView, recent: Columns) -> Moves:
        idle = np.flatnonzero(view.idle)
        if not len(idle):
            return idle, idle
        frames = self._idle_frame(view, idle), self._request_frame(view, recent)
        name = getattr(self._function, "__name__", type(self._function).__name__)
        who = f"at {view.now / 10:.10g} s, the rebalancing function {name}"
        try:
            answer = self._function(*frames)
            pairs = _pairs(answer)  # a generator runs only now
        except Exception as error:
            cause = str(error).partition("\n")[0]
            raise KarriError(f"{who} failed with {type(error).__name__}: {cause}") from error
        if pairs is None:
            raise KarriError(f"{who} returned {_shown(answer)}, but must return {_FORMS}")
        return self._checked(pairs, dict(zip(self._vehicle_ids.gather(idle), idle, strict=True)), who)

    def _located(self, places: Ints, name: str, prefix: str) -> pl.DataFrame:
        return self._places[places].select(pl.col("id").alias(name), pl.col(_COORDINATES).name.prefix(prefix))

    def _idle_frame(self, view: FleetView, idle: Ints) -> pl.DataFrame:
        place, target, end = view.place[idle], view.target[idle], view.shift_end[idle]
        return pl.DataFrame({"vehicle_id": self._vehicle_ids.gather(idle)}).with_columns(
            *self._located(place, "place", ""),
            target=self._places["id"].gather(target).set(pl.Series(target == place), None),
            seats=view.seats[idle],
            shift_end_s=pl.Series(end / 10).set(pl.Series(end >= limits.MAX_SHIFT_END_DS), None),
            now_s=pl.lit(view.now / 10),
        )

    def _request_frame(self, view: FleetView, recent: Columns) -> pl.DataFrame:
        outcomes = pl.Series(codes.OUTCOMES).gather(recent["outcome"])
        return pl.DataFrame({"request": recent["request"]}).with_columns(
            pl.Series("booked_at_s", recent["booked_at_ds"] / 10),
            pl.Series("request_time_s", recent["time_ds"] / 10),
            *self._located(recent["origin"], "origin", "origin_"),
            *self._located(recent["destination"], "destination", "destination_"),
            party=recent["party"],
            outcome=outcomes.set(pl.Series(np.isin(recent["request"], view.cancelled)), "cancelled"),
        )

    def _checked(self, pairs: list[tuple[Any, Any]], idle: dict[str, int], who: str) -> Moves:
        moves: dict[int, int] = {}
        for vehicle_id, place_id in pairs:
            vehicle, place = idle.get(str(vehicle_id)), self._place_numbers.get(str(place_id))
            if vehicle is None:
                problem = "not idle" if str(vehicle_id) in self._vehicle_ids else "no vehicle's id"
                raise KarriError(f"{who} moved {_shown(vehicle_id)}, which is {problem}")
            if place is None:
                raise KarriError(
                    f"{who} sent {_shown(vehicle_id)} to {_shown(place_id)}, which is no place's id"
                )
            if vehicle in moves:
                raise KarriError(f"{who} moved {_shown(vehicle_id)} twice")
            moves[vehicle] = place
        vehicles = sorted(moves)  # so that the log does not depend on the order of the answer
        return np.array(vehicles, np.int64), np.array([moves[vehicle] for vehicle in vehicles], np.int64)


def _pairs(answer: Any) -> list[tuple[Any, Any]] | None:
    """The vehicle and the place of each move, or None if the answer has none of the forms."""
    if answer is None:
        return []
    if isinstance(answer, pl.LazyFrame):
        answer = answer.collect()
    if hasattr(answer, "columns"):  # of polars or pandas
        if {"vehicle_id", "place"} <= set(answer.columns):
            return list(zip(answer["vehicle_id"], answer["place"], strict=True))
        return None if len(answer) else []
    if isinstance(answer, Mapping):
        return list(answer.items())
    if isinstance(answer, str | bytes) or not np.iterable(answer):
        return None
    pairs = list(answer)
    are_pairs = all(isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2 for pair in pairs)
    return [(pair[0], pair[1]) for pair in pairs] if are_pairs else None


def _shown(value: Any) -> str:
    if hasattr(value, "columns"):
        return f"a frame with the columns {', '.join(map(str, value.columns))}"
    return " ".join(repr(value.item() if isinstance(value, np.generic) else value).split())[:60]
