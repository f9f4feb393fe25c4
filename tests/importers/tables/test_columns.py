"""Which columns are taken, and what is said of the others."""

import polars as pl
import pytest

from tests.importers import samples
from tests.importers.reading import requests_with, told, trips, warned


def test_the_reading_is_shown(load):
    data = load(requests=requests_with("Departure (min),pax,fare,PULocationID", "450,2,9.5,7", "1890,1,4,7"))
    assert "requests: took origin, destination, pax as party, Departure (min) as time (min); " in told(data)
    assert "ignored fare, PULocationID." in told(data)
    assert "run from 7:30 to 7:30 on day 2; the median trip is 0.3 km" in told(data)


@pytest.mark.parametrize("name", ["n_passengers", "No. of riders", "PaxCount", "number_of_persons", "people"])
def test_names_of_the_party(load, name):
    assert load(requests=requests_with(f"time,{name}", "0,3")).requests["party"].to_list() == [3]


@pytest.mark.parametrize(
    ("name", "column"), [("adult_passengers", "party"), ("weight", "count"), ("is_cancelled", "cancelled_at")]
)
def test_an_ignored_column_that_may_matter_gets_a_warning(load, name, column):
    table = requests_with(f"time,{name},passenger_id", "0,3,77")
    assert [
        f"'{name}'" in each and f"--column {column}=" in each for each in load(requests=table).warnings
    ] == [True]
    assert load(requests=table, columns={column: ""}).warnings == ()


def test_flags_without_effect_are_named(load):
    data = load(seats=7, seed=3, points_crs="EPSG:25832")
    assert all(f"--{flag} had no effect" in warned(data) for flag in ("seats", "seed", "points-crs"))


def test_centroids_and_stations_are_points(load):
    for start, end in (("Pickup Centroid", "Dropoff Centroid"), ("start station", "end station")):
        header = ",".join(f"{each} {axis}" for each in (start, end) for axis in ("Latitude", "Longitude"))
        assert trips(load(requests=f"time,{header}\n0,50,8,50,8.0028\n")) == [("0", 0, "1", "2")]


def test_trips_that_go_nowhere_are_doubted(load):
    assert "the median trip is 0 m" in warned(load(requests="time,from,to\n" + "0,2,2\n" * 20))


POSITIONS = {"request_id": 1, "time": 2, "origin": 3, "destination": 4}


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_a_table_without_a_header_is_read_by_position(load, refusal, delimiter):
    body = samples.REQUESTS.split("\n", 1)[1].replace("a,", "t,").replace(",", delimiter)
    assert "NAME is the position" in refusal(requests=body)
    assert trips(load(requests=body, columns=POSITIONS)) == [("t", 10, "1", "3"), *trips(load())[1:]]


def test_positions_with_decimal_commas_and_in_frames(load):
    columns = {"time": 1, "origin_lon": 2, "origin_lat": 3, "destination": 4}
    expected = [("0", 1.5, "2", "3")]
    assert trips(load(requests="1,5;8,0028;50,0;3\n", columns=columns)) == expected
    assert trips(load(requests=pl.DataFrame([[1.5], [8.0028], [50.0], [3]]), columns=columns)) == expected


def test_a_position_may_concern_one_table(load, refusal):
    data = load(vehicles="bus,2\n", stops="3,Mill\n", columns={"vehicles.place": 2, "stops.place": 1})
    assert (data.vehicles["place"].to_list(), data.designated_stops["place"].to_list()) == ([1], [2])
    assert "positions count from 1" in refusal(columns={"party": 9})


def test_the_numbers_that_pandas_writes_are_a_header(load):
    data = load(requests=",0,1,2\n0,10,1,3\n", columns={"time": "0", "origin": "1", "destination": "2"})
    assert trips(data) == [("0", 10, "1", "3")]


def test_a_known_name_over_words_is_left_out_aloud(load):
    data = load(requests=requests_with("time,appointment,demand", "5,dentist,high"))
    assert trips(data) == [("0", 5, "1", "3")]
    assert all(f"'{name}', which holds only words" in warned(data) for name in ("appointment", "demand"))


def test_without_coordinates_the_median_trip_is_a_drive(load):
    assert "the median drive is about 40 s" in told(load(network=samples.EDGES))


def test_a_row_of_totals_is_no_vehicle(load):
    data = load(vehicles="id,node,seats\na,1,4\nb,2,8\nTotal,3,12\n")
    assert data.set_aside["source_id", "reason"].rows() == [("Total", "a row of totals")]


def test_a_number_may_be_a_name(load):
    assert len(load(requests=requests_with("hour,2030,2040", "7,2,5"), columns={"count": 2040}).requests) == 5


def test_a_row_is_one_vehicle_whatever_it_counts(load):
    assert "'quantity'; each row is one vehicle" in warned(load(vehicles="node,quantity\n1,10\n"))
