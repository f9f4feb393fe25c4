import polars as pl
import pytest

from karri.importers.findings import Findings
from karri.importers.traffic.comparison import compare_durations
from tests.importers.traffic.truth import own_times, records
from tests.support import small_town


def compared(trips, traffic=None):
    findings = Findings()
    return compare_durations(small_town().network, traffic, trips, "trips.csv", findings), findings.warnings


@pytest.mark.parametrize(
    ("factor", "shown"), [(2.7, "2.7"), (1.3, "1.30"), (0.7, "0.70"), (1.2, None), (0.8, None)]
)
def test_durations_that_are_off_by_over_a_quarter_give_a_warning(factor, shown):
    ratio, warnings = compared(records(40, factor * own_times()))
    assert ratio == pytest.approx(factor, rel=0.001)
    assert len(warnings) == (shown is not None)
    assert all(f"{shown} times" in warning and "--calibrate" in warning for warning in warnings)


def test_the_profile_counts():
    ratio, warnings = compared(records(40, 2 * own_times()), pl.DataFrame({"time_ds": [0], "factor": [2.0]}))
    assert (ratio, warnings) == (pytest.approx(1), [])


@pytest.mark.parametrize("duration", [None, 0, 864_000])
def test_useless_durations_give_no_ratio(duration):
    assert compared(records(9, own_times()).with_columns(duration_ds=pl.lit(duration, pl.Int64))) == (
        None,
        [],
    )


def test_a_date_in_its_own_column_finds_the_traffic_of_that_day(load):
    traffic = "time,factor\n2024-03-15 0:00,1\n2024-03-16 0:00,3\n2024-03-17 0:00,1\n"
    rows = ["2024-03-15,7:00,1,3,40", *(f"2024-03-16,{hour}:00,1,3,120" for hour in range(7, 17))]
    trips = "\n".join(["date,time,origin,destination,duration", *rows])
    assert load(requests=trips, traffic=traffic).recorded_ratio == pytest.approx(1)
    fitted = load(requests=trips, traffic=traffic, calibrate=trips)
    assert fitted.calibrations["error_before"][0] == pytest.approx(0)
