"""Porto, against what C++ KaRRi decided. Its figures are tenths of a second."""

import polars as pl
import pytest

import karri


@pytest.fixture(scope="module")
def porto(data, tmp_path_factory):
    db, folder = karri.open(tmp_path_factory.mktemp("porto") / "porto.duckdb"), data / "porto"
    for name in ("1pct", "10pct", "scarce"):
        db.import_instance(
            name,
            network=folder / "porto_veh.gr.bin",
            walk_network=folder / "porto_psg.gr.bin",
            requests=folder / f"{name}-requests.csv",
            vehicles=folder / f"{name}-vehicles.csv",
        )
    return db


def compared(porto, data, instance, radius):
    ours = porto.dispatch(instance, radius=radius).log()
    theirs = pl.read_csv(
        data / "porto" / "expected" / f"{instance}-radius{radius}.csv.gz", infer_schema_length=None
    )
    assert ours["request_id"].cast(pl.Int64).to_list() == theirs["request_id"].to_list()
    equal = {
        name: (10 * ours[f"{name}_s"]).round() == theirs[name] for name in ("cost", "direct", "wait", "trip")
    }
    return pl.DataFrame(equal).fill_null(False), ours, theirs


@pytest.mark.parametrize(("instance", "radius"), [("1pct", 0), ("1pct", 300), ("1pct", 600), ("10pct", 300)])
def test_costs_waits_and_trips_equal_the_references(porto, data, instance, radius):
    equal, _, _ = compared(porto, data, instance, radius)
    assert equal["direct"].all()
    assert min(equal.mean().row(0)) >= 0.999


def test_an_overloaded_fleet_agrees_until_the_reference_misses_a_cheaper_insertion(porto, data):
    equal, ours, theirs = compared(porto, data, "scarce", 300)
    assert equal["cost"].head(2600).all()
    first = equal["cost"].arg_min()
    assert 10 * ours["cost_s"][first] < theirs["cost"][first]
    assert 10 * ours["trip_s"].mean() == pytest.approx(theirs["trip"].mean(), rel=0.02)


def test_the_instances_share_one_network_and_hierarchy(porto):
    counts = porto.sql("select (select count(*) from networks), (select count(*) from ch_ranks)")
    assert counts.row(0) == (1, 54_824)
