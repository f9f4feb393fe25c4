import numpy as np
import pyproj
import pytest

from karri import KarriError
from karri.importers.demand.snapping import Snapper
from karri.importers.synthetic import demo_instance
from tests.importers import samples
from tests.importers.reading import reasons, trips

HEADER = "id,time,origin_lon,origin_lat,destination\n"
GOOD = "good,0,8,50,3\n"


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ("8.02,50", "more than 500 m from any street"),
        ("0,0", "is at 0,0"),
        ("50.0001,8.0001", "latitude and longitude swapped"),
        ("428333,5539109", "another coordinate system"),
        ("-74,40.7", "over 200 km"),
        ("8,", "the origin is missing"),
        ("east,50", "origin_lon is not a number"),
    ],
)
def test_a_stray_point_is_set_aside_and_a_table_of_them_refused(load, refusal, point, cause):
    assert cause in reasons(load(requests=f"{HEADER}{GOOD}bad,0,{point},3\n"))["bad"]
    assert cause in refusal(requests=f"{HEADER}bad,0,{point},3\n")


def test_the_limit_can_be_raised(load):
    assert trips(load(requests=f"{HEADER}far,0,8.02,50,3\n", max_snap=1500)) == [("far", 0, "2", "3")]


def test_points_in_another_system(load, refusal):
    x, y = pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform(*samples.CORNERS[4])
    table = f"time,origin_x,origin_y,destination\n0,{x},{y},3\n"
    assert "--points-crs" in refusal(requests=table)
    for option in ("crs", "points_crs"):
        assert trips(load(requests=table, **{option: "EPSG:25832"})) == [("0", 0, "4", "3")]


def test_degrees_on_a_projected_network(load, refusal):
    nodes = "id,x,y\n1,500000,5500000\n2,500200,5500000\n3,500200,5500200\n4,500000,5500200\n"
    table = f"{HEADER}a,0,9.0027,49.6525,3\n"
    assert "the network's system is unknown; pass --crs" in refusal(nodes=nodes, requests=table)
    assert trips(load(nodes=nodes, requests=table, crs="EPSG:25832")) == [("a", 0, "2", "3")]
    as_x_and_y = table.replace("_lon", "_x").replace("_lat", "_y")
    assert "degrees; pass --points-crs" in refusal(nodes=nodes, requests=as_x_and_y, crs="EPSG:25832")


def test_coordinates_need_a_network_with_coordinates(refusal):
    assert "must be given by their ids" in refusal(network=samples.EDGES, requests=HEADER + GOOD)


@pytest.mark.parametrize("obstacle", [{"waterway": "river"}, {"highway": "motorway", "oneway": "no"}])
def test_a_point_snaps_along_the_walking_network_not_across(load, obstacle):
    # The point is on a footpath, 20 m from the obstacle and 45 m from the street beyond, at node 2.
    # Its own side's street is 300 m away, at node 4.
    nodes = {
        1: (8.01, 50.0004),
        2: (8, 50.0004),
        3: (8.01, 49.9973),
        4: (8, 49.9973),
        5: (8, 50),
        6: (8, 50.0002),
    }
    ways = [([2, 1, 3, 4], {"highway": "residential"}), ([4, 5], {"highway": "path"}), ([6, 3], obstacle)]
    assert trips(load(network=samples.osm(ways, nodes), requests=HEADER + GOOD)) == [("good", 0, "4", "3")]


def test_a_point_on_a_dropped_part_is_not_moved_to_the_rest(load):
    data = load(
        network=samples.EDGES + "i,5,6,70,7\nj,6,5,70,7\n",
        nodes=samples.NODES + "5,8.006,50\n6,8.007,50\n",
        requests=f"{HEADER}{GOOD}island,0,8.0061,50,3\n",
    )
    assert "dropped as not connected" in reasons(data)["island"]


def test_ends_that_snap_to_one_place_are_kept(load):
    data = load(requests=f"{HEADER}near,0,8.0027,50.0017,3\n")
    assert trips(data) == [("near", 0, "3", "3")]
    assert any("one place in 1" in note for note in data.notes)


def test_every_vertex_snaps_to_its_own_place():
    network = demo_instance().network
    snapper, vertices = Snapper(network), network.road_vertices
    places, distances = snapper.snap(
        *snapper.map.metres(*vertices["lon", "lat"].to_numpy().T, network.crs), 500
    )
    assert places.tolist() == vertices["vertex"].to_list()
    assert distances.max() < 0.5
    assert snapper.place_at(lon=vertices["lon"][77], lat=vertices["lat"][77]) == 77
    for point, cause in (
        ({"lon": 0, "lat": 0}, "500 m"),
        ({"lon": np.nan, "lat": 1}, "lon must be a number"),
    ):
        with pytest.raises(KarriError, match=cause):
            snapper.place_at(**point)


def test_ids_that_disagree_with_the_coordinates_are_pointed_out(load):
    table = "time,origin,origin_lon,origin_lat,destination\n0,1,8.03,50,3\n"
    files = {"nodes": samples.NODES.replace("2,8.0028", "2,8.03"), "requests": table}
    data = load(**files)
    assert trips(data)[0][2] == "1"
    assert "lie far from the rows' coordinates" in data.warnings[0]
    assert trips(load(**files, columns={"origin": ""}))[0][2] == "2"


def test_a_point_is_not_moved_off_an_island_near_the_shore(load):
    # The point is 260 m from the street of the island, and 440 m from the block.
    data = load(
        network=samples.EDGES + "i,5,6,200,20\nj,6,5,200,20\n",
        nodes=samples.NODES + "5,8.0054,50\n6,8.0054,50.0018\n",
        requests=f"{HEADER}{GOOD}island,0,8.009,50,3\n",
    )
    assert "dropped as not connected" in reasons(data)["island"]


def test_points_that_are_moved_far_get_a_warning(load):
    table = f"{HEADER}far,0,8.008,50,3\n"
    assert "perhaps across water" in load(requests=table).warnings[0]
    assert load(requests=table, max_snap=500).warnings == ()
