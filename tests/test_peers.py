"""karri beside FleetPy and MATSim, each on its own example and at its own settings. See docs/peers.md."""

import pytest

import karri

DOOR_TO_DOOR = {"radius": 0, "force_vehicle": True}


def test_on_fleetpys_example_it_carries_more_than_fleetpy(data, tmp_path):
    db, folder = karri.open(tmp_path / "db"), data / "fleetpy"
    files = {"network": "edges", "nodes": "nodes", "requests": "example_400", "vehicles": "vehicles_10"}
    db.import_instance("example", **{role: folder / f"{name}.csv" for role, name in files.items()})
    limits = {"max_wait": 330, "trip_factor": 50, "ride_factor": 1.4, "ride_slack": 12}
    run = db.dispatch("example", hard_limits=True, stop_time=30, **limits, **DOOR_TO_DOOR)

    log = run.log()
    rides = log.filter(outcome="ride")
    assert len(log) == 400 and len(rides) > 341
    # FleetPy ends the wait when the vehicle arrives, and counts the boarding as part of the ride.
    assert (rides["wait_s"] - 30 <= 300).all()
    assert (rides["ride_s"] + 30 <= 1.4 * (rides["direct_s"] + 30) + 1e-9).all()
    assert run.verify(optimal=20).faults == ()


def test_on_mielec_waits_and_rides_are_within_3_percent_of_matsims(data, tmp_path):
    db, folder = karri.open(tmp_path / "db"), data / "mielec"
    db.import_instance(
        "mielec",
        network=folder / "network.xml",
        requests=folder / "plans_only_drt_1.0.xml.gz",
        vehicles=folder / "vehicles-10-cap-4.xml",
        link_times="matsim",
    )
    run = db.dispatch("mielec", trip_weight=0, max_wait=600, trip_factor=1.3, trip_slack=400, **DOOR_TO_DOOR)

    summary = run.summary().row(0, named=True)
    assert summary["rejected"] == 0
    assert summary["mean_rider_wait_s"] == pytest.approx(297.2, rel=0.03)
    assert summary["mean_rider_ride_s"] == pytest.approx(386.8, rel=0.03)
    assert run.verify(optimal=20).faults == ()
