"""The options that a request did not get. Each is the search run again under other conditions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.compiler import Bundle
from karri.engine.dispatch import EXPLAIN
from karri.engine.rows import as_columns
from karri.engine.search.barriers import Barrier
from karri.engine.simulation import Simulation
from karri.model.codes import NONE, RIDE, WALK
from karri.model.columns import Columns


@contextmanager
def _changed(bundle: Bundle, **values: Any) -> Iterator[None]:
    before = {name: getattr(bundle, name) for name in values}
    bundle.put(**values)
    try:
        yield
    finally:
        bundle.put(**before)


def _best_ride(simulation: Simulation, row: NDArray[Any]) -> NDArray[Any]:
    """One decision, or none if no vehicle can serve the request."""
    with _changed(simulation.search.request.rules, force_vehicle=True, reject_factor=0):
        decision = simulation.decide(row)
    return decision[decision["outcome"] == RIDE]


def best_rides(simulation: Simulation, row: NDArray[Any], vehicles: int) -> NDArray[Any]:
    """The cheapest insertion of each of the best few vehicles, cheapest first."""
    simulation.decide(row)  # moves the fleet while its seats are the true ones
    seats = np.asarray(simulation.fleet.vehicles)["seats"]
    before, rides = seats.copy(), []
    for _ in range(vehicles):
        rides.append(_best_ride(simulation, row))
        seats[rides[-1]["vehicle"]] = 0
    seats[:] = before
    return np.concatenate(rides)


def door_to_door(simulation: Simulation, row: NDArray[Any]) -> NDArray[Any]:
    scout = simulation.scouting.scout
    with (
        _changed(scout, radius=0),
        _changed(scout.pickups, designated=0),
        _changed(scout.dropoffs, designated=0),
    ):
        return _best_ride(simulation, row)


def whole_walk(simulation: Simulation, row: NDArray[Any]) -> NDArray[Any]:
    """One decision, or none if the rider cannot walk there."""
    no_vehicle = row.copy()
    no_vehicle["party"] = simulation.fleet.most_seats + 1
    with _changed(simulation.search.request.rules, force_vehicle=False, reject_factor=0):
        decision = simulation.decide(no_vehicle)
    return decision[decision["outcome"] == WALK]


def barriers(simulation: Simulation, row: NDArray[Any], count: int) -> Columns:
    """Of the nearest vehicles, those that cannot serve the request, each with the limit that bars it."""
    found = Barrier.array(min(count, simulation.vehicles), limit=NONE)
    with _changed(simulation.state, barriers=found):
        simulation.decide(row, then=EXPLAIN)
    return as_columns(found[found["limit"] != NONE])


def meeting_points(simulation: Simulation, row: NDArray[Any], filtered: bool) -> list[NDArray[Any]]:
    """The pickups, and the dropoffs."""
    scout = simulation.scouting.scout
    with _changed(scout.filter, **({} if filtered else {"is_compiled": False})):
        simulation.decide(row)
    return [np.asarray(points.items)[: points.count].copy() for points in (scout.pickups, scout.dropoffs)]
