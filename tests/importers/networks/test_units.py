"""Lengths, times and speeds in other units. The sides of the block are 200 m, and take 20 s at 36 km/h."""

import math

import pytest

from tests.importers import samples
from tests.importers.reading import drives, told

FEET, MILES = 200 / 0.3048, 200 / 1609.344
MPH = 36 / 1.609344


def block(columns, *cells):
    return f"from,to,{columns}\n" + "".join(
        f"{a},{b},{','.join(map(str, cells))}\n" for a, b in samples.SIDES
    )


def square(x, y, side):
    return f"id,x,y\n1,{x},{y}\n2,{x + side},{y}\n3,{x + side},{y + side}\n4,{x},{y + side}\n"


def seconds(data):
    (time,) = set(drives(data).values())
    return time


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("length_km,speed", (0.2, 36)),
        ("Length (miles),Speed (mph)", (MILES, MPH)),
        ("DIST_FT,speed_kph", (FEET, 36)),
        ("lengthInMeters,free_speed", (200, 36)),
        ("length,Speed [m/s]", (200, 10)),
        ("length,freespeed", (200, 10)),
        ("length,avg_speed_mph", (200, MPH)),
        ("length,speed_limit_mph", (200, MPH / 0.8)),
        ("length,TravelTimeMin", (200, 1 / 3)),
        ("length,minutes", (200, 1 / 3)),
        ("length,time_h", (200, 1 / 180)),
        ("length,travel_time_ms", (200, 20_000)),
        ("length,duration", (200, "0:00:20")),
    ],
)
def test_a_column_may_name_its_unit(load, columns, cells):
    data = load(network=block(columns, *cells), nodes=samples.NODES)
    assert (seconds(data), data.warnings) == (20, ())
    assert data.network.road_edges["length_m"][0] == pytest.approx(200)
    assert "median speed is 36 km/h" in told(data)


def test_so_may_a_column_that_the_user_names(load):
    data = load(network=block("Fahrzeit (min)", 1.5), columns={"travel_time": "Fahrzeit (min)"})
    assert seconds(data) == 90


@pytest.mark.parametrize(
    ("columns", "cells", "looks", "flags"),
    [
        ("length,speed_kph", (MILES, 36), "miles", {"length_unit": "mi"}),
        ("length,speed_kph", (FEET, 36), "feet", {"length_unit": "ft"}),
        ("length,speed_mph", (0.2, MPH), "kilometres", {"length_unit": "km"}),
        ("length_mi,speed", (MILES, MPH), "as mph", {"speed_unit": "mph"}),
        ("length,time", (200, 1 / 3), "minutes", {"travel_time_unit": "min"}),
        ("time", (1 / 180,), "hours", {"travel_time_unit": "h"}),
    ],
)
def test_a_unit_that_shows_is_mended_with_a_warning_until_a_flag_settles_it(
    load, columns, cells, looks, flags
):
    files = {"network": block(columns, *cells), "nodes": samples.NODES}
    guessed, settled = load(**files), load(**files, **flags)
    assert seconds(guessed) == seconds(settled) == 20
    (warning,) = guessed.warnings
    assert looks in warning
    assert "--" + next(iter(flags)).replace("_", "-") in warning
    assert settled.warnings == ()


def test_a_flag_also_keeps_what_looks_wrong(load):
    data = load(network=block("length,speed", FEET, 36), nodes=samples.NODES, length_unit="m")
    assert (seconds(data), data.warnings) == (65.6, ())


@pytest.mark.parametrize(("columns", "cells"), [("length,speed", (0.2, 36)), ("length,mph", (MILES, MPH))])
def test_tiny_lengths_are_no_metres_even_without_coordinates(load, columns, cells):
    data = load(network=block(columns, *cells))
    assert (seconds(data), "--length-unit" in data.warnings[0]) == (20, True)


def test_winding_roads_in_miles_are_told_from_kilometres_by_their_speeds(load):
    assert seconds(load(network=block("length,speed_mph", MILES * 2, MPH), nodes=samples.NODES)) == 40


@pytest.mark.parametrize("winding", [1.1, 1.4, 1.9, 2.3])
def test_winding_roads_in_metres_are_left_alone(load, winding):
    data = load(network=block("length,speed", 200 * winding, 36), nodes=samples.NODES)
    assert (seconds(data), data.warnings) == (pytest.approx(20 * winding), ())


def test_lengths_measured_on_a_map_that_is_not_in_true_metres(load):
    stretched = 200 / math.cos(math.radians(50))
    mercator = {"nodes": square(890_556, 6_446_276, stretched), "crs": "EPSG:3857"}
    for files in (mercator, {"nodes": samples.NODES}):
        data = load(network=block("length_m,speed", stretched, 36), **files)
        assert seconds(data) == pytest.approx(20, abs=0.15)
        assert "Web Mercator" in data.warnings[0]
    assert load(network=block("length,speed", 200, 36), **mercator).warnings == ()
    in_feet = {"nodes": square(6_480_000, 1_840_000, FEET), "crs": "EPSG:2229"}
    assert seconds(load(network=block("length,speed", FEET * 1.1, 36), **in_feet)) == 22


@pytest.mark.parametrize(
    ("columns", "cells", "nodes", "flag"),
    [
        ("length,speed", (2000, 36), samples.NODES, "--length-unit"),
        ("length,speed", (200, 8.3), samples.NODES, "--speed-unit"),
        ("time", (0.4,), None, "--travel-time-unit"),
        ("length,time", (200, 20_000), samples.NODES, "--travel-time-unit"),
        ("length,time_sec", (200, 0.4), samples.NODES, "--travel-time-unit"),
    ],
)
def test_what_is_implausible_but_unclear_is_kept_with_a_warning(load, columns, cells, nodes, flag):
    assert flag in load(network=block(columns, *cells), nodes=nodes).warnings[0]


def test_a_flag_is_neither_overruled_nor_dropped_in_silence(load, refusal):
    assert "contradicts --length-unit km" in refusal(network=block("length_mi", 1), length_unit="km")
    assert "--speed-unit" in load(network=samples.OSM, requests=None, speed_unit="mph").warnings[0]


def test_new_travel_times_have_units_too(load):
    assert drives(load(travel_times="from,to,travel_time_min\n1,2,0.5\n"))["1", "2"] == 30
    assert "--travel-time-unit" in load(travel_times="from,to,time\n1,2,0.5\n").warnings[0]


def test_gmns_tables_with_their_settings(load, tmp_path):
    (tmp_path / "node.csv").write_text(samples.NODES.replace("id,lon,lat", "node_id,x_coord,y_coord"))
    (tmp_path / "config.csv").write_text(
        "dataset_name,short_length,long_length,speed,crs\nblock,foot,mile,mph,4326\n"
    )
    links = [f'{a},{a},{b},0,{MILES},{MPH},"auto,walk"' for a, b in samples.SIDES[:4]]
    header = "link_id,from_node_id,to_node_id,directed,length,free_speed,allowed_uses"
    (tmp_path / "link.csv").write_text("\n".join([header, *links, "9,1,3,0,0.18,3,walk"]))
    data = load(network=tmp_path)
    assert drives(data) == {(str(a), str(b)): 20 for a, b in samples.SIDES}
    assert (data.warnings, data.network.speeds) == ((), "given")


@pytest.mark.parametrize(
    ("length", "speed", "whole"), [(200, 10, 21), (199, 10, 20), (50, 16.6666666666667, 3), (116.2, 8.3, 15)]
)
def test_matsim_link_times_are_whole_seconds_and_one(load, length, speed, whole):
    network = samples.MATSIM_NETWORK.replace(
        'length="200" freespeed="10"', f'length="{length}" freespeed="{speed}"', 1
    )
    data = load(network=network, requests=None, vehicles=samples.MATSIM_FLEET, link_times="matsim")
    assert drives(data)["1", "2"] == data.network.places["through_ds"][0] / 10 == whole
