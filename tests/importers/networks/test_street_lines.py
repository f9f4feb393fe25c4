import pytest
import shapely

from tests.importers import samples
from tests.importers.gis.files import FORMS, frame, saved
from tests.importers.reading import drives, reasons, told

NO_DEMAND = {"requests": None, "vehicles": "lon,lat\n8,50\n"}
IN_METRES = {"requests": None, "vehicles": "x,y\n500000,5500000\n"}


def side(*corners):
    return shapely.LineString([samples.CORNERS[corner] for corner in corners])


def drawn(*lines, **columns):
    shapes = [shapely.LineString([(500_000 + x, 5_500_000 + y) for x, y in line]) for line in lines]
    return {"network": frame(shapes, "EPSG:25832", speed=[36] * len(lines), **columns), **IN_METRES}


@pytest.mark.parametrize("form", FORMS)
def test_lines_are_split_where_they_share_a_point(load, tmp_path, form):
    lines = [side(1, 2, 3), shapely.MultiLineString([side(3, 4), side(4, 1)]), side(2, 4), None]
    streets = frame(
        lines,
        fclass=["primary", "primary", "footway", "primary"],
        oneway=["F", "B", "B", "B"],
        minutes=[1, 2, 9, 1],
        name=["Quay", None, "Alley", None],
        osm_id=list("5678"),
    )
    data = load(network=saved(streets.to_crs("EPSG:3857"), tmp_path, form), **NO_DEMAND)
    assert sorted(drives(data).values()) == [30, 30, 60, 60, 60, 60]
    assert len(data.network.walk_edges) == 10
    assert data.network.places["name"].to_list().count("Quay") == 3
    assert data.network.road_edges["length_m"].to_list() == pytest.approx([200] * 6, abs=0.5)
    assert reasons(data) == {"8": "the geometry is no line"}
    assert "OpenStreetMap" in data.network.credit


def test_lines_that_name_their_nodes(load):
    tails, heads = zip(*samples.SIDES[:4], strict=True)
    streets = frame([side(1, 2), side(3, 2), side(3, 4), side(4, 1)], u=tails, v=heads, time=[20] * 4)
    data = load(network=streets.set_index(["u", "v"]))
    assert drives(data) == {(str(a), str(b)): 20 for a, b in samples.SIDES}
    assert data.network.road_vertices["lon", "lat"].rows() == list(samples.CORNERS.values())


def test_lines_that_name_their_nodes_are_directed_once_a_pair_shows_it(load):
    sides = [*samples.SIDES[:5], (1, 3), (2, 4)] + [(3, 4)] * 3
    tails, heads = zip(*sides, strict=True)
    data = load(network=frame([side(*ends) for ends in sides], u=tails, v=heads, time=[20] * len(sides)))
    assert set(drives(data)) == {(str(a), str(b)) for a, b in sides}


def test_a_table_with_well_known_text(load):
    rows = "".join(f'"{side(*corners)}";36\n' for corners in [(1, 2, 3), (3, 4, 1)])
    assert list(drives(load(network="WKT;speed\n" + rows, **NO_DEMAND)).values()) == [20] * 8


def test_ends_that_touch_are_joined_and_crossings_are_bridges(load):
    main, on_it, near_end, over = (
        [(0, 0), (90, 0)],
        [(30, 0.2), (30, 50)],
        [(90.3, 0), (90, 70)],
        [(60, -20), (60, 20)],
    )
    data = load(**drawn(main, on_it, near_end, over))
    assert sorted(drives(data).values()) == [3, 3, 5, 5, 6, 6, 7, 7]
    assert "took 1 crossing without a shared point for bridges" in told(data)


def test_two_streets_between_the_same_ends_are_each_two_way(load):
    data = load(**drawn([(0, 0), (30, 0)], [(30, 0), (30, 40), (0, 0)]))
    assert sorted(data.network.road_edges["time_ds"]) == [30, 30, 90, 90]


def test_lines_drawn_in_pairs_are_one_way(load):
    a, b, c = (0, 0), (30, 0), (30, 40)
    assert len(load(**drawn([a, b], [b, a], [b, c], [c, a])).network.road_edges) == 4


def test_a_long_line_has_places_along_it(load):
    assert len(load(**drawn([(x, 0) for x in range(0, 510, 10)])).network.places) == 6
