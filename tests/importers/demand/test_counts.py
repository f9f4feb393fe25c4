from collections import Counter

import pytest

from tests.importers.reading import reasons, requests_with, seconds, trips, warned

H = 3600


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("period_start,period_end", "7:00,9:00"),
        ("start_time,end_time", "7:00,9:00"),
        ("start,end", "25200,32400"),
        ("period", "07:00-09:00"),
        ("time", "7 to 9"),
        ("start_hour,end_hour", "7,9"),
        ("time,period", "7:00,7200"),
        ("time,interval_min", "7:00,120"),
    ],
)
def test_trips_are_spread_over_their_period(load, header, row):
    data = load(requests=requests_with(f"{header},n_trips", f"{row},200"))
    by_hour = Counter(time // H for time in seconds(data))
    assert by_hour.keys() == {7, 8}
    assert by_hour.total() == 200 < 3 * min(by_hour.values())
    assert data.warnings == ()


def test_a_period_may_run_over_midnight(load):
    assert {time // H for time in seconds(load(requests=requests_with("period,trips", "23-1,50")))} == {
        23,
        24,
    }


def test_counts_without_a_period_keep_the_rows_time(load):
    data = load(requests=requests_with("id,time,count", "a,50,2", "b,60,0", "c,70,", "d,80,1"))
    assert [trip[:2] for trip in trips(data)] == [("a", 50), ("a#2", 50), ("d", 80)]
    assert reasons(data) == {"c": "count is missing"}
    assert "took 'count' for a number of trips" in warned(data)


def test_fractions_keep_the_total_and_follow_the_seed(load):
    table = requests_with("hour,flow", *["7,0.25"] * 40)
    first, again, other = (trips(load(requests=table, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other
    assert len(first) == len(other) == 10


def test_too_many_trips_are_refused(refusal):
    assert "over the limit" in refusal(requests=requests_with("hour,trips", *["7,15000000"] * 2))


def test_beside_from_and_to_start_and_end_are_the_period(load):
    data = load(requests="from,to,start,end,trips\n1,3,7,8,5\n")
    assert {(time // H, origin, destination) for _, time, origin, destination in trips(data)} == {
        (7, "1", "3")
    }
    assert "read as hours" in warned(data)
