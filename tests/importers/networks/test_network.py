from dataclasses import replace

import polars as pl
import pytest

from karri.importers import read_instance
from karri.model.instance import InstanceBase
from tests.importers import samples
from tests.importers.reading import drives, reasons, told, trips, walks, warned

ISLAND = "i,5,6,70,7\nj,6,5,70,7\nk,4,5,70,7\n"


def test_only_the_largest_strongly_connected_part_is_kept(load):
    data = load(
        network=samples.EDGES + ISLAND,
        requests=samples.REQUESTS + "d,1,5,1\n",
        vehicles=samples.VEHICLES + "w,6,4,0,10\n",
    )
    assert data.network.road_vertices["source_id"].to_list() == ["1", "2", "3", "4"]
    assert "dropped 2 vertices and 3 edges" in told(data)
    assert "in 2 pieces" in told(data)
    assert ["dropped as not connected" in reasons(data)[row] for row in "dw"] == [True, True]


@pytest.mark.parametrize("rows", ["", "1,2,5\n2,3,5\n", "1,1,5\n"])
def test_a_network_with_nothing_left_is_refused(refusal, rows):
    assert "nothing is left after cleaning" in refusal(network="from,to,time\n" + rows)


def test_unusable_edges_are_set_aside(load):
    edges = samples.EDGES + "x,1,9,5,5\ny,1,3,5,-5\nz,1,3,long,5\n"
    data = load(network=edges, nodes=samples.NODES)
    assert reasons(data) == {
        "x": "to names an unknown node (9)",
        "y": "travel_time is not a number from 0 to 86,400 (-5)",
        "z": "length is not a number (long)",
    }


@pytest.mark.parametrize(
    ("columns", "cells", "seconds"),
    [
        ("length,speed_kph", "200,36", 20),
        ("length,speed_mph", "1609.344,60", 60),
        ("length,maxspeed", "200,45", 20),
        ("length,highway", "200,secondary", 18),
        ("length", "200", 24),
        ("speed", "36", 20),
    ],
)
def test_times_follow_from_what_the_table_has(load, columns, cells, seconds):
    edges = f"u,v,{columns}\n" + "".join(f"{a},{b},{cells}\n" for a, b in samples.SIDES)
    assert set(drives(load(network=edges, nodes=samples.NODES)).values()) == {seconds}


def test_edges_need_some_measure(refusal):
    assert "no travel time, length or coordinates" in refusal(network="from,to\n1,2\n2,1\n")


def test_oneway_no_adds_the_missing_direction(load):
    edges = "from,to,time,oneway\n1,2,5,no\n2,3,6,False\n3,2,7,False\n3,4,8,yes\n1,4,9,-1\n"
    assert drives(load(network=edges)) == {
        ("1", "2"): 5, ("2", "1"): 5, ("2", "3"): 6, ("3", "2"): 7, ("3", "4"): 8, ("4", "1"): 9
    }  # fmt: skip


@pytest.mark.parametrize(("length", "unit"), [("0.0018", "degrees"), ("0.2", "kilometres")])
def test_lengths_in_other_units_are_mended_or_refused(load, refusal, length, unit):
    edges = "from,to,length,speed\n" + "".join(f"{a},{b},{length},36\n" for a, b in samples.SIDES)
    files = {"network": edges, "nodes": samples.NODES.replace("lon,lat", "x,y")}
    data = load(**files)
    assert set(drives(data).values()) == {20}
    assert f"look like {unit}" in data.warnings[0]
    assert f"look like {unit}" in refusal(**files, strict=True)


def test_nodes_that_are_not_on_earth_are_refused(refusal):
    assert "node '1' at 8, 150 is not on Earth" in refusal(nodes=samples.NODES.replace(",50", ",150"))


def test_without_a_walking_network_riders_take_the_roads_both_ways(load):
    edges = (
        "from,to,length,time,highway\n1,2,100,5,\n2,3,100,5,\n3,4,100,5,motorway\n4,1,100,5,motorway_link\n"
    )
    data = load(network=edges)
    assert walks(data) == dict.fromkeys([("1", "2"), ("2", "1"), ("2", "3"), ("3", "2")], 80)
    assert data.network.footprints["place"].to_list() == [0, 1, 2]
    assert "No walking network: riders walk at 4.5 km/h" in told(data)
    assert set(walks(load(network=edges, rider_mode="bike")).values()) == {24}
    assert set(walks(load(network=edges, rider_speed=3.6)).values()) == {100}


def test_a_separate_walking_network_is_tied_by_position(load, refusal):
    # Its ids are those of other corners.
    nodes = {3: (8.0001, 50.0), 1: (8.0028, 50.0017)}
    data = load(walk_network=samples.osm([([3, 1], {"highway": "footway"})], nodes))
    walk_ids = data.network.walk_vertices["source_id"]
    assert [
        (place, walk_ids[vertex]) for place, vertex in data.network.footprints["place", "exit_vertex"].rows()
    ] == [
        (0, "3"),
        (2, "1"),
    ]
    elsewhere = samples.osm([([3, 1], {"highway": "footway"})], {3: (9, 50), 1: (9.001, 50)})
    assert "touches the roads nowhere" in refusal(walk_network=elsewhere)


def test_a_fleetpy_network_by_its_folder_or_either_table(load, tmp_path):
    base = tmp_path / "town" / "base"
    base.mkdir(parents=True)
    nodes = "".join(f"{node},{node == 1},{500_000 + 200 * node},5500000\n" for node in samples.CORNERS)
    (base / "nodes.csv").write_text("node_index,is_stop_only,pos_x,pos_y\n" + nodes)
    (base / "edges.csv").write_text(
        samples.EDGES.replace("id,from,to,length", "x,from_node,to_node,distance")
    )
    (base / "crs.info").write_text("epsg:32632")
    for path in (base.parent, base, base / "edges.csv", base / "nodes.csv"):
        data = load(network=path, requests="rq_time,start,end,request_id\n37,1,3,8\n")
        assert trips(data) == [("8", 37, "1", "3")]
        assert data.network.crs == "EPSG:32632"
        assert data.network.road_vertices["lon"][0] == pytest.approx(9.0028, abs=1e-4)
        assert "1 stop-only node" in told(data)


def test_frames_as_a_network(load):
    data = load(network=pl.read_csv(samples.EDGES.encode()), nodes=pl.read_csv(samples.NODES.encode()))
    assert data.network.road_edges.equals(load().network.road_edges)


def test_osmnx_lists_and_directions(load):
    from_json, from_graphml = load(network=samples.NODE_LINK), load(network=samples.GRAPHML)
    assert drives(from_json) == {(str(a), str(b)): 18 for a, b in samples.SIDES[:4]}
    assert set(from_json.network.road_edges["source_id"]) == {"7"}
    assert drives(from_graphml) == {(str(a), str(b)): 30 for a, b in samples.SIDES}
    assert from_json.network.road_vertices.equals(from_graphml.network.road_vertices)
    assert len(drives(load(network=samples.NODE_LINK.replace('"directed": true', '"directed": false')))) == 8


def test_travel_times_are_replaced_or_scaled(load):
    before = drives(load())
    data = load(travel_times=samples.TRAVEL_TIMES + "1,3,5,\n")
    assert drives(data) == before | {("1", "2"): 45.5, ("2", "3"): 30}
    assert list(reasons(data).values()) == ["no such road edge (1 to 3)"]
    assert walks(data) == walks(load())
    assert drives(load(travel_times="link,factor\ne34,2\n")) == before | {("3", "4"): 40}
    assert set(drives(load(travel_times="factor\n1.25\n")).values()) == {25}


def test_the_time_of_a_way_is_shared_among_its_edges(load):
    network = samples.osm([([1, 2, 3, 4], {"highway": "primary"})])
    times = drives(load(network=network, travel_times="way_id,travel_time\n100,90\n"))
    assert list(times.values()) == [30] * 6


def test_travel_times_must_say_which_edge(refusal):
    assert "no column for the edge's id" in refusal(travel_times="street,factor\nHigh Street,2\n")


def test_a_walking_table_keeps_its_times_unless_they_are_those_of_cars(load):
    table = "from,to,length,time\n1,3,250,300\n3,1,250,150\n1,2,long,5\n"
    data = load(walk_network=table)
    assert walks(data) == {("1", "3"): 300, ("3", "1"): 150}
    assert data.set_aside["role"].to_list() == ["walk_network"]
    assert set(walks(load(walk_network=table, rider_speed=9)).values()) == {100}
    assert set(walks(load(walk_network=samples.EDGES)).values()) == {160}


def test_a_node_without_coordinates_among_others_is_named(load):
    data = load(nodes=samples.NODES.replace("2,8.0028,", "2,n/a,"))
    assert len(data.network.places) == 4
    assert "no coordinates for 1 node, first '2'" in warned(data)


def test_half_a_position_is_none(load):
    data = load(nodes="id,x,y\n1,0,0\n2,,0\n3,200,\n4,0,200\n")
    assert data.network.road_vertices.select("x", "y").null_count().row(0) == (2, 2)
    assert "no coordinates for 2 nodes" in warned(data)


def test_the_riders_speed_is_recovered_from_a_vast_stored_network(load):
    network = load().network
    walk_edges = network.walk_edges.with_columns(time_ds=pl.lit(800_000, pl.Int32), length_m=100_000.0)
    base = InstanceBase(network=replace(network, walk_edges=pl.concat([walk_edges] * 700)))
    requests = pl.DataFrame({"time": [0], "origin": [1], "destination": [3], "max_walk_m": [125]})
    assert read_instance(base=base, requests=requests, vehicles=1).requests["max_walk_ds"][0] == 1000
