import csv
import json
from dataclasses import replace

import polars as pl
import pytest
from click.testing import CliRunner

import karri
from karri.analysis.export.formats import FORMATS
from karri.cli import main
from tests.analysis import scenario

IDS = ["=1+1", "<script>'\",\n", "@cmd", "-7", " +SUM(A1)"]


def features(path):
    collection = json.loads(path.read_text("utf-8"))
    assert collection["type"] == "FeatureCollection"
    return [(feature["properties"], feature["geometry"]["coordinates"]) for feature in collection["features"]]


def at(*vertices):
    positions = scenario.network().road_vertices.select(pl.col("lon", "lat").round(6))
    return [list(positions.row(vertex)) for vertex in vertices]


def test_parquet_and_csv_hold_the_views_and_the_statistics(street, tmp_path):
    run = street.run("base")
    expected = {
        "assignment_log": run.log(),
        "route_log": run.routes(),
        "run_summary": run.summary(),
        "statistics": run.statistics(),
        "statistics_by_hour": run.statistics(by_hour=True),
    }
    for format in ("parquet", "csv"):
        assert [path.stem for path in run.export(tmp_path, format)] == [*expected, "places"]
    for name, frame in expected.items():
        assert pl.read_parquet(tmp_path / f"{name}.parquet").equals(frame)
        assert pl.read_csv(tmp_path / f"{name}.csv", schema=frame.schema).equals(frame)
    places = pl.read_csv(tmp_path / "places.csv")
    assert dict(places.select("place", "x").rows()) == {f"p{v}": 1000 * v for v in (0, 1, 3, 5, 6, 7, 8)} | {
        "p9": 3000
    }


def test_geojson_follows_the_streets(street, tmp_path):
    stops, walks, paths, _ = map(features, street.run("base").export(tmp_path, "geojson"))
    assert [position for _, position in stops] == at(0, 1, 3, 5, 6, 6, 7, 8)
    assert stops[2][0] == {
        **{"vehicle_id": "van", "sequence": 2, "kind": "service", "place": "p3"},
        **{"arrival_s": 3760, "departure_s": 3820, "boarding": 2, "alighting": 0, "aboard": 3},
    }
    assert walks == [
        ({"request_id": "bob", "kind": "pickup", "walk_s": 50}, at(9, 3)),
        ({"request_id": "cat", "kind": "whole", "walk_s": 50}, at(9, 3)),
    ]
    driven = [(leg["aboard"], line) for leg, line in paths]
    assert driven == [(0, at(0, 1)), (1, at(1, 2, 3)), (3, at(3, 4, 5)), (1, at(5, 6)), (1, at(6, 7))]


def test_geojson_needs_geographic_coordinates(db, tmp_path):
    with pytest.raises(karri.KarriError, match="--crs"):
        scenario.dispatched(db, scenario.without("lon", "lat")).export(tmp_path / "out", "geojson")
    assert not (tmp_path / "out").exists()


def test_the_cpp_files_have_its_columns_and_units(street, tmp_path):
    files = {
        path.name: path.read_text().splitlines() for path in street.run("base").export(tmp_path, "karri")
    }
    assert files["base.bestassignments.csv"][1:] == [
        "ann,34000,5000,van,0,0,1000,0,5000,0,p1,0,p6,0,1,34000,34000,false,1,13800",
        "bob,34500,4000,van,1,1,2000,0,2000,1000,p3,500,p5,0,3,35600,35600,false,1,8800",
        "cat,37000,2000," + "-1," * 14 + "true,1,500",
        "crowd,38000,8000," + "-1," * 16 + "inf",
        "eve,73000,1000,van,0,0,0,0,1000,0,p6,0,p7,0,1,73000,73000,false,1,3800",
    ]
    assert files["base.assignmentquality.csv"][:3] == [
        "request_id,arr_time,wait_time,ride_time,trip_time,walk_to_pickup_time,walk_to_dropoff_time,cost",
        "cat,37500,0,0,500,0,500,500",
        "bob,40200,3700,2000,5700,500,0,8800",
    ]
    assert files["base.legstats.csv"][:3] == [
        "vehicle_id,stop_time,dep_time,arr_time,drive_time,occupancy",
        "van,600,34000,35000,1000,0",
        "van,600,35600,37600,2000,1",
    ]


def test_a_diverted_leg_ends_at_the_request_in_the_cpp_files(db, tmp_path):
    data = scenario.instance()
    underway = data.requests.head(2).with_columns(pl.col("time_ds").replace(34500, 36000))
    legs = pl.read_csv(scenario.dispatched(db, replace(data, requests=underway)).export(tmp_path, "karri")[2])
    assert legs.select("stop_time", "dep_time", "arr_time").rows()[1:3] == [
        (600, 35600, 36000),
        (600, 36600, 37600),
    ]
    assert legs["stop_time"].sum() + legs["drive_time"].sum() == 10 * db.run("base").log()["detour_s"].sum()


def test_porto_has_the_columns_of_the_reference_in_the_cpp_files(porto, data, tmp_path):
    best, quality, _ = (pl.read_csv(path).sort(pl.first()) for path in porto.export(tmp_path, "karri"))
    reference = pl.read_csv(data / "porto/expected/1pct-radius300.csv.gz").sort("request_id")
    for ours, theirs in [
        (best["direct_od_dist"], "direct"),
        (best["cost"], "cost"),
        (quality["wait_time"], "wait"),
        (quality["trip_time"], "trip"),
    ]:
        assert (ours == reference[theirs]).mean() > 0.99


def test_ids_stay_text(db, tmp_path):
    data = scenario.instance()
    named = replace(
        data,
        requests=data.requests.with_columns(source_id=pl.Series(IDS)),
        vehicles=data.vehicles.with_columns(source_id=pl.Series(IDS[:2])),
    )
    run = scenario.dispatched(db, named, '=cmd|"/../x')
    paths = {path.name: path for format in FORMATS for path in run.export(tmp_path / "out", format)}
    assert {path.parent for path in paths.values()} == {tmp_path / "out"}

    for name in ("assignment_log.csv", "cmd_.._x.bestassignments.csv"):
        with paths[name].open(newline="") as file:
            rows = list(csv.DictReader(file))
        assert [row["request_id"] for row in rows] == ["'=1+1", IDS[1], "'@cmd", "-7", "' +SUM(A1)"]
        assert rows[0]["vehicle_id"] == "'=1+1"
    assert pl.read_csv(paths["statistics.csv"])["run"].item() == "'" + run.name
    assert pl.read_parquet(paths["assignment_log.parquet"])["request_id"].to_list() == IDS
    assert features(paths["walks.geojson"])[0][0]["request_id"] == IDS[1]
    found = db.sql(
        "select request_id from assignment_log where run = ? and request_id = ?", [run.name, IDS[1]]
    )
    assert found.item() == IDS[1]


def test_an_empty_run_exports_empty_files(db, tmp_path):
    data = scenario.instance()
    run = scenario.dispatched(db, replace(data, requests=data.requests.clear()))
    assert [len(pl.read_csv(path)) for path in run.export(tmp_path, "karri")] == [0, 0, 0]
    assert [len(features(path)) for path in run.export(tmp_path, "geojson")] == [2, 0, 0, 0]
    assert [len(pl.read_csv(path)) for path in run.export(tmp_path, "csv")] == [0, 2, 1, 1, 0, 2]


def test_the_command_lists_the_files_and_warns_of_an_unfinished_run(db, tmp_path):
    scenario.interrupted(db, "half", decided=2)
    words = ["export", "half", str(tmp_path / "out"), "--format", "csv", "--db", str(db.path)]
    done = CliRunner().invoke(main, words)
    assert sorted(done.stdout.split()) == sorted(map(str, (tmp_path / "out").iterdir()))
    assert done.exit_code == 0 and "half is unfinished" in done.stderr


def test_an_unknown_format_lists_the_valid_ones(street, tmp_path):
    with pytest.raises(karri.KarriError, match="parquet, csv, geojson, karri"):
        street.run("base").export(tmp_path, "xlsx")
