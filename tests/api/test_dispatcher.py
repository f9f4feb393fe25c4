import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from karri import KarriError


def feed(dispatcher, log):
    for row in log.iter_rows(named=True):
        dispatcher.advance(row["request_time_s"])
        yield (
            row,
            dispatcher.offer(
                row["origin"], row["destination"], party=row["party"], request_id=row["request_id"]
            ),
        )


@pytest.mark.parametrize("spec", ["all", "random:3"])
def test_it_decides_and_logs_as_a_batch_run_whatever_else_is_asked(town, spec):
    batch = town.dispatch("town", "batch", filter=spec)
    with town.dispatcher("town", "live", filter=spec) as dispatcher:
        for row, offer in feed(dispatcher, batch.log()):
            dispatcher.offer(row["destination"], row["origin"])
            if row["request"] % 10 == 0:
                dispatcher.vehicles()
                dispatcher.flush()
            for name in (
                "outcome",
                "vehicle_id",
                "pickup",
                "dropoff",
                "cost_s",
                "promised_trip_s",
                "pickup_walk_s",
            ):
                assert getattr(offer, name) == pytest.approx(row[name])
            dispatcher.accept(offer)
    live = town.run("live")
    assert live.status == "complete"
    assert_frame_equal(live.log().drop("run"), batch.log().drop("run"))
    assert_frame_equal(live.routes().drop("run"), batch.routes().drop("run"))


def test_a_declined_offer_is_logged_and_moves_no_vehicle(town):
    with town.dispatcher("town", "live", force_vehicle=True) as dispatcher:
        for row, offer in feed(dispatcher, town.run("base").log().head(20)):
            (dispatcher.decline if row["request"] % 2 else dispatcher.accept)(offer)
    run = town.run("live")
    assert run.log()["reason"].to_list()[1::2] == ["declined"] * 10
    assert run.routes()["boarding"].sum() == run.log().filter(outcome="ride")["party"].sum()
    assert run.verify(optimal=5).ok
    assert "declined" in str(run.explain(run.log()["request_id"][1]))


def test_a_vehicle_is_seen_to_drive_to_its_pickup_stop_there_and_come_to_rest(town):
    ride = town.run("base").log().filter(pl.col("promised_wait_s") > 100, outcome="ride").row(0, named=True)
    with town.dispatcher("town", radius=0, force_vehicle=True) as dispatcher:
        dispatcher.advance(ride["request_time_s"])
        offer = dispatcher.offer(ride["origin"], ride["destination"])
        dispatcher.accept(offer)

        def state_after(seconds):
            dispatcher.advance(offer.request_time_s + seconds)
            return dispatcher.vehicles().row(
                by_predicate=pl.col("vehicle_id") == offer.vehicle_id, named=True
            )

        stopping = state_after(offer.promised_wait_s - 1)
        assert (stopping["state"], stopping["place"], stopping["aboard"]) == ("stopping", offer.pickup, 1)
        driving = state_after(offer.promised_wait_s + 1)
        assert (driving["state"], driving["stops_ahead"]) == ("driving", 1)
        assert driving["time_s"] >= dispatcher.now
        resting = state_after(offer.promised_trip_s + 61)
        assert (resting["state"], resting["place"], resting["aboard"]) == ("idle", offer.dropoff, 0)
        assert dispatcher.place_at(lon=resting["lon"], lat=resting["lat"]) == offer.dropoff


def test_misuse_is_refused_and_leaves_the_run_sound(town):
    ride = town.run("base").log().filter(outcome="ride").row(0, named=True)
    ends = ride["origin"], ride["destination"]
    with town.dispatcher("town", "live") as dispatcher:
        dispatcher.advance(ride["request_time_s"])
        first, second = dispatcher.offer(*ends, request_id="a"), dispatcher.offer(*ends)
        dispatcher.accept(first)
        for message, action in {
            "answered already": lambda: dispatcher.accept(first),
            "lapsed": lambda: dispatcher.accept(second),
            "already has a request": lambda: dispatcher.accept(dispatcher.offer(*ends, request_id="a")),
            "no place": lambda: dispatcher.offer("nowhere", ends[1]),
            "party": lambda: dispatcher.offer(*ends, party=0),
            "max_walk": lambda: dispatcher.offer(*ends, max_walk=float("nan")),
            "the time": lambda: dispatcher.advance(dispatcher.now - 1),
        }.items():
            with pytest.raises(KarriError, match=message):
                action()
        dispatcher.decline(second)
    with pytest.raises(KarriError, match="closed"):
        dispatcher.offer(*ends)
    assert town.run("live").log()["request_id"].to_list() == ["a", "1"]
    assert town.run("live").verify().ok


def test_a_script_that_never_closes_it_loses_no_answer(town):
    script = (
        "import karri, sys; db = karri.open(sys.argv[1]); row = db.run('base').log().row(0, named=True);"
        "d = db.dispatcher('town', 'live'); d.accept(d.offer(row['origin'], row['destination']))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, town.path], capture_output=True, text=True, check=True
    )
    assert "Traceback" not in done.stderr
    assert (town.run("live").status, town.run("live").log().height) == ("unfinished", 1)
