"""From the tables to a simulation: a new one, or a run's as its log left it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from karri.engine.simulation import Simulation
from karri.model.filter_spec import Strategy, parse_filter
from karri.model.parameters import OWN, Parameters
from karri.routing.snapshot import Snapshot
from karri.runs.settings import NO_FUNCTIONS, OwnFunctions
from karri.storage import Store, catalogue, runs, schema
from karri.storage.session import Row


@dataclass(frozen=True)
class Inputs:
    """An instance as arrays, but for its requests. It can be sent to a worker that has no database."""

    snapshot: Snapshot
    fleet: runs.Fleet
    covers: dict[str, np.ndarray]  # by filter

    @classmethod
    def load(cls, store: Store, instance_id: int, filters: Iterable[str]) -> "Inputs":
        with store.read(frugal=True) as session:
            fleet = runs.read_fleet(session, catalogue.by_id(session, schema.instances, instance_id))
            cached = store.cached_snapshot(session, fleet.network_id)
        return cls.of_fleet(store, fleet, filters, cached)

    @classmethod
    def of_fleet(
        cls,
        store: Store,
        fleet: runs.Fleet,
        filters: Iterable[str],
        cached: Snapshot | None,
        patient: bool = False,
    ) -> "Inputs":
        """`cached` is what `Store.cached_snapshot` found."""
        snapshot = cached or store.load_snapshot(fleet.network_id, patient=patient)
        covers = {
            str(spec): store.load_cover(fleet.network_id, snapshot, int(spec.value))
            for spec in set(map(parse_filter, filters))
            if spec.strategy is Strategy.SKIP_COVER
        }
        return cls(snapshot, fleet, covers)

    def simulation(self, parameters: Parameters, own: OwnFunctions = NO_FUNCTIONS) -> Simulation:
        """`own` comes from `OwnFunctions.for_engine`."""
        return Simulation(
            self.snapshot,
            self.fleet.vehicles,
            parameters,
            designated_stops=self.fleet.meeting_places,
            cover=self.covers.get(parameters.filter),
            traffic=self.fleet.traffic,
            own_filter=own.filter,
            own_strategy=own.rebalance,
        )


def replayed(
    store: Store,
    run: Row,
    stop: int,
    own: OwnFunctions = NO_FUNCTIONS,
    parameters: Parameters | None = None,
) -> Simulation:
    """The run's fleet after its first `stop` decisions, and the events before the next one.

    Other `parameters` may take over from there. Replaying itself needs no strategy, as moves are logged.
    """
    parameters = parameters or catalogue.parameters_of(run)
    if parameters.rebalance.startswith(OWN) and own.rebalance is None:
        parameters = replace(parameters, rebalance="none")
    if stop:
        with store.read(frugal=True) as session:
            runs.check_inputs(session, run)
    inputs = Inputs.load(store, run["instance_id"], [parameters.filter])
    simulation = inputs.simulation(parameters, own.for_engine(store, run["instance_id"]))
    for requests, decisions, events in runs.read_history(store, run, stop):
        simulation.replay(requests, decisions, events)
        simulation.take_events()
        simulation.take_stops()
    return simulation
