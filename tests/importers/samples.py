"""Tiny made-up inputs in every format, for the tests and as seeds for fuzzing.

The networks are one square block, 1 - 2 - 3 - 4, about 200 m a side.
"""

import io
import json
import struct
import zipfile

import numpy as np
import polars as pl

from karri.model import limits

CORNERS = {1: (8.0, 50.0), 2: (8.0028, 50.0), 3: (8.0028, 50.0018), 4: (8.0, 50.0018)}
SIDES = [(1, 2), (2, 3), (3, 4), (4, 1), (2, 1), (3, 2), (4, 3), (1, 4)]

NODES = "id,lon,lat\n" + "".join(f"{node},{lon},{lat}\n" for node, (lon, lat) in CORNERS.items())
EDGES = "id,from,to,length,travel_time\n" + "".join(f"e{a}{b},{a},{b},200,20\n" for a, b in SIDES)
REQUESTS = "id,time,origin,destination\na,10,1,3\nb,20,2,4\nc,30,3,1\n"
TRIPS = """request_id,pickup_datetime,o_lat,o_lon,d_lat,d_lon,passengers,max_walk
Zoë,2024-03-15 07:30:00,50.0001,8.0001,50.0017,8.0027,1,90.5
b,2024-03-15 23:59:30,50.0001,8.0027,50.0017,8.0001,2,0
c,2024-03-16 00:10:05,50.0017,8.0027,50.0001,8.0001,1,1200
"""
VEHICLES = "id,node,seats,shift_start,shift_end\nv,1,4,0,30:00\n"
TRAVEL_TIMES = "from,to,travel_time,factor\n1,2,45.5,\n2,3,,1.5\n"

_CRS = '<attributes><attribute name="coordinateReferenceSystem" class="s">EPSG:25832</attribute></attributes>'
MATSIM_NETWORK = f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE network SYSTEM "network_v2.dtd">
<network>{_CRS}<nodes>
<node id="1" x="500000" y="5500000"/><node id="2" x="500200" y="5500000"/>
<node id="3" x="500200" y="5500200"/><node id="4" x="500000" y="5500200"/>
<node id="5" x="501000" y="5500000"/></nodes><links>
{"".join(f'<link id="{a}{b}" from="{a}" to="{b}" length="200" freespeed="10"/>' for a, b in SIDES)}
<link id="tram" from="1" to="3" length="280" freespeed="Infinity" modes="pt,tram"/>
<link id="exit" from="2" to="5" length="800" freespeed="20" modes="pt, car"/>
<link id="fast" from="2" to="4" length="290" freespeed="29">
<attributes><attribute name="type" class="s">motorway</attribute></attributes></link>
</links></network>
"""
MATSIM_PLANS = """<population>
<person id="ann">
<plan selected="no"><activity type="h" link="21" end_time="5:00"/><leg mode="drt"/>
<activity type="w" link="32"/></plan>
<plan selected="yes"><activity type="h" link="12" end_time="07:00:00"/>
<leg mode="drt" trav_time="00:10:00"/><activity type="w" link="34" max_dur="08:00:00"/>
<leg mode="drt"/><activity type="h" link="12" end_time="25:30:00"/>
<leg mode="car"/><activity type="s" link="23"/></plan></person>
<person id="bob"><plan><activity type="h" x="500190" y="5499995" end_time="26:00:00"/>
<leg mode="walk"/><activity type="drt interaction" link="23" max_dur="0"/>
<leg mode="drt"><route type="drt" start_link="23" end_link="34"/></leg>
<activity type="drt interaction" link="34" max_dur="0"/>
<leg mode="walk"/><activity type="w" link="41"/></plan></person>
</population>
"""
MATSIM_FLEET = """<vehicles><vehicle id="big" start_link="12" t_0="3600.0" t_1="108000.0" capacity="8.0"/>
<vehicle id="plain" start_link="34" t_0="0" t_1="86400"/></vehicles>
"""
MATSIM_STOPS = """<transitSchedule><transitStops>
<stopFacility id="north" x="500000" y="5500200" linkRefId="34"/>
<stopFacility id="south" x="500190" y="5499995"/></transitStops></transitSchedule>
"""

NODE_LINK = json.dumps(
    {
        "directed": True,
        "graph": {"crs": "epsg:4326"},
        "nodes": [{"id": node, "x": lon, "y": lat} for node, (lon, lat) in CORNERS.items()],
        "edges": [
            {
                "source": a,
                "target": b,
                "osmid": [8, 7],
                "length": 200,
                "maxspeed": ["40", "60"],
                "oneway": False,
            }
            for a, b in SIDES[:4]
        ],
    }
)
GRAPHML = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    + "".join(f'<key id="k{name}" attr.name="{name}"/>' for name in ("x", "y", "crs", "length", "highway"))
    + '<graph edgedefault="directed">\n'
    + "".join(
        f'<node id="{node}"><data key="kx">{lon}</data><data key="ky">{lat}</data></node>\n'
        for node, (lon, lat) in CORNERS.items()
    )
    + "".join(
        f'<edge source="{a}" target="{b}" id="0"><data key="klength">200</data>'
        "<data key=\"khighway\">['secondary', 'residential']</data></edge>\n"
        for a, b in SIDES
    )
    + '<data key="kcrs">epsg:4326</data></graph></graphml>'
)


def osm(ways, nodes=CORNERS, node_tags=None):
    """`ways` are pairs of node ids and tags. They get the ids 100, 101 and so on."""

    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    text = '<?xml version="1.0"?>\n<osm version="0.6">\n'
    for node, (lon, lat) in nodes.items():
        text += f'<node id="{node}" lat="{lat}" lon="{lon}">{tags((node_tags or {}).get(node, {}))}</node>\n'
    for way, (members, pairs) in enumerate(ways, 100):
        references = "".join(f'<nd ref="{node}"/>' for node in members)
        text += f'<way id="{way}">{references}{tags(pairs)}</way>\n'
    return text + "</osm>\n"


OSM = osm(
    [
        ([1, 2, 3], {"highway": "primary", "maxspeed": "30 mph;DE:zone:30", "oneway": "no"}),
        ([3, 4, 1], {"highway": "residential", "oneway": "-1", "access": "no", "vehicle": "yes"}),
        ([2, 4], {"highway": "footway"}),
    ],
    node_tags={4: {"barrier": "gate", "foot": "yes"}},
)


def karri_graph(tails, heads, vertex_attributes, edge_attributes):
    """`tails` must be sorted."""
    vertices = max(*tails, *heads) + 1
    first_out = np.searchsorted(tails, np.arange(1, vertices))
    data = np.array([vertices, len(heads), *first_out, len(heads), *heads], "<i4").tobytes()
    for attributes in (vertex_attributes, edge_attributes):
        data += struct.pack("<i", len(attributes))
        for name, values in attributes.items():
            content = np.array(values, "<i4").tobytes()
            data += name.encode() + b"\0" + struct.pack("<ii", len(content) + 4, len(values)) + content
    return data


_LAT_LNG = {"lat_lng": [(round(lat * 1e6), round(lon * 1e6)) for lon, lat in CORNERS.values()]}
KARRI_ROADS = karri_graph(
    [0, 1, 2, 3],
    [1, 2, 3, 0],
    _LAT_LNG,
    {"unheard_of": [1] * 4, "travel_time": [100, 0, 300, 400], "edge_id": [70, -1, 72, 73]},
)
KARRI_WALKS = karri_graph(
    [0, 1, 1, 2, 3],
    [1, 0, 2, 3, 0],
    _LAT_LNG,
    {"travel_time": [1600, 1601, 1602, 1603, 1604], "psg_edge_to_car_edge": [70, 70, -1, 72, 1]},
)


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, content in members.items():
            writer.writestr(name, content)
    return archive.getvalue()


def assert_consistent(data):
    """What the rest of karri relies on, whatever the input was."""
    network = data.network
    road_vertices, walk_vertices = len(network.road_vertices) - 1, len(network.walk_vertices) - 1
    places = len(network.places) - 1
    decided = data.requests.select(time_ds=pl.coalesce("^booked_at_ds$", "time_ds"))
    for frame, columns, least, most in (
        (network.road_edges, "tail head", 0, road_vertices),
        (network.road_edges, "time_ds", 0, limits.MAX_EDGE_DS),
        (network.road_edges, "tie_break", 1, limits.MAX_TIE_BREAK),
        (network.walk_edges, "tail head", 0, walk_vertices),
        (network.walk_edges, "time_ds", 0, limits.MAX_EDGE_DS),
        (network.places, "entry_vertex exit_vertex", 0, road_vertices),
        (network.footprints, "entry_vertex exit_vertex", 0, walk_vertices),
        (network.footprints, "place", 0, places),
        (data.requests, "origin destination", 0, places),
        (decided, "time_ds", 0, limits.MAX_TIME_DS),
        (data.requests, "party", 1, limits.MAX_SEATS),
        (data.vehicles, "place", 0, places),
        (data.vehicles, "seats", 1, limits.MAX_SEATS),
        (data.vehicles, "shift_start_ds shift_end_ds", 0, limits.MAX_SHIFT_END_DS),
        (data.designated_stops, "place", 0, places),
    ):
        for column in columns.split():
            assert frame[column].is_between(least, most).fill_null(False).all(), column
    for frame in (network.places, data.requests, data.vehicles):
        assert frame["source_id"].drop_nulls().n_unique() == len(frame)
    assert decided["time_ds"].is_sorted()
    assert (data.vehicles["shift_start_ds"] <= data.vehicles["shift_end_ds"]).all()
    for role, _, _, read, kept in data.input_files.drop_nulls().iter_rows():
        assert read == kept + len(data.set_aside.filter(role=role))
    assert not any("\n" in line for line in (*data.notes, *data.warnings))
