"""The edges of tables and graphs: who may use them, which way, and along which course."""

import random

import networkx as nx
import pytest
import shapely

from tests.importers import samples
from tests.importers.reading import drives, reasons, told, trips, walks

AROUND = {(str(a), str(b)) for a, b in samples.SIDES}
BOW = [samples.CORNERS[1], (7.999, 49.994), (8.0038, 49.994), samples.CORNERS[2]]  # far south of the block
ON_BOW = "time,origin_lon,origin_lat,destination\n0,8.003,49.994,4\n"


def table(column, usual, diagonal):
    rows = [f'{a},{b},200,20,"{usual}"' for a, b in samples.SIDES[:4]] + [f'1,3,280,28,"{diagonal}"']
    rows += [f'{a},{b},200,20,"{usual}"' for a, b in samples.SIDES[4:]]
    return {"network": "\n".join([f"from,to,length,time,{column}", *rows]), "nodes": samples.NODES}


def graph(kind=nx.MultiDiGraph, sides=samples.SIDES, **attributes):
    block = kind(crs="epsg:4326", created_with="OSMnx 2")
    block.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in samples.CORNERS.items())
    block.add_edges_from(sides, length=200, travel_time=20, highway="residential", **attributes)
    return block


@pytest.mark.parametrize(
    ("column", "usual", "diagonal", "cars", "walkers"),
    [
        ("highway", "residential", "footway", False, True),
        ("highway", "residential", "['residential', 'steps']", False, True),
        ("highway", "residential", "construction", False, False),
        ("highway", "residential", "busway", False, False),
        ("fclass", "primary", "track_grade3", False, True),
        ("road_type", "Arterial", "Sidewalk", False, True),
        ("road_type", "Arterial", "Collector", True, True),
        ("access", "", "private", False, False),
        ("access", "", "destination", True, True),
        ("motor_vehicle", "", "no", False, True),
        ("car_allowed", "True", "False", False, True),
        ("modes", "car,bus", "tram", False, False),
        ("allowed_uses", "auto", "bike;walk", False, True),
    ],
)
def test_only_roads_are_driven(load, column, usual, diagonal, cars, walkers):
    data = load(**table(column, usual, diagonal))
    assert (("1", "3") in drives(data), ("3", "1") in walks(data)) == (cars, walkers)
    assert ("closed to cars" in told(data)) != cars


def test_a_node_on_footways_alone_is_no_place_and_cyclists_avoid_steps(load):
    block = graph()
    block.add_node(5, x=8.0014, y=50.0009)
    block.add_edges_from([(1, 5), (5, 3)], length=140, highway="steps")
    data = load(network=block, requests=samples.REQUESTS + "d,40,5,1\n")
    assert "closed to cars" in reasons(data)["d"]
    assert walks(data)["5", "1"] == 112
    assert ("5", "1") not in walks(load(network=block, rider_mode="bike"))


@pytest.mark.parametrize(
    ("column", "both", "along", "against"),
    [
        ("oneway", "B", "F", "T"),
        ("ONE_WAY", "", "FT", "TF"),
        ("oneway", "", "yes", "reverse"),
        ("oneway", "f", "t", "-1"),
        ("direction", "0", "1", "-1"),
    ],
)
def test_the_words_for_directions(load, column, both, along, against):
    rows = f"from,to,time,{column}\n1,2,5,{both}\n2,3,5,{along}\n4,3,5,{against}\n4,1,5,{both}\n"
    assert set(drives(load(network=rows))) == AROUND - {("3", "2"), ("4", "3")}


def test_other_columns_for_directions(load):
    ring = "from,to,time,{}\n1,2,5,{}\n2,3,5,{}\n3,4,5,{}\n4,1,5,{}\n"
    assert len(drives(load(network=ring.format("two_way", 1, 0, 0, "yes")))) == 6
    assert len(drives(load(network=ring.format("direction", *"ENWS")))) == 4
    assert "not understood in 1 row, such as 'odd'" in told(
        load(network=ring.format("oneway", 1, 1, 1, "odd"))
    )


def test_a_node_is_the_same_with_and_without_point_zero(load):
    assert (
        set(drives(load(network="u,v,time\n" + "".join(f"{a}.0,{b},5\n" for a, b in samples.SIDES))))
        == AROUND
    )


def test_a_networkx_graph_is_read_like_its_files(load, refusal, tmp_path):
    block = graph(osmid=[4, 5], name=["Mill Lane", "Quay"])
    data = load(network=block)
    assert drives(data) == dict.fromkeys(AROUND, 20)
    assert set(data.network.places["name"]) == {"Mill Lane"}
    assert "OpenStreetMap" in data.network.credit
    for *_, attributes in block.edges(data=True):
        attributes.update({key: str(value) for key, value in attributes.items()})
    nx.write_graphml(block, tmp_path / "block.graphml")
    assert load(network=tmp_path / "block.graphml").network.road_edges.equals(data.network.road_edges)
    assert "has its own nodes" in refusal(network=block, nodes=samples.NODES)


def test_a_graph_that_lists_each_street_once(load):
    block = graph(sides=samples.SIDES[:4])
    block.edges[1, 2, 0]["oneway"] = "-1"  # OSMnx has turned it already
    block.edges[2, 3, 0]["oneway"] = "no"
    assert set(drives(load(network=block))) == AROUND - {("2", "1")}
    assert "other direction is missing from 4" in told(
        load(network=graph(sides=samples.SIDES[:4], oneway=False))
    )


def test_one_way_streets_in_an_undirected_graph(load):
    block = graph(nx.MultiGraph, samples.SIDES[:4], oneway=False)
    block.edges[1, 2, 0]["oneway"] = True
    assert "1 one-way edge lost" in load(network=block).warnings[0]
    for a, b, attributes in block.edges(data=True):
        attributes.update({"from": b, "to": a})
    assert set(drives(load(network=block))) == AROUND - {("1", "2")}


@pytest.mark.parametrize(
    "written",
    [
        shapely.LineString,
        lambda points: shapely.LineString(points[::-1]).wkb_hex,
        lambda points: {"coordinates": points},
    ],
)
def test_a_point_beside_a_bend_belongs_to_that_street(load, written):
    block = graph()
    block.add_edge(1, 2, highway="residential", speed_kph=36, geometry=written(BOW))
    data = load(network=block, requests=ON_BOW)
    assert trips(data)[0][2] == "2"
    assert data.network.road_edges["length_m"].max() == pytest.approx(1685, abs=2)
    assert len(data.network.places) == 4


def test_bends_change_no_walk(load):
    rng = random.Random(1)
    for _ in range(5):
        plain, bent = graph(), graph()
        for a, b in samples.SIDES[:4]:
            between = [(8 + rng.random() / 300, 50 + rng.random() / 500) for _ in range(rng.randrange(5))]
            line = shapely.LineString([samples.CORNERS[a], *between, samples.CORNERS[b]])
            length = rng.uniform(200, 900)
            for edge, course in (((a, b, 0), line), ((b, a, 0), line.reverse())):
                plain.edges[edge].update(length=length)
                bent.edges[edge].update(length=length, geometry=course)
        times = []
        for block in (plain, bent):
            walked = nx.DiGraph()
            walked.add_weighted_edges_from(
                load(network=block, length_unit="m").network.walk_edges["tail", "head", "time_ds"].rows()
            )
            times.append([nx.dijkstra_path_length(walked, a, b) for a in range(4) for b in range(4)])
        assert len(walked) > 4
        assert times[0] == times[1]


def test_a_geometry_that_lies_elsewhere_is_not_used(load):
    data = load(network=graph(geometry=shapely.LineString([(9, 51), (9.1, 51), (9, 51.1)])))
    assert len(data.network.walk_vertices) == 4
    assert "geometry of 8 edges is no line between its nodes" in data.warnings[0]


def test_nobody_starts_in_a_tunnel_or_meets_a_vehicle_there(load):
    above = "time,origin_lon,origin_lat,destination\n0,8.0017,50.0011,1\n"  # nearest to the side from 2 to 3
    with_vertex, without = graph(), graph()
    with_vertex.add_node(5, x=8.0014, y=50.0009)
    with_vertex.add_edges_from([(1, 5), (5, 3)], travel_time=14, highway="primary", tunnel="yes")
    without.add_edge(1, 3, travel_time=28, highway="primary", tunnel="yes")
    for block in (with_vertex, without):
        block.edges[2, 3, 0]["length"] = block.edges[3, 2, 0]["length"] = 201
        data = load(network=block, requests=above)
        assert data.network.footprints["place"].to_list() == [0, 1, 2, 3]
        assert data.network.walk_vertices["source_id"].str.ends_with(" (tunnel)").to_list() == [False] * 4 + [
            True
        ]
        assert trips(data)[0][2] == "3"


def test_matsim_links_for_the_service_alone(load):
    network = samples.MATSIM_NETWORK.replace(
        'freespeed="Infinity" modes="pt,tram"', 'freespeed="9" modes="pt,drt"'
    )
    files = {"network": network, "vehicles": samples.MATSIM_FLEET}
    assert ("1", "3") in drives(load(**files, requests=samples.MATSIM_PLANS, mode="drt"))
    by_car = load(**files, requests=samples.MATSIM_PLANS, mode="car")
    assert ("1", "3") not in drives(by_car)
    assert "would be kept with --mode drt" in told(by_car)
    by_train = load(**files, requests=samples.MATSIM_PLANS.replace('"car"', '"pt"'), mode="pt")
    assert ("1", "3") not in drives(by_train)
