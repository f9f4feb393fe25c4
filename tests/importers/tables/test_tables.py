"""Tables as people save them give what the clean file gives, or a message that names the cause."""

import io
import warnings
from datetime import datetime, timedelta

import pandas as pd
import polars as pl
import pytest

from tests.importers import samples
from tests.importers.reading import reasons, told, trips
from tests.importers.samples import TRIPS

EXPECTED = [("Zoë", 27_000, "1", "3"), ("b", 86_370, "2", "4"), ("c", 87_005, "3", "1")]
HEADER, BODY = TRIPS.split("\n", 1)
GERMAN = TRIPS.replace(",", ";").replace(".", ",")


def parquet(frame):
    frame.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def typed():
    return pl.read_csv(TRIPS.encode(), try_parse_dates=True)


SAVED = {
    "clean": TRIPS,
    "byte-order mark": TRIPS.encode("utf-8-sig"),
    "UTF-16": TRIPS.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TRIPS.encode("utf-16-be"),
    "Windows": TRIPS.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": TRIPS.replace("\n", "\r"),
    "semicolons and decimal commas": GERMAN,
    "thousands": GERMAN.replace("1200", "1.200"),
    "Excel's separator line": "sep=;\n" + GERMAN,
    "letter case": HEADER.upper().replace("_", " ") + "\n" + BODY,
    "padding": TRIPS.replace(",", " ,  "),
    "quotes": '"' + TRIPS.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "empty rows": "\n" + TRIPS.replace("\n", "\n\n,,,\n"),
    "title": "Trips; by time, 2024\n\n" + TRIPS,
    "trailing delimiters": HEADER + "\n" + BODY.replace("\n", ",,\n"),
    "Parquet": parquet(typed()),
    "polars": typed(),
    "pandas": pd.read_csv(io.StringIO(TRIPS), parse_dates=["pickup_datetime"], index_col="request_id"),
}


@pytest.mark.parametrize("variant", SAVED)
def test_saved_forms_agree(load, variant):
    data = load(requests=SAVED[variant])
    assert trips(data) == EXPECTED
    assert data.requests["party", "max_walk_ds"].rows() == [(1, 905), (2, 0), (1, 12_000)]
    assert data.time_zero == datetime(2024, 3, 15)


def test_a_guessed_code_page_is_named_and_can_be_set(load):
    cyrillic = TRIPS.replace("Zoë", "Зоя").encode("cp1251")
    assert "Windows-1252" in told(load(requests=cyrillic))
    assert trips(load(requests=cyrillic, encoding="cp1251"))[0][0] == "Зоя"


def at(*times):
    return "time,origin,destination\n" + "".join(f'"{time}",1,3\n' for time in times)


def seconds(data):
    return [time / 10 for time in data.requests["time_ds"]]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.000+05:30",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M",
        "%A, %B %d, %Y %I:%M%p",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y%m%d%H%M",
    ],
)
def test_date_spellings(load, spelling):
    moments = datetime(2024, 2, 29, 0, 5), datetime(2024, 3, 1, 12, 30)
    data = load(requests=at(*(moment.strftime(spelling) for moment in moments)))
    assert (data.time_zero, seconds(data)) == (datetime(2024, 2, 29), [300, 86_400 + 45_000])


def test_seconds_and_clock_times_past_midnight(load):
    data = load(requests=at("12.34", "7:05", "07:05:30.5", "25:00:00", "1e5", "2 days 00:00:01"))
    assert (data.time_zero, seconds(data)) == (None, [12.3, 25_500, 25_530.5, 90_000, 100_000, 172_801])


def test_epoch_times_count_from_the_first_midnight(load):
    data = load(requests=at(1_710_487_800, 1_710_487_801_500))
    assert (data.time_zero, seconds(data)) == (datetime(2024, 3, 15), [27_000, 27_001.5])


def test_a_change_of_zone_keeps_the_time_that_passed(load):
    data = load(
        requests=at("2024-03-31T01:59:00+01:00", "2024-03-31T03:01:00+02:00"),
        vehicles="node,shift_start,shift_end\n1,2024-03-30T20:00Z,2024-03-31T05:00Z\n",
    )
    assert seconds(data) == [7140, 7260]
    assert data.vehicles["shift_start_ds", "shift_end_ds"].row(0) == (0, 6 * 36_000)


def test_a_date_column_joins_the_time(load):
    table = "date,time,origin,destination\n2024-03-15,23:00,1,3\n2024-03-16,01:00,1,3\n"
    assert seconds(load(requests=table)) == [82_800, 90_000]
    assert seconds(load(requests=table.replace("-", "").replace("01:00", "3600"))) == [82_800, 90_000]


def test_durations_and_float_ids_in_frames(load):
    columns = {"time": [timedelta(hours=25)], "origin": [1.0], "destination": [3.0]}
    for frame in (pl.DataFrame(columns), pd.DataFrame(columns)):
        assert trips(load(requests=frame)) == [("0", 90_000, "1", "3")]


def test_day_and_month_are_never_guessed(load, refusal):
    table = at("01/02/2024 8:00", "02/02/2024 8:00")
    assert refusal(requests=table).startswith("requests, row 2: cannot tell the day from the month")
    assert load(requests=table, date_order="dmy").time_zero == datetime(2024, 2, 1)
    assert load(requests=table, date_order="mdy").time_zero == datetime(2024, 1, 2)
    assert "cannot tell the year from the day" in refusal(requests=at("24-03-15 8:00"))
    assert load(requests=at("24-03-15 8:00"), date_order="ymd").time_zero == datetime(2024, 3, 15)


def test_thousands_and_decimals_are_never_guessed(load, refusal):
    assert "row 3: '1,234' may have" in refusal(requests=at(5, "1,234"))
    assert seconds(load(requests=at(5, "1,234"), decimal="point")) == [5, 1234]
    assert seconds(load(requests=at(5, "1,234"), decimal="comma")) == [1.2, 5]
    assert seconds(load(requests=at(0.5, "1,234"))) == [0.5, 1234]
    assert "--decimal" in refusal(requests=at(5, "1.234").replace(",", ";"))


def test_unusable_times_are_set_aside(load):
    good = ["2024-03-15 08:00"] * 6
    data = load(requests=at(*good, "1970-01-01 00:00", "2024-02-30 08:00", "8:00", "", "2031-01-01 00:00"))
    assert data.time_zero == datetime(2024, 3, 15)
    causes = ["long before", "not a time", "no date", "missing", "100 days"]
    assert all(cause in reason for cause, reason in zip(causes, reasons(data).values(), strict=True))


@pytest.mark.parametrize(
    "header",
    [
        "tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,"
        "pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude",
        "lpep_pickup_datetime, Lpep_dropoff_datetime, Passenger_count, "
        "Pickup_longitude, Pickup_latitude, Dropoff_longitude, Dropoff_latitude",
        "Trip_Pickup_DateTime,Trip_Dropoff_DateTime,Passenger_Count,Start_Lon,Start_Lat,End_Lon,End_Lat",
    ],
)
def test_new_york_taxi_columns(load, header):
    data = load(
        requests=f"VendorID,{header}\n\n2,2015-01-15 19:05:39,2015-01-15 19:23:42,2.0,8,50,8.0028,50\n"
    )
    assert trips(data) == [("0", 68_739, "1", "2")]
    assert data.requests["party"][0] == 2


def test_other_columns_can_be_mapped(load, refusal):
    table = samples.REQUESTS.replace("time", "Booked at")
    assert "'Booked at', 'origin', 'destination'; name it with --column time=NAME" in refusal(requests=table)
    assert trips(load(requests=table, columns={"time": "Booked at"})) == trips(load())
    assert trips(load(columns={"request_id": ""}))[0][0] == "0"
    assert "karri has no column 'when'" in refusal(columns={"when": "time"})
    assert "'pax'" in refusal(columns={"party": "pax"})


def test_broken_rows_are_not_misread(load, refusal):
    assert reasons(load(requests=samples.REQUESTS + "d,1,5,2,4\n")) == {
        "d": "more cells than the header has names"
    }
    assert "row 5 has a stray or unclosed quote" in refusal(requests=samples.REQUESTS + '"d,5,2,4\ne,6,1,2\n')
    assert "truncated" in refusal(requests=samples.REQUESTS + "d,5")


def test_a_spreadsheets_serial_dates_are_not_taken_for_seconds(load):
    data = load(requests=at(45366.3125, 45366.999652778, 45367.007002315))
    assert (data.time_zero, seconds(data)) == (datetime(2024, 3, 15), [27_000, 86_370, 87_005])
    assert seconds(load(requests=at(45366.3, 45367))) == [45366.3, 45367]


def test_a_vast_time_is_set_aside_without_an_overflow(load):
    with warnings.catch_warnings(action="error"):
        assert seconds(load(requests=at(5, 7.5, "1e308"))) == [5, 7.5]


def test_ids_match_with_or_without_a_decimal_zero(load):
    with_zero = "from,to,time\n" + "".join(f"{a}.0,{b}.0,5\n" for a, b in samples.SIDES)
    assert trips(load(network=with_zero))[0] == ("a", 10, "1.0", "3.0")
    assert trips(load(requests="time,origin,destination\n1,2.0,4.0\n")) == [("0", 1, "2", "4")]
