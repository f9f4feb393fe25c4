from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from karri import KarriError
from karri.importers import read_instance
from karri.importers.findings import Findings
from karri.importers.traffic.calibration import calibrate
from karri.importers.traffic.durations import profile_of
from karri.importers.traffic.routes import Routes, router_for
from tests.importers import samples
from tests.importers.reading import told
from tests.importers.traffic.truth import RUSH_HOUR, driven, own_times, records, slow_in_the_east
from tests.support import small_town


def fitted(trips, traffic=None, network=None):
    findings = Findings()
    return calibrate(network or small_town().network, trips, "trips.csv", findings, traffic), findings


def times_of(fit):
    return fit.network.road_edges["time_ds"].to_numpy()


def error(fit, times, traffic=None):
    """The median on new trips without noise."""
    trips = records(300, times, traffic, seed=99)
    return np.median(np.abs(driven(times_of(fit), fit.traffic, trips) / trips["duration_ds"].to_numpy() - 1))


def test_known_speeds_are_found_among_broken_records():
    trips, row = records(3000, slow_in_the_east(), RUSH_HOUR, noise=0.15), pl.int_range(pl.len()) % 30
    duration = pl.col("duration_ds")
    broken = row.replace_strict({0: 0, 1: -600, 2: 864_000, 3: None}, default=duration)
    fit, findings = fitted(
        trips.with_columns(duration_ds=pl.when(row == 4).then(4 * duration).otherwise(broken))
    )
    assert error(fit, slow_in_the_east(), RUSH_HOUR) < 0.04
    profile = profile_of(fit.traffic)
    assert profile.factor_at(306_000) / profile.factor_at(540_000) == pytest.approx(1.6, rel=0.1)
    assert "100 with no duration, 200 of under 10 s, 100 of over 12 hours" in findings.notes[0]

    stored, sample = fit.calibrations.row(0, named=True), fit.calibration_trips
    assert stored["trips_read"] == 3000
    assert stored["trips_held_out"] == len(sample) == (stored["trips_fitted"] + len(sample)) // 5
    for when in ("before", "after"):
        errors = (sample[f"{when}_ds"] / sample["recorded_ds"] - 1).abs()
        assert stored[f"error_{when}"] == pytest.approx(errors.median(), abs=0.001)
    assert 0.09 < stored["error_after"] < 0.13 < 0.5 < stored["error_before"]  # the noise alone gives 0.10


def test_the_trips_held_out_have_no_say_in_their_error():
    trips = records(200, slow_in_the_east(), noise=0.1)
    first = fitted(trips)[0].calibration_trips
    held_out = pl.col("time_ds").is_in(first["time_ds"].to_list())
    second = fitted(trips.with_columns(pl.col("duration_ds") * (1 + held_out)))[0].calibration_trips
    assert second["recorded_ds"].equals(2 * first["recorded_ds"])
    assert second["after_ds"].equals(first["after_ds"])


@pytest.mark.parametrize(("count", "spread"), [(5, 0.02), (20, 0.05), (100, 0.1)])
def test_few_records_give_about_one_factor(count, spread):
    fit, findings = fitted(records(count, 2 * own_times(), noise=0.25))
    assert np.log(times_of(fit) / own_times()).std() < spread
    assert fit.traffic["factor"].log().std() < spread
    assert error(fit, 2 * own_times()) < 0.25 * 3 / np.sqrt(count)
    assert "rough" in findings.notes[-1]


def test_streets_that_no_trip_used_follow_their_neighbours():
    truth = slow_in_the_east()
    trips = records(300, truth, noise=0.1)
    unused = Routes(router_for(small_town().network, truth), trips, len(truth)).across(np.ones(300)) == 0
    assert unused.sum() > 1000
    assert np.median(np.abs(np.log(times_of(fitted(trips)[0]) / truth)[unused])) < 0.15


@pytest.mark.parametrize("factor", [0.22, 15])
def test_no_street_gets_an_absurd_speed(factor):
    fit, _ = fitted(records(300, factor * own_times(), RUSH_HOUR, noise=0.5))
    speeds = 36 * fit.network.road_edges["length_m"].to_numpy() / times_of(fit)
    assert speeds.min() / fit.traffic["factor"].max() >= 3
    assert speeds.max() / fit.traffic["factor"].min() <= 130


def test_a_given_profile_is_kept():
    fit, _ = fitted(records(500, slow_in_the_east(), RUSH_HOUR), RUSH_HOUR)
    assert_frame_equal(fit.traffic, RUSH_HOUR)
    assert error(fit, slow_in_the_east(), RUSH_HOUR) < 0.04


def test_it_needs_neither_times_of_day_nor_coordinates_nor_lengths():
    network, unknown = small_town().network, pl.lit(None, pl.Float64)
    network = replace(
        network,
        road_vertices=network.road_vertices.with_columns(x=unknown, y=unknown, lon=unknown, lat=unknown),
        road_edges=network.road_edges.with_columns(length_m=unknown),
    )
    trips = records(1000, slow_in_the_east()).with_columns(time_ds=pl.lit(None, pl.Int64))
    fit, _ = fitted(trips, network=network)
    assert fit.traffic is None
    assert error(fit, slow_in_the_east()) < 0.08


def test_the_same_records_give_the_same_network():
    trips = records(100, slow_in_the_east(), noise=0.2)
    first, second = fitted(trips)[0], fitted(trips)[0]
    assert_frame_equal(first.network.road_edges, second.network.road_edges)
    assert_frame_equal(first.traffic, second.traffic, check_exact=True)


@pytest.mark.parametrize(
    ("count", "scale", "cause"),
    [
        (4, 1, "needs 5 usable trips, but there are 4"),
        (50, 0, "left out 50 of under 10 s"),
        (50, 40, "seconds"),
    ],
)
def test_records_that_cannot_be_fitted_are_refused(count, scale, cause):
    with pytest.raises(KarriError, match=f"^trips.csv: .*{cause}"):
        fitted(records(count, own_times()).with_columns(pl.col("duration_ds") * scale))


def test_the_request_file_calibrates_a_network_whose_places_are_edges(load, tmp_path):
    rows = "".join(f"7:{minute:02},12,34,7:{minute + 2:02}\n" for minute in range(30))
    files = {"network": samples.MATSIM_NETWORK, "vehicles": "link\n12\n"}
    files["requests"] = "time,origin,destination,dropoff_time\n" + rows
    assert "--calibrate" in told(load(**files))
    data = load(**files, calibrate=tmp_path / "requests")
    assert "--calibrate" not in told(data)
    assert data.recorded_ratio == pytest.approx(1, abs=0.01)
    assert data.network.places["through_ds"].equals(data.network.road_edges["time_ds"])


def test_manhattan_is_fitted_to_within_19_percent(data):
    trips = data / "manhattan" / "nyc_2015-01-15.csv"
    instance = read_instance(
        network=data / "manhattan" / "manhattan_network.json",
        requests=trips,
        vehicles=data / "manhattan" / "nyc_1200.csv",
        calibrate=trips,
    )
    assert instance.calibrations["error_before"].item() > 0.6
    assert instance.calibrations["error_after"].item() < 0.19
