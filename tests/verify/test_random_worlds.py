"""The audit and the engine agree on awkward networks: edge places, loops, zero times, equal request times."""

import os
from dataclasses import asdict, replace

import numpy as np
import polars as pl
import pytest

import karri
from karri.storage import Store
from karri.verify.clock import Clock
from karri.verify.replay.legs import Legs
from tests.analysis import scenario
from tests.engine import plain_streets
from tests.engine.worlds import random_demand, random_parameters, random_tables, random_traffic
from tests.verify.worlds import audited, frame, network_of, random_run

WORLDS = int(os.environ.get("KARRI_TEST_WORLDS", "40"))


@pytest.mark.parametrize("seed", range(4))
def test_every_decision_is_proved(seed, tmp_path):
    random, db = np.random.default_rng(seed), karri.open(tmp_path / "db")
    tables = random_tables(random)
    vehicles, requests = random_demand(random, tables)
    data = replace(
        scenario.instance(),
        network=network_of(tables),
        requests=frame("requests", requests),
        vehicles=frame("vehicles", vehicles),
    )
    Store(db.path).add_instance("world", data)
    for _ in range(2):
        run = db.dispatch("world", **asdict(random_parameters(random)))
        assert run.verify(optimal=30).faults == ()


@pytest.mark.parametrize("seed", [55 + 37 * k for k in range(WORLDS)])
def test_every_decision_is_proved_under_a_mix_of_service_features(seed):
    assert audited(*random_run(seed), optimal=30).faults == ()


def test_drives_that_were_not_foreseen_are_searched_singly(monkeypatch):
    def foresee_nothing(legs, *_):
        legs.drives, legs.turns = set(), set()

    monkeypatch.setattr(Legs, "__init__", foresee_nothing)
    verification = audited(*random_run(382))
    assert verification.ok and " 0 diversions" not in str(verification)


@pytest.mark.parametrize("seed", [252, 382])
def test_a_change_to_any_number_of_a_ride_a_stop_or_an_event_is_caught(seed):
    (run, network), random = random_run(seed), np.random.default_rng(seed)
    assert len(run.events)
    cancelled = pl.col("request").is_in(run.events["request"].drop_nulls().implode())
    for table, condition in (
        ("decisions", (pl.col("outcome") == "ride") & ~cancelled),
        ("stops", True),
        ("events", True),
    ):
        rows = getattr(run, table)
        for name in rows.select(pl.selectors.numeric().exclude("stop")).columns:
            chosen = rows.with_row_index().filter(condition, pl.col(name).is_not_null())["index"]
            if len(chosen):
                changed = rows.with_columns(pl.col(name) + (pl.row_index() == random.choice(chosen)))
                assert not audited(run, network, **{table: changed}), (table, name)


@pytest.mark.parametrize("seed", range(20))
def test_the_clock_agrees_with_plain_fractions(seed):
    random = np.random.default_rng(seed)
    profile, flat = random_traffic(random, 850_000, 20_000), random.choice([0.1, 1, 2.7183])
    clock, plain = Clock(pl.DataFrame(profile).rows(), flat), plain_streets.Clock(profile, flat)
    times, drives = (
        random.integers(830_000, 880_000, 30),
        random.integers(3000, size=30) * random.integers(2, size=30),
    )
    pairs = list(zip(times.tolist(), drives.tolist(), strict=True))
    assert clock.arrival(times, drives).tolist() == [plain.arrival(*pair) for pair in pairs]
    assert clock.last_moment(times, drives).tolist() == [plain.last_moment(*pair) for pair in pairs]
