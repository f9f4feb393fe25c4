import polars as pl
import pytest

from tests.importers import samples
from tests.importers.reading import told


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "traffic.csv").write_text(text)
        return tmp_path / "traffic.csv"

    return file


def steps(data):
    return [(time / 10, factor) for time, factor in data.traffic.select("time_ds", "factor").rows()]


@pytest.mark.parametrize(
    "text",
    [
        "time,factor\n0,1\n27000,2.5\n",
        "time,factor\n7:30,2.5\n0:00,1\n",
        "Time;Factor\n12:00 am;1\n7:30 am;2,5\n",
        "simulation_time,travel_time_factor\n0,1.00001\n27000,2.5\n",
        "time,factor\n2019-07-01 00:00,1\n2019-07-01 07:30,2.5\n",
        "time,factor\n0:00,1\n7:30,2.5\n24:00,1\n",
    ],
)
@pytest.mark.parametrize("requests", [samples.REQUESTS, samples.TRIPS])
def test_a_daily_profile_is_the_same_in_every_spelling(load, file, text, requests):
    data = load(traffic=file(text), requests=requests)
    assert steps(data) == [(0, 1), (27_000, 2.5)]
    assert "repeat daily" in told(data)


def test_a_profile_may_be_a_frame(load):
    assert steps(load(traffic=pl.DataFrame({"time": [60], "factor": [0.1]}))) == [(60, 0.1)]


def test_a_step_a_day_after_the_first_is_not_dropped_silently(load, file):
    data = load(traffic=file("time,factor\n6:00,1\n12:00,2\n30:00,3\n"))
    assert steps(data) == [(21_600, 1), (43_200, 2)]
    assert "row 4" in data.warnings[-1]


def test_a_longer_profile_counts_from_the_day_of_the_requests_and_does_not_repeat(load, file):
    text = "time,factor\n2024-03-10 6:00,4\n2024-03-14 6:00,2\n2024-03-15 6:00,3\n"
    data = load(traffic=file(text), requests=samples.TRIPS)
    assert steps(data) == [(0, 2), (21_600, 3), (86_400.1, 3)]
    assert "left out 1 step" in told(data)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,factor\n0,1\n60,0.09\n", "row 3: the factor must be from 0.1 to 20 ('0.09')"),
        ("time,factor\n0,21\n", "row 2: the factor must be from 0.1 to 20"),
        ("time,factor\n0,1\n60,2\n0:01,2\n", "row 4: a second factor for one time"),
        ("time,factor\n0,1\n60,\n", "row 3: factor is missing"),
        ("time,factor\n0,1\n60,slow\n", "row 3: factor is not a number"),
        ("time,factor\n0,1\nnoon,2\n", "row 3: time is not a time"),
        ("time,factor\n0,1\n,2\n", "row 3: the time is missing"),
        ("time,factor\n-60,1\n", "row 2: the time is negative"),
        ("time,factor\n0:00,1\n2024-03-15 6:00,2\n", "row 3: some times have a date"),
        ("time,factor\n2019-03-10 6:00,1\n2019-03-15 6:00,2\n", "outside the days of the requests"),
        ("time,speed\n0,1\n", "no column for the factor"),
        ("time,factor\n", "has no factors"),
    ],
)
def test_a_bad_profile_is_refused(refusal, file, text, cause):
    message = refusal(traffic=file(text), requests=samples.TRIPS)
    assert message.startswith("traffic.csv")
    assert cause in message
