"""Runs of the engine's random worlds as the tables that `verify` reads, without the wait for a database."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import polars as pl

from karri.engine.simulation import Simulation
from karri.model import codes
from karri.model.instance import NetworkData
from karri.routing.building.snapshot import build_snapshot
from karri.storage import RunData, schema
from karri.verify import verify
from tests.engine.worlds import FEATURES, as_strategy, random_service, random_tables


def with_nulls(columns, **words):
    rows = pl.DataFrame(columns).fill_nan(None)
    rows = rows.with_columns(pl.col(pl.Int64, pl.Int32).replace(-1, None).cast(pl.Int32))
    return rows.with_columns(
        pl.col(name).replace_strict(dict(enumerate(texts)), return_dtype=str) for name, texts in words.items()
    )


def frame(name, columns):
    number, *others = (column.name for column in getattr(schema, name).own_columns)
    rows = with_nulls(columns).with_columns(pl.row_index(number).cast(pl.Int32), length_m=1.0)
    rows = rows.with_columns(source_id=pl.row_index().cast(str))
    return rows.select(number, *(column for column in others if column in rows))


def network_of(tables):
    streets = {name: frame(name, columns) for name, columns in tables.items() if not name.startswith("ch_")}
    return NetworkData(source="random", crs=None, **streets)


def run_of(tables, world, allowed=None):
    simulation = Simulation(
        build_snapshot(tables),
        world.vehicles,
        world.parameters,
        designated_stops=allowed,
        traffic=world.traffic,
        own_strategy=world.moves and as_strategy(world.moves),
    )
    decisions = simulation.dispatch(world.requests)
    simulation.finish()
    stops = [
        with_nulls(part, kind=codes.STOP_KINDS)
        for part in (simulation.take_stops(), simulation.planned_stops())
    ]
    no_places = pl.DataFrame(schema={"place": pl.Int32})
    return RunData(
        name="world",
        instance="world",
        network_id=0,
        record={"status": "complete", "demand_hash": "not online"},
        parameters=world.parameters,
        time_zero=None,
        requests=frame("requests", world.requests),
        vehicles=frame("vehicles", world.vehicles),
        designated_stops=no_places,
        decisions=with_nulls(decisions, outcome=codes.OUTCOMES, reason=codes.REASONS),
        stops=pl.concat(stops).sort("vehicle", "sequence"),
        events=with_nulls(simulation.take_events(), kind=codes.EVENT_KINDS),
        traffic=pl.DataFrame(world.traffic or {"time_ds": np.zeros(0, int), "factor": np.zeros(0)}),
        service_places=no_places if allowed is None else with_nulls({"place": allowed}),
    )


@cache
def random_run(seed):
    """The mix of features is the seed's last bits."""
    random = np.random.default_rng([seed, 1])
    tables = random_tables(random)
    world = random_service(random, tables, [name for bit, name in enumerate(FEATURES) if seed >> bit & 1])
    places = len(tables["places"]["edge"])
    allowed = random.choice(places, places // 2 + 1, replace=False) if seed % 7 == 3 else None
    return run_of(tables, world, allowed), network_of(tables)


def audited(run, network, optimal=0, **changes):
    store = SimpleNamespace(load_run=lambda _: replace(run, **changes), load_network=lambda _: network)
    return verify(store, run.name, optimal)
