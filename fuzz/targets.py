"""What is fuzzed: small synthetic instances, each with one file that the fuzzer replaces."""

import json
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import geopandas
import shapely

from tests.importers import samples


@dataclass(frozen=True)
class Case:
    files: dict[str, str | bytes]  # by the import's keyword
    replaced: str
    pack: Callable[[bytes], bytes] = bytes  # makes a file of the fuzzed part, so that checksums hold


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def _inside(files, role, members, name):
    """One member of an archive is fuzzed."""
    return Case(files | {role: members[name]}, role, pack=lambda part: samples.zipped(members | {name: part}))


def _saved(frame, suffix):
    with tempfile.TemporaryDirectory() as folder:
        frame.to_file(Path(folder, f"layer.{suffix}"))
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def _layer(shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs="EPSG:4326")


def _line(*corners):
    return shapely.LineString([samples.CORNERS.get(corner, (8.0014, 49.999)) for corner in corners])


def _workbook(*rows):
    def cell(column, row, value):
        content = f't="inlineStr"><is><t>{value}</t></is>' if isinstance(value, str) else f"><v>{value}</v>"
        return f'<c r="{"ABCDEF"[column]}{row}" {content}</c>'

    cells = ("".join(cell(n, row, value) for n, value in enumerate(each)) for row, each in enumerate(rows, 1))
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="a" Type="' + kinds + '/{}" Target="{}"/></Relationships>'
    return {
        "_rels/.rels": link.format("officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": link.format("worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{kinds}"><sheets>'
        '<sheet name="s" r:id="a"/></sheets></workbook>',
        "xl/worksheets/sheet1.xml": "<worksheet><sheetData>"
        + "".join(f'<row r="{row}">{content}</row>' for row, content in enumerate(cells, 1))
        + "</sheetData></worksheet>",
    }


_AT_CORNERS = {"requests": samples.TRIPS, "vehicles": "lon,lat\n8,50\n"}
_TABLES = {"network": samples.EDGES, "nodes": samples.NODES, "vehicles": samples.VEHICLES}
_BLOCK = _TABLES | {"requests": samples.REQUESTS}
_BY_ID = _BLOCK | {"travel_times": samples.TRAVEL_TIMES}
_KARRI = {"network": samples.KARRI_ROADS, **_AT_CORNERS}
_MATSIM = {
    "network": samples.MATSIM_NETWORK,
    "requests": samples.MATSIM_PLANS,
    "vehicles": samples.MATSIM_FLEET,
    "stops": samples.MATSIM_STOPS,
}
_MATSIM_BOOKING = samples.MATSIM_PLANS.replace(
    'end_time="07:00:00"/>',
    'end_time="07:00:00"><attributes><attribute name="prebooking:submissionTime:drt">3600</attribute>'
    '<attribute name="prebooking:plannedDepartureTime:drt">25300</attribute></attributes></activity>',
)
_MATSIM_VEHICLES = """<vehicleDefinitions><vehicleType id="van"><capacity seats="6"/></vehicleType>
<vehicle id="v" type="van"><attributes><attribute name="startLink">12</attribute>
<attribute name="serviceEndTime">90000</attribute><attribute name="dvrpMode">drt</attribute></attributes>
</vehicle></vehicleDefinitions>"""
_REQUESTS = [
    samples.TRIPS,
    samples.TRIPS.replace(",", ";").replace(".", ",").replace("2024-03-15", "15/03/2024"),
    "booked_at,time,arrive_by,cancelled_at,from,to\n6:00,7:30,,6:30,1,3\n7:00,,9:00,,2,4\n,0815,,,3,1\n",
    "trip_date,hour,minute,origin,destination,max_walk_ft\n2024-03-15,7,30,1,3,90\n2024-03-16,23,5,2,4,0\n",
    "origin,destination,trips,period\n1,3,4,7:00-9:00\n2,4,1.5,16:00-17:30\n",
]
_SHIFTS = "node,date,shift_start,shift_end\n1,2024-03-15,22:00,06:00\n2,2024-03-15,0600,1400\n"
_GTFS = "stop_id,stop_name,stop_lat,stop_lon,location_type\na,Quay,50,8,0\nb,Hall,50.001,8,1\nc,Far,51,9,\n"
_RECORDED = "pickup_datetime,dropoff_datetime,origin,destination\n" + "".join(
    f"2024-03-15 {7 + n % 3}:{n:02}:00,"
    f"2024-03-15 {7 + n % 3}:{n + 1:02}:{n:02},{1 + n % 4},{1 + (n + 2) % 4}\n"
    for n in range(58)
)
_PROFILES = [
    "time,factor\n0,1\n7:30,1.4\n25:00,0.9\n",
    "date,hour,factor\n2024-03-15,7,1.2\n2024-03-16,9,2\n",
]
_ZONE_TRIPS = "time,PULocationID,DOLocationID,trips\n7:30,1,2,2\n8:00,2,1,1\n8:10,2,2,1\n"

_STREETS = _layer(
    [_line(1, 0, 2), _line(2, 3, 4), shapely.MultiLineString([_line(4, 1)]), _line(2, 4)],
    highway=["primary", "['service', 'road']", "residential", "footway"],
    oneway=["no", "yes", None, "B"],
    tunnel=["yes", None, "no", None],
    name=["Quay", "Süd", None, "Alley"],
    speed_mph=[30, 20, 0.5e2, None],
)
_NODED = _STREETS.assign(u=[1, 2, 4, 2], v=[2, 4, 1, 4], length=[300, 400, 200, 280], modes="car,walk")
_ZONES = _layer(
    [shapely.box(7.999, 49.999, 8.001, 50.002), shapely.box(8.002, 49.999, 8.003, 50.002)], id=[1, 2]
)
_STOPS = _layer(list(map(shapely.Point, samples.CORNERS.values())), name=list("abcd"))
_SHAPEFILE = _saved(_STREETS, "shp")
_OVERPASS = json.dumps(
    {
        "elements": [
            {"type": "node", "id": 2, "lon": 8.0028, "lat": 50, "tags": {"barrier": "gate", "locked": "no"}},
            {
                "type": "way",
                "id": 9,
                "nodes": list(samples.CORNERS),
                "geometry": [{"lon": lon, "lat": lat} for lon, lat in samples.CORNERS.values()],
                "tags": {"highway": "road", "tunnel": "no", "name": "Quay"},
            },
        ]
    }
)
_EDITED = samples.OSM.replace(
    "</osm>",
    '<way id="102" version="2" action="delete"><nd ref="-1" lat="50" lon="8"/></way>'
    '<node id="3" version="2" lon="8.003" lat="50.002" visible="true"/></osm>',
)
_WORKBOOK = _workbook(["time", "origin", "destination"], [0.3125, 1, 3], ["8:15", 2, 4])


def _networks(*contents):
    return [Case({"network": content, **_AT_CORNERS}, "network") for content in contents]


def _each(files, role, *contents):
    return [Case(files | {role: content}, role) for content in contents]


TARGETS = {
    "karri": [Case(_KARRI, "network"), *_each(_KARRI, "walk_network", samples.KARRI_WALKS)],
    "tables": [Case(_BY_ID, role) for role in _BY_ID]
    + _each(_BLOCK, "requests", *_REQUESTS)
    + _each(_BLOCK | {"requests": samples.TRIPS}, "vehicles", _SHIFTS)
    + _each(_BLOCK, "stops", _GTFS),
    "matsim": [Case(_MATSIM, role) for role in _MATSIM]
    + _each(_MATSIM, "requests", _MATSIM_BOOKING)
    + _each(_MATSIM, "vehicles", _MATSIM_VEHICLES),
    "graphs": _networks(samples.NODE_LINK, samples.GRAPHML, samples.OSM, _EDITED, _OVERPASS),
    "lines": _networks(_STREETS.to_json(), _STREETS.to_csv(), _NODED.to_json(), _NODED.to_csv()),
    "areas": _each(_BLOCK, "area", _ZONES.to_json())
    + _each(_BLOCK, "stops", _STOPS.to_json())
    + [
        Case(_BLOCK | {"zones": _ZONES.to_json(), "requests": _ZONE_TRIPS}, role)
        for role in ("zones", "requests")
    ],
    "archives": [_inside(_AT_CORNERS, "network", _SHAPEFILE, name) for name in sorted(_SHAPEFILE)]
    + [_inside(_TABLES, "requests", _WORKBOOK, name) for name in sorted(_WORKBOOK)[2:]]
    + _networks(samples.zipped(_SHAPEFILE), _saved(_STREETS, "gpkg")["layer.gpkg"])
    + _each(_TABLES, "requests", samples.zipped({"trips.csv": samples.REQUESTS}), samples.zipped(_WORKBOOK)),
    "traffic": _each(_BLOCK | {"requests": samples.TRIPS}, "traffic", *_PROFILES)
    + _each(_BLOCK, "calibrate", _RECORDED)
    + _each(_BLOCK, "requests", _RECORDED),
}
