"""OpenStreetMap as editors, merges and Overpass leave it, and the tags that close a street."""

import json
import re
import tempfile

import osmium
import pytest

from karri.importers.networks.formats.osm_profile import Profile
from tests.importers import samples
from tests.importers.networks.test_osm import BACKWARD, BOTH, CLOSED, FORWARD, RING, tags
from tests.importers.reading import drives, told, walks

NODES = samples.CORNERS | {5: (8.0014, 50.0009)}
SHORT_CUT = ([1, 5, 3], tags(""))
TOWN = re.sub(r'(<(?:node|way) id="\d+")', r'\1 version="1"', samples.osm([RING, SHORT_CUT], NODES))
WAY = '<nd ref="1"/><nd ref="5"/><nd ref="3"/>'
STREET = '<tag k="highway" v="residential"/>'


def added(*elements):
    return TOWN.replace("</osm>", "".join(elements) + "</osm>")


def as_pbf(text, path):
    with osmium.SimpleWriter(path) as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "osm")):
            writer.add(item)
    return path


@pytest.mark.parametrize(
    ("way", "car", "walk", "bike"),
    [
        ("motorcar:forward=no", BACKWARD, BOTH, BOTH),
        ("vehicle:backward=private", FORWARD, BOTH, FORWARD),
        ("access:backward=no bicycle=yes", FORWARD, BOTH, BOTH),
        ("motor_vehicle=no motor_vehicle:forward=destination", FORWARD, BOTH, BOTH),
        ("oneway=yes motor_vehicle:forward=no", CLOSED, BOTH, FORWARD),
        ("highway=track access:forward=yes", CLOSED, BOTH, BOTH),
        ("smoothness=impassable", CLOSED, BOTH, CLOSED),
        ("smoothness=bad construction=minor disused=no", BOTH, BOTH, BOTH),
        ("impassable=yes", CLOSED, CLOSED, CLOSED),
        ("abandoned=yes", CLOSED, CLOSED, CLOSED),
        ("construction=yes", CLOSED, CLOSED, CLOSED),
    ],
)
def test_ways_closed_in_one_direction_or_out_of_use(way, car, walk, bike):
    on_foot, cycling = Profile("walk").use(tags(way)), Profile("bike").use(tags(way))
    assert ((on_foot.forward_kmh > 0, on_foot.backward_kmh > 0), on_foot[2:], cycling[2:]) == (
        car,
        walk,
        bike,
    )


@pytest.mark.parametrize(
    ("barrier", "stops_cars", "stops_walkers"),
    [
        ("barrier=lift_gate locked=yes", True, True),
        ("barrier=gate locked=yes access=yes foot=yes", True, False),
        ("barrier=gate locked=no", False, False),
        ("barrier=chain access=permissive", False, False),
        ("barrier=chain access=yes motor_vehicle=no", True, False),
        ("barrier=stile access=yes", True, False),
        ("barrier=fence access=yes", True, False),
    ],
)
def test_locked_and_open_barriers(barrier, stops_cars, stops_walkers):
    assert Profile().blocks(tags(barrier)) == (stops_cars, stops_walkers)


@pytest.mark.parametrize(
    "text",
    [
        TOWN.replace('<way id="101"', "<way action='delete' id='101'"),
        TOWN.replace('<way id="101"', '<way visible="false" id="101"'),
        TOWN.replace('<node id="5"', '<node action="delete" id="5"'),
        added('<way id="101" version="2" visible="false"/>'),
        added(f'<way id="101" version="2">{WAY}<tag k="building" v="yes"/></way>'),
        added('<node id="5" version="2" lon="8.0014" lat="50.0009"><tag k="barrier" v="bollard"/></node>'),
    ],
    ids=range(6),
)
def test_what_is_deleted_or_outdated_is_not_driven(load, text):
    data = load(network=text)
    assert ("1", "5") not in drives(data)
    assert "deleted or have several versions" in told(data)


def test_the_newest_version_counts_wherever_it_stands(load, tmp_path):
    moved = '<node id="5" version="3" lon="8.0014" lat="50.0001"/>'
    older = '<node id="5" version="2" lon="8" lat="50"><tag k="barrier" v="wall"/></node>'
    text = added(moved, older, f'<way id="101" version="2">{WAY}{STREET}<tag k="oneway" v="yes"/></way>')
    expected = samples.osm([RING, ([1, 5, 3], tags("oneway=yes"))], NODES | {5: (8.0014, 50.0001)})
    for form in (text, as_pbf(text, tmp_path / "merged.pbf")):
        assert drives(load(network=form)) == drives(load(network=expected))
    twice = load(network=added(f'<way id="101" version="1">{WAY}{STREET}</way>'))
    assert twice.network.road_edges.equals(load(network=TOWN).network.road_edges)


def test_what_overpass_writes(load, refusal):
    def point(node):
        return dict(zip(("lon", "lat"), NODES[node], strict=True))

    ways = [
        {"type": "way", "id": 100 + n, "nodes": way, "tags": pairs}
        for n, (way, pairs) in enumerate([RING, SHORT_CUT])
    ]
    nodes = [{"type": "node", "id": node, **point(node)} for node in NODES]
    located = [way | {"geometry": list(map(point, way["nodes"]))} for way in ways]
    xml = re.sub(
        r'<nd ref="(\d)"', lambda nd: nd[0] + ' lat="{lat}" lon="{lon}"'.format(**point(int(nd[1]))), TOWN
    )
    xml = re.sub("<node.*\n", "", xml)
    expected = drives(load(network=TOWN))
    for form in (
        xml,
        json.dumps({"elements": ways + nodes}),
        json.dumps({"version": 0.6, "elements": located}),
    ):
        assert drives(load(network=form)) == expected
    nameless = load(network=re.sub(r' ref="\d"', "", xml), requests=None, vehicles="lon,lat\n8,50\n")
    assert sorted(drives(nameless).values()) == sorted(expected.values())
    assert "out geom" in refusal(network=json.dumps({"elements": ways}))
    assert "element 2 is not" in refusal(network=json.dumps({"elements": [ways[0], 7]}))
    for form in (
        added("<remark>runtime error: timed out</remark>"),
        '{"elements": [], "remark": "runtime error"}',
    ):
        assert "Overpass broke off" in refusal(network=form)


def test_turn_restrictions_and_ferries_are_counted(load):
    ferry = f'<way id="7">{WAY}<tag k="route" v="ferry"/></way>'
    kinds = ("restriction", "restriction:motorcar", "route")
    relations = [f'<relation id="{n}"><tag k="type" v="{kind}"/></relation>' for n, kind in enumerate(kinds)]
    assert "left out 2 turn restrictions and 1 ferry." in told(load(network=added(ferry, *relations)))


@pytest.mark.parametrize(("tunnel", "meeting_points"), [("yes", 4), ("building_passage", 5), ("no", 5)])
def test_a_tunnel_is_walked_but_has_no_meeting_points(load, tunnel, meeting_points):
    data = load(network=samples.osm([RING, ([1, 5, 3], tags(f"tunnel={tunnel}"))], NODES))
    assert (len(data.network.footprints), len(walks(data)), len(drives(data))) == (meeting_points, 12, 12)


def test_places_are_named_after_their_streets(load):
    ways = [([1, 2], tags("name=Quay")), ([2, 3], tags("ref=B7")), ([3, 4], tags(""))]
    network = load(network=samples.osm(ways)).network
    assert network.places["name"].to_list() == ["Quay", "B7 & Quay", "B7", None]
    assert (network.speeds, "OpenStreetMap" in network.credit) == ("limits", True)
    assert load().network.credit is None


@pytest.mark.parametrize("scratch", ["plain", "Zoë"])
def test_osmium_is_given_only_ascii_paths(load, tmp_path, monkeypatch, scratch):
    expected = drives(load(network=TOWN))
    path = as_pbf(TOWN, tmp_path / "town.pbf").rename(tmp_path / "São João.pbf")
    (tmp_path / scratch).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / scratch))

    class AsOnWindows(osmium.io.File):
        def __init__(self, name, kind):
            super().__init__(name.encode("ascii").decode(), kind)

    monkeypatch.setattr(osmium.io, "File", AsOnWindows)
    assert drives(load(network=path)) == expected
