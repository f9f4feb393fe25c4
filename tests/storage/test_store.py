from dataclasses import fields, replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from karri import KarriError
from karri.storage import Store, schema
from tests.support import REQUESTS, assert_same_run, begin, small_town


def _sizes(db):
    counts = ", ".join(f"(select count(*) from {name}) as {name}" for name in schema.metadata.tables)
    return db.sql(f"select {counts}").row(0, named=True)


def test_network_comes_back_as_it_was_stored(town):
    given, loaded = small_town().network, Store(town.path).load_network(1)
    for part in fields(given):
        expected, found = getattr(given, part.name), getattr(loaded, part.name)
        if isinstance(expected, pl.DataFrame):
            assert_frame_equal(
                found, expected, check_dtypes=False, check_column_order=False, check_exact=True
            )
        else:
            assert found == expected


def test_instances_share_an_equal_network_only(town):
    store, data = Store(town.path), small_town()
    places, edges = data.network.places, data.network.road_edges
    store.add_instance("same", replace(data, requests=data.requests.head(5)))
    renamed = replace(data.network, places=places.with_columns(source_id="p" + pl.col("source_id")))
    store.add_instance("renamed", replace(data, network=renamed))
    slower = replace(data.network, road_edges=edges.with_columns(pl.col("time_ds") + 1))
    store.add_instance("slower", replace(data, network=slower))
    assert town.sql("select network_id from instances order by instance_id").to_series().to_list() == [
        1,
        1,
        2,
        3,
    ]
    assert town.instances()["requests"].to_list() == [REQUESTS, 5, REQUESTS, REQUESTS]


@pytest.mark.parametrize("deleted_meanwhile", [False, True])
def test_instance_takes_over_a_stored_network_and_its_traffic(town, deleted_meanwhile):
    store, traffic = Store(town.path), pl.DataFrame({"time_ds": [0, 600], "factor": [1.0, 1.5]})
    network = replace(small_town().network, credit="somebody", speeds="given")
    store.add_instance("first", replace(small_town(), network=network, traffic=traffic))
    base = store.load_instance_base("first")
    assert (base.network.credit, base.network.speeds, base.calibrations) == ("somebody", "given", None)
    assert base.traffic.rows() == traffic.rows()
    if deleted_meanwhile:
        town.delete_instance("first")
    store.add_instance("second", replace(small_town(), network=base.network))
    assert town.sql("select credit from networks order by network_id")["credit"].to_list() == [
        None,
        "somebody",
    ]
    assert_same_run(town.dispatch("second"), town.run("base"))


def test_import_is_all_or_nothing(town):
    data, before = small_town(), _sizes(town)
    network = replace(data.network, crs="EPSG:3857")
    broken = replace(data, network=network, vehicles=data.vehicles.with_columns(seats=pl.lit(None, pl.Int32)))
    with pytest.raises(KarriError, match="seats"):
        Store(town.path).add_instance("new", broken)
    with pytest.raises(KarriError, match="already taken"):
        Store(town.path).add_instance("town", data)
    assert _sizes(town) == before


def test_deleting_leaves_nothing_behind_and_spares_the_rest(town):
    Store(town.path).add_instance("twin", small_town())
    twin = town.dispatch("twin", "twin", filter="skip-cover:4")
    before = _sizes(town)
    begin(town, "half", 100)
    with pytest.raises(KarriError, match="no run named 'nope'"):
        town.delete_run("half", "nope")
    town.delete_run("half")
    assert _sizes(town) == before

    with pytest.raises(KarriError, match="has 1 run"):
        town.delete_instance("town")
    town.delete_instance("town", with_runs=True)
    assert_same_run(town.dispatch("twin", filter="skip-cover:4"), twin)
    town.delete_instance("twin", with_runs=True)
    assert set(_sizes(town).values()) == {0}


def test_skip_cover_is_computed_once(town, monkeypatch):
    first = town.dispatch("town", filter="skip-cover:3")
    monkeypatch.delattr("karri.routing.building.skip_cover.skip_cover")
    assert_same_run(town.dispatch("town", filter="skip-cover:3"), first)
    assert town.sql("select distinct k from skip_covers").item() == 3


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ("update road_edges set head = 2000000000 where edge = 5", "changed after the import"),
        ("update ch_upward set time_ds = 0", "changed after the import"),
        ("delete from places where place = 7", "changed after the import"),
        ("update requests set origin = 2000000000 where request = 3", "origin"),
        ("update requests set party = -4 where request = 3", "party"),
        ("update vehicles set place = -7", "place"),
        ("delete from requests where request = 3", "must count"),
        ("insert into vehicles from vehicles limit 1", "must count"),
        ("insert into designated_stops values (1, 2000000000, 'x')", "stop|place"),
        ("insert into skip_covers values (1, 2, 2000000000)", "cover|vertex"),
    ],
)
def test_edited_tables_are_refused_and_leave_no_run(town, edit, cause):
    town.sql(edit, write=True)
    with pytest.raises(KarriError, match=cause):
        town.dispatch("town", filter="skip-cover:2" if "skip_covers" in edit else "all")
    assert town.runs()["run"].to_list() == ["base"]


def test_importing_again_replaces_an_edited_network(town):
    town.sql("update road_edges set time_ds = 1", write=True)
    Store(town.path).add_instance("again", small_town())
    assert_same_run(town.dispatch("again"), town.run("base"))
