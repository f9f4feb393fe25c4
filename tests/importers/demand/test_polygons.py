"""A service area, zones, and demand that lies mostly off the map."""

import json

import geopandas
import polars as pl
import pytest
import shapely

import karri
from tests.importers import samples
from tests.importers.reading import reasons, told, trips

WEST, EAST = shapely.box(7.999, 49.999, 8.001, 50.003), shapely.box(8.002, 49.999, 8.004, 50.003)
SOUTH_EAST, NORTH_EAST = shapely.box(8.002, 49.999, 8.004, 50.001), shapely.box(8.002, 50.001, 8.004, 50.003)
FAR = shapely.box(9, 51, 9.1, 51.1)
POINTS = "id,time,origin_lon,origin_lat,destination\n"


def geojson(*features):
    features = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(shape), "properties": properties}
        for shape, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


ZONES = geojson(
    (WEST, {"OBJECTID": 1, "zone_id": "01", "name": "West"}),
    (SOUTH_EAST, {"OBJECTID": 2, "zone_id": "02", "name": "East"}),
    (NORTH_EAST, {"OBJECTID": 3, "zone_id": "02", "name": "East"}),
    (FAR, {"OBJECTID": 4, "zone_id": "04", "name": "Far"}),
)


def ends(data):
    return {trip[2:] for trip in trips(data)}


def test_an_area_sets_trips_and_stops_aside_but_not_vehicles(load):
    data = load(
        area=geojson((EAST, {})),
        requests="id,time,origin,destination\nin,0,2,3\nfrom,0,1,3\nto,0,2,4\nboth,0,1,4\n",
        stops="id,node\neast,2\nwest,1\n",
        strict=True,
    )
    assert reasons(data) == {
        "from": "the origin is outside the service area (1)",
        "to": "the destination is outside the service area (4)",
        "both": "the origin is outside the service area (1)",
        "west": "the stop is outside the service area (1)",
    }
    assert (data.service_places["place"].to_list(), data.vehicles["place"].to_list()) == ([1, 2], [0])


def test_a_point_is_judged_where_it_lies_and_goes_to_a_place_inside(load):
    area = geopandas.GeoSeries([shapely.box(8.0005, 49.999, 8.004, 50.003)], crs=4326).to_crs(25832)
    data = load(area=area, requests=POINTS + "in,0,8.0006,50,3\nout,0,8.0041,50,3\n")
    assert (trips(data), list(reasons(data))) == ([("in", 0, "2", "3")], ["out"])


def test_areas_that_cannot_serve(refusal):
    assert "no place of the network lies in this area" in refusal(area=geojson((FAR, {})))
    assert "outside the service area" in refusal(area=geojson((EAST, {})))
    assert "without coordinates" in refusal(network=samples.EDGES, area=geojson((EAST, {})))
    assert "expected polygons" in refusal(area=geojson((shapely.Point(8, 50), {})))


def test_clip_keeps_what_lies_on_the_map(load, refusal):
    table = POINTS + "in,0,8,50,3\n" + "".join(f"{n},0,8.1,50,3\n" for n in range(3))
    assert refusal(requests=table).endswith("--clip keeps the rest")
    data = load(requests=table, clip=True)
    assert trips(data) == [("in", 0, "1", "3")]
    assert "4 read, 1 kept, 3 set aside. That is 25% kept." in told(data)
    assert "swapped" in refusal(requests=table.replace("8.1,50", "50,8"), clip=True)
    assert "4 of 4 rows" in refusal(requests=table.replace(",8,", ",8.1,"), clip=True)


@pytest.mark.parametrize(
    ("header", "west", "east"),
    [
        ("PULocationID,DOLocationID", 1, 2),
        ("from_zone,to_zone", "west", "East"),
        ("origin,destination", "1.0", "02"),
    ],
)
def test_ends_are_drawn_among_the_places_of_their_zones(load, header, west, east):
    data = load(zones=ZONES, requests=f"{header},hour,trips\n{west},{east},7,60\n")
    assert ends(data) == {("1", "2"), ("1", "3"), ("4", "2"), ("4", "3")}
    assert (data.demand_kind, "drawn among the places of 2 zones" in told(data)) == ("zones", True)


def test_draws_follow_the_seed_and_stay_apart_within_a_zone(load):
    table = "time,origin_zone,destination_zone\n" + "0,2,2\n" * 30
    first, again, other = (load(zones=ZONES, requests=table, seed=seed) for seed in (4, 4, 5))
    assert trips(first) == trips(again) != trips(other)
    assert ends(first) == {("2", "3"), ("3", "2")}


def test_unknown_and_empty_zones_are_set_aside(load):
    table = "time,o_zone,d_zone\n" + "0,1,2\n" * 30 + "0,1,3\n0,4,1\n0,,1\n"
    assert list(reasons(load(zones=ZONES, requests=table)).values()) == [
        "the destination names an unknown zone (3)",
        "the origin's zone has no place of the network (4)",
        "the origin is missing",
    ]


def test_the_attribute_that_names_the_zones_is_never_a_toss_up(load, refusal):
    zones = geojson((WEST, {"old": 1, "new": 2}), (EAST, {"old": 2, "new": 1}))
    table = "time,o_zone,d_zone\n0,1,2\n"
    assert "--zones FILE" in refusal(requests=table)
    assert "'old' or 'new'; pass --column zone_id" in refusal(zones=zones, requests=table)
    assert trips(load(zones=zones, requests=table, columns={"zone_id": "new"}))[0][2] in "23"
    assert "none of its attributes" in refusal(zones=zones, requests=table.replace("1,2", "7,8"))


def test_zones_within_an_area(load):
    area = geojson((WEST, {}), (SOUTH_EAST, {}))
    data = load(zones=ZONES, area=area, requests="o_zone,d_zone,hour,trips\n1,2,7,30\n")
    assert ends(data) == {("1", "2"), ("4", "2")}


def test_features_as_stops_vehicles_and_trips(load):
    stops = geopandas.GeoDataFrame({"name": ["Mill"]}, geometry=[shapely.Point(samples.CORNERS[3])], crs=4326)
    line = shapely.LineString([samples.CORNERS[node] for node in (2, 1, 4)])
    data = load(
        stops=stops.to_crs(3857), vehicles=stops.to_json(), requests=geojson((line, {"time": "7:00"}))
    )
    assert (data.stop_names.rows(), data.vehicles["place"].to_list()) == ([(2, "Mill")], [2])
    assert trips(data) == [("0", 25_200, "2", "4")]


def test_new_yorks_zones_as_they_are(data, tmp_path):
    folder, db = data / "manhattan", karri.open(tmp_path / "zones.duckdb")
    db.import_instance(
        "march",
        network=folder / "manhattan_network.json",
        requests=folder / "nyc_2019-03_zones.csv",
        zones=folder / "taxi_zones.zip",
        vehicles=20,
    )
    drawn = db.sql(
        "select r.source_id::int as row, lon, lat from requests r join places p on p.place = r.origin "
        "join road_vertices v on v.vertex = p.exit_vertex"
    )
    named = pl.read_csv(folder / "nyc_2019-03_zones.csv")["PULocationID"][drawn["row"]]
    zones = geopandas.read_file(folder / "taxi_zones.zip").dissolve("LocationID").to_crs(4326).geometry
    assert len(drawn) > 4500
    assert shapely.dwithin(zones[named.to_list()].array, shapely.points(drawn["lon", "lat"]), 1e-5).all()
