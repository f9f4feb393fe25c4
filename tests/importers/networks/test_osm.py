import gzip

import osmium
import pytest

from karri.importers.networks.formats.osm_profile import SHARE_OF_LIMIT, Profile
from tests.importers import samples
from tests.importers.reading import drives, told, walks

BOTH, FORWARD, BACKWARD, CLOSED = (True, True), (True, False), (False, True), (False, False)
RING = ([1, 2, 3, 4, 1], {"highway": "residential"})


def tags(text):
    return {"highway": "residential"} | dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("way", "car", "walk", "bike"),
    [
        ("", BOTH, BOTH, BOTH),
        ("access=private", CLOSED, CLOSED, CLOSED),
        ("access=private foot=yes", CLOSED, BOTH, CLOSED),
        ("access=no motor_vehicle=destination", BOTH, CLOSED, CLOSED),
        ("vehicle=no motorcar=yes", BOTH, BOTH, CLOSED),
        ("motor_vehicle=yes motorcar=no", CLOSED, BOTH, BOTH),
        ("motor_vehicle=agricultural;forestry", CLOSED, BOTH, BOTH),
        ("oneway=yes", FORWARD, BOTH, FORWARD),
        ("oneway=1 oneway:bicycle=no", FORWARD, BOTH, BOTH),
        ("oneway=true cycleway=opposite_lane", FORWARD, BOTH, BOTH),
        ("oneway=-1", BACKWARD, BOTH, BACKWARD),
        ("oneway=reversible", CLOSED, BOTH, CLOSED),
        ("oneway=alternating", BOTH, BOTH, BOTH),
        ("junction=roundabout", FORWARD, BOTH, FORWARD),
        ("highway=motorway", FORWARD, CLOSED, CLOSED),
        ("highway=motorway_link oneway=no", BOTH, CLOSED, CLOSED),
        ("highway=trunk motorroad=yes", BOTH, CLOSED, CLOSED),
        ("highway=footway access=yes", CLOSED, BOTH, CLOSED),
        ("highway=footway bicycle=yes", CLOSED, BOTH, BOTH),
        ("highway=steps", CLOSED, BOTH, CLOSED),
        ("highway=track", CLOSED, BOTH, BOTH),
        ("highway=track motorcar=yes", BOTH, BOTH, BOTH),
        ("highway=service service=parking_aisle", CLOSED, BOTH, BOTH),
        ("highway=construction foot=yes", CLOSED, CLOSED, CLOSED),
    ],
)
def test_access_and_direction(way, car, walk, bike):
    on_foot, cycling = Profile("walk").use(tags(way)), Profile("bike").use(tags(way))
    assert (on_foot.forward_kmh > 0, on_foot.backward_kmh > 0) == car
    assert (on_foot[2:], cycling[2:]) == (walk, bike)


@pytest.mark.parametrize(
    ("maxspeed", "limit"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("7,5", 7.5),
        ("30 mph", 48.28),
        ("10 knots", 18.52),
        ("none", 140),
        ("walk", 7),
        ("signals", 30),
        ("RO:urban", 50),
        ("DE:rural", 100),
        ("DE:zone:20", 20),
        ("GB:zone20", 32.19),
        ("40;60", 50),
        ("80|signals|100", 90),
    ],
)
def test_speed_limits(maxspeed, limit):
    profile = Profile()
    use = profile.use({"highway": "residential", "maxspeed": maxspeed})
    assert use.forward_kmh == pytest.approx(SHARE_OF_LIMIT * limit, abs=0.01)
    assert profile.warning() is None


def test_each_direction_has_its_own_limit():
    assert Profile().use(tags("maxspeed=50 maxspeed:backward=100"))[:2] == (40, 80)


def test_one_warning_counts_what_was_not_understood(load):
    ways = [([1, 2], tags("maxspeed=fast")), ([2, 3], tags("maxspeed=fast")), ([3, 4], tags("oneway=maybe"))]
    data = load(network=samples.osm(ways))
    assert data.warnings == (
        "network: ignored 3 tags not understood, such as 'maxspeed=fast' (2), 'oneway=maybe' (1)",
    )
    assert set(drives(data).values()) == {30}


@pytest.mark.parametrize(
    ("barrier", "cars", "walkers"),
    [
        ("barrier=bollard", False, True),
        ("barrier=bollard motor_vehicle=yes", True, True),
        ("barrier=gate", True, True),
        ("barrier=gate access=private", False, False),
        ("barrier=lift_gate motor_vehicle=no", False, True),
        ("barrier=wall", False, False),
    ],
)
def test_barriers(load, barrier, cars, walkers):
    nodes = samples.CORNERS | {5: (8.0014, 50.0009)}
    data = load(network=samples.osm([RING, ([1, 5, 3], tags(""))], nodes, {5: tags(barrier)}))
    assert (("1", "5") in drives(data), ("1", "5") in walks(data)) == (cars, walkers)


def test_vertices_are_junctions_and_a_few_nodes_between(load):
    nodes = {node: (8, 50 + node * 0.0001) for node in range(1, 31)} | {99: (8.001, 50.0003)}
    network = samples.osm([(range(1, 31), tags("")), ([3, 99], {"highway": "footway"})], nodes)
    data = load(network=network, requests=None)
    assert data.network.road_vertices["source_id"].to_list() == ["1", "3", "10", "19", "28", "30"]
    assert data.network.road_edges["length_m"].sum() == pytest.approx(2 * 29 * 11.12, abs=0.5)


def test_a_way_is_cut_where_the_extract_lacks_a_node(load):
    data = load(network=samples.osm([([77, 1, 2, 3, 4, 78, 1], tags(""))]))
    assert len(drives(data)) == 6
    assert "cut 1 way" in told(data)


def test_all_forms_of_a_file_agree(load, refusal, tmp_path):
    text = samples.osm([RING])
    expected = drives(load(network=text))
    with osmium.SimpleWriter(tmp_path / "block.pbf") as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "osm")):
            writer.add(item)
    pbf = (tmp_path / "block.pbf").read_bytes()
    declaration, root, *body, end = text.splitlines()
    ways_first = "\n".join([declaration, root, *reversed(body), end])
    for form in (pbf, gzip.compress(text.encode()), ways_first):
        assert drives(load(network=form)) == expected
    assert "truncated" in refusal(network=pbf[:-5])


def test_nodes_drawn_in_an_editor(load):
    network = samples.osm([RING, ([1, -7], tags(""))], samples.CORNERS | {-7: (7.999, 50)})
    assert ("-7", "1") in drives(load(network=network))


def test_an_extract_without_roads_is_refused(refusal):
    assert "has no streets" in refusal(network=samples.osm([]))
    assert "nothing is left" in refusal(network=samples.osm([([1, 2], {"highway": "footway"})]))
