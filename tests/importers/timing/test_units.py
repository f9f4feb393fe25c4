"""Times that are not plain seconds are read right, or doubted aloud."""

from datetime import datetime

import pytest

from tests.importers.reading import requests_with, seconds, shifts, told, warned

H = 3600
TIMES = [6.75 * H, 9.5 * H, 18.25 * H]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("time", "0645 0930 1815"),
        ("time", "064500 093000 181500"),
        ("time", "0.28125 0.3958333 0.7604167"),
        ("time", "6h45 9h30 18h15"),
        ("departure_min", "405 570 1095"),
        ("Time (in hours)", "6.75 9.5 18.25"),
        ("requestTimeMs", "24300000 34200000 65700000"),
        ("hour", "6.75 9.5 18.25"),
        ("hour,minute", "6,45 9,30 18,15"),
        ("year,month,day,hour,minute,second", "2024,5,13,6,45,0 2024,5,13,9,30,0 2024,5,13,18,15,0"),
        ("trip_date,trip_time", "13.5.2024,6:45 13.5.2024,9:30 13.5.2024,18:15"),
        ("day,time", "2024-05-13,0645 2024-05-13,0930 2024-05-13,1815"),
        ("date,time", "45425,0.28125 45425,0.3958333 45425,0.7604167"),
        ("time", "1715582700000000 1715592600000000 1715624100000000"),
    ],
)
def test_spellings_of_the_same_times(load, header, rows):
    data = load(requests=requests_with(header, *rows.split()))
    assert seconds(data) == TIMES
    dated = "da" in header or rows.startswith("1715")
    assert data.time_zero == (datetime(2024, 5, 13) if dated else None)


@pytest.mark.parametrize(
    ("unit", "rows"), [("hhmm", "645 930 1815"), ("min", "405 570 1095"), ("h", "6.75 9.5 18.25")]
)
def test_the_flag_settles_the_unit(load, unit, rows):
    data = load(requests=requests_with("time", *rows.split()), vehicles=1, time_unit=unit)
    assert (seconds(data), data.warnings) == (TIMES, ())


def test_a_guess_is_told_and_can_be_undone(load):
    table = requests_with("time", "0645", "0930")
    assert "--time-unit s" in warned(load(requests=table))
    assert seconds(load(requests=table, time_unit="s")) == [645, 930]


def test_numbers_that_may_be_something_else_are_doubted(load, refusal):
    assert "--time-unit hhmm" in refusal(
        requests=requests_with("time", *range(607, 2200, 100), *range(645, 2200, 100))
    )
    assert "--time-unit hhmm" in warned(load(requests=requests_with("time", 645, 930, 1815)))
    assert "--time-unit h" in warned(load(requests=requests_with("time", 6.75, 9.5, 18.25)))
    assert "--time-unit min" in warned(load(requests=requests_with("time", 405, 480, 570, 890, 1095)))
    assert "every request is at midnight" in warned(
        load(requests=requests_with("date", "2024-05-13", "2024-05-14"))
    )


@pytest.mark.parametrize("times", [(0, 100, 200, 300), (600, 900, 1200, 1800), (0, 0.5, 1), (17, 170, 1790)])
def test_plain_seconds_pass_without_a_word(load, times):
    data = load(requests=requests_with("time", *times))
    assert (seconds(data), data.warnings) == (list(times), ())


def test_an_hour_alone_is_spread_over_that_hour(load):
    data = load(requests=requests_with("service_date,hour", *["2024-05-13,23", "2024-05-14,0"] * 20))
    assert [time // H for time in seconds(data)] == [23] * 20 + [24] * 20
    assert len(set(seconds(data))) > 35


def test_a_day_that_is_no_date_is_pointed_out(load):
    assert "ignored the column 'day'" in warned(load(requests=requests_with("day,time", "1,8:00", "2,8:00")))


@pytest.mark.parametrize(
    "rows", ["5:00,13:00 21:00,5:00", "0500,1300 2100,0500", "5,13 21,5", "500,1300 2100,500"]
)
def test_a_night_shift_ends_on_the_next_day(load, rows):
    fleet = "node,shift_start,shift_end\n" + "".join(f"1,{row}\n" for row in rows.split())
    assert shifts(load(requests=requests_with("time", "8:00"), vehicles=fleet)) == [(5, 13), (21, 29)]


def test_shifts_may_have_a_date(load):
    fleet = "node,date,start,end\n1,2024-05-14,22:00,6:00\n"
    assert shifts(load(requests=requests_with("time", "2024-05-13 08:00"), vehicles=fleet)) == [(46, 54)]


@pytest.mark.parametrize(
    ("day", "night", "noon", "hours"),
    [("2024-03-10", "-05:00", "-04:00", 23), ("2024-10-27", "+02:00", "+01:00", 25)],
)
def test_shifts_follow_the_local_clock_on_the_day_it_changes(load, day, night, noon, hours):
    data = load(
        requests=requests_with("time", f"{day}T00:30{night}", f"{day}T12:00{noon}"),
        vehicles=f"node,start,end\n1,1:00,12:00\n1,{day} 12:00,\n".replace(",\n", ",24:00\n"),
    )
    midday = hours - 12
    assert seconds(data) == [1800, midday * H]
    assert shifts(data) == [(1, midday), (midday, hours)]
    assert "The clocks change" in told(data)


def test_walking_limits_in_other_units(load):
    for header, cell in (("max_walk_min", 4), ("Max walk (km)", 0.3), ("max_walk_distance_ft", 984.25)):
        assert seconds(load(requests=requests_with(f"time,{header}", f"0,{cell}")), "max_walk") == [240]


def test_a_shift_in_one_column(load):
    assert shifts(load(vehicles="node,shift\n1,0:00-8:00\n1,22-6\n")) == [(0, 8), (22, 30)]
