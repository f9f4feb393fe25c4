import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pyproj
import pytest
import shapely

from karri import KarriError
from karri.importers import ImportOptions
from karri.importers.findings import Findings
from karri.importers.gis.layers import read_layer
from tests.importers import samples
from tests.importers.gis.files import FORMS, frame, saved
from tests.importers.reading import trips
from tests.importers.samples import zipped

POINTS = frame([shapely.Point(5e5, 55e5, 90), None], "EPSG:25832", name=["Süd", None], zone=[7, None])
SQUARE = shapely.box(8, 50, 9, 51)


def read(source, wanted="points", findings=None, **options):
    return read_layer(source, wanted, ImportOptions(**options), findings or Findings())


def refused(source, wanted="points"):
    with pytest.raises(KarriError) as raised:
        read(source, wanted)
    return str(raised.value)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_layer(tmp_path, form):
    layer = read(saved(POINTS, tmp_path, form))
    assert layer.attributes["name", "zone"].rows() == [("Süd", "7"), (None, None)]
    assert (list(layer.geometries), layer.crs) == ([shapely.Point(5e5, 55e5), None], "EPSG:25832")


@pytest.mark.parametrize(
    ("form", "name"), [("geojson", "GeoJSON"), ("gpkg", "GeoPackage"), ("shp.zip", "shapefile")]
)
def test_a_refusal_names_the_format(tmp_path, form, name):
    path = saved(frame([SQUARE]), tmp_path, form)
    assert f"{name} with polygons" in refused(path, "lines")
    path.write_bytes(path.read_bytes()[:200])
    assert "truncated or damaged" in refused(path, "polygons")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_in_any_encoding_and_as_a_lone_feature(tmp_path, encoding):
    feature = {
        "type": "Feature",
        "id": 4,
        "properties": {"name": "Süd"},
        "geometry": SQUARE.__geo_interface__,
    }
    (tmp_path / "area").write_text(json.dumps(feature, ensure_ascii=False), encoding)
    layer = read(tmp_path / "area", "polygons")
    assert (layer.attributes.rows(), layer.geometries[0], layer.crs) == ([("Süd", "4")], SQUARE, "EPSG:4326")


def test_the_parts_of_a_shapefile(tmp_path):
    path = saved(POINTS, tmp_path, "shp")
    path.with_suffix(".cpg").unlink()
    path.with_suffix(".prj").write_bytes(b"")
    path.with_suffix(".dbf").rename(path.with_suffix(".DBF"))
    assert (read(path).attributes["name"][0], read(path).crs) == ("Süd", None)
    path.with_suffix(".shx").unlink()
    assert "lacks its .shx" in refused(path)


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf"])
def test_a_shapefile_with_a_part_cut_short(tmp_path, suffix):
    path = saved(POINTS, tmp_path, "shp")
    path.with_suffix(suffix).write_bytes(path.with_suffix(suffix).read_bytes()[:-6])
    assert "truncated or damaged shapefile" in refused(path)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig"])
def test_a_projection_file_in_any_encoding(tmp_path, encoding):
    path = saved(POINTS, tmp_path, "shp")
    system = path.with_suffix(".prj")
    system.write_text(system.read_text().replace("ETRS_1989_UTM", "Süd"), encoding)
    assert pyproj.CRS(read(path).crs).utm_zone == "32N"


def test_geojson_whose_geometry_comes_late(tmp_path):
    feature = {"type": "Feature", "properties": {"nodes": "x" * 5000}, "geometry": SQUARE.__geo_interface__}
    (tmp_path / "area").write_text(json.dumps(feature))
    assert read(tmp_path / "area", "polygons").geometries[0] == SQUARE


def test_a_layer_is_chosen_by_its_geometry_or_by_name(tmp_path):
    path = tmp_path / "plan.gpkg"
    for name, shape in (("stops", shapely.Point(8, 50)), ("old", SQUARE), ("new", SQUARE.buffer(1))):
        frame([shape], label=[name]).to_file(path, layer=name)
    assert read(path).attributes["label"][0] == "stops"
    assert read(path, "polygons", layers=["new"]).attributes["label"][0] == "new"
    assert "several layers of polygons" in refused(path, "polygons")
    assert "no lines in any of its layers" in refused(path, "lines")


def test_polygons_are_repaired_or_refused():
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    overlapping = shapely.MultiPolygon([shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1)])
    mixed = shapely.GeometryCollection([SQUARE, shapely.Point(0, 0)])
    findings = Findings()
    layer = read(frame([bow_tie, overlapping, mixed]), "polygons", findings)
    assert shapely.area(layer.geometries).tolist() == [2, 3, 1]
    assert "repaired 2 invalid polygons" in findings.notes[0]
    flat = shapely.Polygon([(0, 0), (1, 1), (2, 2)])
    assert "feature 2 is beyond repair" in refused(frame([SQUARE, flat]), "polygons")


def test_nothing_that_a_file_points_to_is_read(tmp_path):
    other = saved(POINTS, tmp_path, "shp")
    link = {"type": "link", "properties": {"href": other.with_suffix(".prj").as_uri(), "type": "esriwkt"}}
    (tmp_path / "linked").write_text(json.dumps({"type": "Point", "coordinates": [5e5, 55e5], "crs": link}))
    assert read(tmp_path / "linked").crs is None

    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    (tmp_path / "virtual.gpkg").write_text(virtual + "</OGRVRTDataSource>")
    assert "only points to other files" in refused(tmp_path / "virtual.gpkg")
    (tmp_path / "virtual.zip").write_bytes(zipped({"a.shp": virtual, "a.shx": virtual}))
    assert "is not a shapefile" in refused(tmp_path / "virtual.zip")

    POINTS.to_file(tmp_path / "view.gpkg", layer="stops")
    with closing(sqlite3.connect(tmp_path / "view.gpkg")) as database:
        database.executescript("drop table stops; create view stops as select 1 as fid, null as geom")
    assert "no layer" in refused(tmp_path / "view.gpkg")


def test_archives(load, refusal, tmp_path):
    assert trips(load(requests=zipped({"trips.csv": samples.REQUESTS}))) == trips(load())
    assert "200 times its size" in refusal(network=zipped({"a.shp": bytes(40 << 20), "a.shx": "x"}))
    assert "a zip archive of several files" in refusal(network=zipped({"a.csv": "a", "b.csv": "b"}))
    path = saved(POINTS, tmp_path, "shp")
    climbing = zipped({f"../out{part.suffix}": part.read_bytes() for part in path.parent.iterdir()})
    (tmp_path / "data" / "up.zip").write_bytes(climbing)
    assert read(tmp_path / "data" / "up.zip").crs == "EPSG:25832"
    assert not list(tmp_path.glob("out*"))


def test_a_nul_byte_in_a_table_is_named(refusal):
    assert "line 3 has a NUL byte" in refusal(network=samples.EDGES.replace("e23", "e\x0023"))


def test_other_files_load_no_gis_library(tmp_path):
    (tmp_path / "edges.csv").write_text(samples.EDGES)
    (tmp_path / "fleet.csv").write_text(samples.VEHICLES)
    program = """import sys, karri.importers as importers
importers.read_instance(network=sys.argv[1], vehicles=sys.argv[2], requests=None)
assert not {"shapely", "pyogrio", "osmium", "networkx"} & sys.modules.keys()"""
    subprocess.run(
        [sys.executable, "-c", program, tmp_path / "edges.csv", tmp_path / "fleet.csv"], check=True
    )
