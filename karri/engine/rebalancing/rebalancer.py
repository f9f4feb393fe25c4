"""The face that the engine sees, and the two strategies that need no forecast."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.engine.fleet.view import FleetView
from karri.engine.rebalancing.history import History
from karri.model.columns import Columns, Ints
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.model.traffic import Profile
from karri.routing.snapshot import Snapshot

Moves = tuple[Ints, Ints]  # vehicles, and the place that each is sent to
Strategy = Callable[[FleetView, Columns], Moves]  # is given the fleet, and `History.recent`


class Rebalancer:
    """A strategy with its memory. It keeps nothing from round to round, since a resume skips them."""

    def __init__(self, strategy: Strategy, remembered: int = 0) -> None:
        self._strategy, self._history = strategy, History(remembered)

    def observe(self, requests: NDArray[Any], decisions: NDArray[Any]) -> None:
        self._history.add(requests, decisions)

    def moves(self, view: FleetView) -> Moves:
        return self._strategy(view, self._history.recent(view.now))


def new_rebalancer(
    snapshot: Snapshot,
    parameters: Parameters,
    vehicles: Columns,
    traffic: Profile,
    designated: NDArray[Any] | None = None,
    own_strategy: Strategy | None = None,
) -> Rebalancer | None:
    match parameters.rebalance:
        case "none":
            return None
        case "depot":
            return Rebalancer(_back_to(np.asarray(vehicles["place"], np.int64)))
        case "demand":  # loaded late, since SciPy takes longer to load than a small run takes
            only_at_stops = designated is not None and len(designated) > 0
            module = import_module("karri.engine.rebalancing.demand")
            strategy = module.Demand(snapshot, parameters, traffic, only_at_stops)
            return Rebalancer(strategy, strategy.remembered)
    if own_strategy is None:
        raise KarriError(
            f"the strategy {parameters.rebalance} is a Python function: pass it as `rebalance=` in Python"
        )
    return Rebalancer(own_strategy)


def _back_to(depots: Ints) -> Strategy:
    def moves(view: FleetView, recent: Columns) -> Moves:
        away = np.flatnonzero(view.idle & (view.target != depots))
        return away, depots[away]

    return moves
