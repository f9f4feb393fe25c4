"""The audit and the engine agree on awkward networks: edge places, loops, zero times, equal request times."""

from dataclasses import asdict, replace

import numpy as np
import polars as pl
import pytest

import karri
from karri.model.instance import NetworkData
from karri.storage import Store, schema
from tests.analysis import scenario
from tests.engine.worlds import random_demand, random_parameters, random_tables


def frame(name, columns):
    _, number, *others = getattr(schema, name).c.keys()
    rows = pl.DataFrame(columns).fill_nan(None).with_columns(pl.col(pl.Int64).replace(-1, None))
    rows = rows.with_columns(pl.row_index(number), source_id=pl.row_index().cast(str), length_m=1.0)
    return rows.select(number, *(column for column in others if column in rows))


def instance_of(tables, vehicles, requests):
    streets = {name: frame(name, columns) for name, columns in tables.items() if not name.startswith("ch_")}
    return replace(
        scenario.instance(),
        network=NetworkData(source="random", crs=None, **streets),
        requests=frame("requests", requests),
        vehicles=frame("vehicles", vehicles),
    )


@pytest.mark.parametrize("seed", range(4))
def test_every_decision_is_proved(seed, tmp_path):
    random, db = np.random.default_rng(seed), karri.open(tmp_path / "db")
    tables = random_tables(random)
    Store(db.path).add_instance("world", instance_of(tables, *random_demand(random, tables)))
    for _ in range(2):
        run = db.dispatch("world", **asdict(random_parameters(random)))
        assert run.verify(optimal=30).faults == ()
