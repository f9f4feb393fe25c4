import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from karri import KarriError
from karri.storage import Store
from tests.support import assert_same_run, begin, booked_town

SERVICE = {"hard_limits": True, "rebalance": "demand", "radius": 200}


class Crash(Exception):
    pass


@pytest.fixture
def ride(town):
    """A request of the town's that rides, and is not picked up at once."""
    return town.run("base").log().filter(pl.col("promised_wait_s") > 100, outcome="ride").row(0, named=True)


def ends(ride):
    return ride["origin"], ride["destination"]


def state_of(dispatcher, vehicle_id):
    return dispatcher.vehicles().row(by_predicate=pl.col("vehicle_id") == vehicle_id, named=True)


def test_bookings_cancellations_and_rounds_go_as_in_a_batch_run(town):
    data = booked_town()
    last = data.requests["booked_at_ds"].max()
    cancelled_at = pl.col("cancelled_at_ds")
    in_time = (cancelled_at < last) & (cancelled_at > pl.col("booked_at_ds")) & (cancelled_at % 3000 > 0)
    data = replace(data, requests=data.requests.with_columns(pl.when(in_time).then(cancelled_at)))
    Store(town.path).add_instance("booked", data)
    batch = town.dispatch("booked", **SERVICE)
    rows = batch.log().rows(named=True)
    steps = [(row["booked_at_s"], True, row["request"]) for row in rows]
    steps += [(row["cancelled_at_s"], False, row["request"]) for row in rows if row["cancelled_at_s"]]
    with town.dispatcher("booked", "live", **SERVICE) as dispatcher:
        for moment, books, number in sorted(steps):
            row = rows[number]
            dispatcher.advance(moment)
            if books:
                time = None if data.requests["time_ds"][number] is None else row["request_time_s"]
                asked = {
                    "party": row["party"],
                    "request_id": row["request_id"],
                    "arrive_by": row["arrive_by_s"],
                }
                offer = dispatcher.offer(*ends(row), time=time, **asked)
                assert offer.request_time_s == row["request_time_s"]
                dispatcher.accept(offer)
            else:
                assert dispatcher.cancel(row["request_id"]) == (row["outcome"] == "cancelled")
    live = town.run("live")
    assert live.summary()["cancelled"].item() > 0
    assert_frame_equal(live.log().drop("run", "cancelled_at_s"), batch.log().drop("run", "cancelled_at_s"))
    assert_frame_equal(live.routes().drop("run"), batch.routes().drop("run"))
    assert live.verify(optimal=3).ok


def test_a_booking_is_kept_and_can_be_cancelled_until_the_pickup(town, ride):
    with town.dispatcher("town", "live", force_vehicle=True, radius=0) as dispatcher:
        dispatcher.advance(now := ride["request_time_s"])
        later = dispatcher.offer(*ends(ride), time=now + 3600)
        with pytest.raises(KarriError, match="not been accepted"):
            dispatcher.cancel(later)
        dispatcher.accept(later)
        assert (later.request_id, later.request_time_s, later.promised_wait_s) == ("0", now + 3600, 0)
        due = dispatcher.offer(*ends(ride), arrive_by=now + 7200)
        assert now + 3600 < due.request_time_s + due.promised_trip_s <= now + 7200
        dispatcher.accept(due)
        stale = dispatcher.offer(*ends(ride))
        assert dispatcher.cancel(due)
        assert not dispatcher.cancel(due)
        with pytest.raises(KarriError, match="lapsed"):
            dispatcher.accept(stale)
        dispatcher.advance(now + 3601)
        assert not dispatcher.cancel("0")
        for cause, action in {
            "no request": lambda: dispatcher.cancel("nobody"),
            "time must be": lambda: dispatcher.offer(*ends(ride), time=now),
            "arrive_by must be": lambda: dispatcher.offer(*ends(ride), time=now + 9000, arrive_by=now + 8000),
            "what `offer` returned": lambda: dispatcher.accept(None),
        }.items():
            with pytest.raises(KarriError, match=cause):
                action()
    run = town.run("live")
    assert run.log().select("outcome", "cancelled_at_s").rows() == [("ride", None), ("cancelled", now)]
    assert run.verify().ok


def test_an_idle_vehicle_can_be_sent_somewhere(town, ride):
    with town.dispatcher("town", "live", force_vehicle=True, radius=0) as dispatcher:
        dispatcher.advance(ride["request_time_s"])
        dispatcher.accept(offer := dispatcher.offer(*ends(ride)))
        with pytest.raises(KarriError, match="has stops ahead"):
            dispatcher.relocate(offer.vehicle_id, ride["origin"])
        with pytest.raises(KarriError, match="no vehicle"):
            dispatcher.relocate("bus", ride["origin"])
        dispatcher.advance(dispatcher.now + 3600)
        assert not dispatcher.relocate(offer.vehicle_id, offer.dropoff)
        assert dispatcher.relocate(offer.vehicle_id, offer.pickup)
        dispatcher.advance(dispatcher.now + 1)
        assert state_of(dispatcher, offer.vehicle_id)["state"] == "relocating"
        dispatcher.advance(dispatcher.now + 3600)
        arrived = state_of(dispatcher, offer.vehicle_id)
        assert (arrived["state"], arrived["place"]) == ("idle", offer.pickup)
    assert town.run("live").routes().filter(vehicle_id=offer.vehicle_id)["kind"][-1] == "relocation"
    assert town.run("live").verify().ok


def script(dispatcher, log):
    """Yields a function for each step of a day with everything in it."""

    def send(row):
        if len(idle := dispatcher().vehicles().filter(state="idle", stops_ahead=0)["vehicle_id"]):
            dispatcher().relocate(idle[0], row["origin"])

    def answer(row):
        offer = dispatcher().offer(*ends(row), time=dispatcher().now + 600 * (row["request"] % 3))
        (dispatcher().accept if row["request"] % 9 else dispatcher().decline)(offer)

    for row in log.iter_rows(named=True):
        yield lambda row=row: dispatcher().advance(row["request_time_s"])
        if row["request"] % 8 == 0:
            yield lambda row=row: send(row)
        yield lambda row=row: answer(row)
        if row["request"] % 5 == 4:
            yield lambda row=row: dispatcher().cancel(row["request"] - 2)


def test_a_run_reopened_after_any_kind_of_step_goes_on_as_if_unbroken(town):
    log = town.run("base").log().head(80)
    with town.dispatcher("town", "whole", **SERVICE) as dispatcher:
        for step in script(lambda: dispatcher, log):
            step()
    steps, now = list(script(lambda: dispatcher, log)), 0
    cuts = [0, 1, 2, 3, 44, 45, 46, 47, 48, 120, 121, 122, len(steps)]
    for start, stop in pairwise(cuts):
        with suppress(Crash), town.dispatcher("town", "broken", resume=start > 0, **SERVICE) as dispatcher:
            assert dispatcher.now == now
            for step in steps[start:stop]:
                step()
            now = dispatcher.now
            raise Crash
    town.dispatcher("town", resume=True).close()
    assert_same_run(town.run("broken"), town.run("whole"))
    assert town.run("broken").summary()["cancelled"].item() > 0
    assert town.run("broken").verify(optimal=3).ok


def test_a_crash_keeps_what_was_flushed(town, ride):
    program = (
        "import karri, os, sys; d = karri.open(sys.argv[1]).dispatcher('town', 'live'); d.advance(30000);"
        "d.accept(d.offer(*sys.argv[2:], time=40000, request_id='a')); d.flush(); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", program, town.path, *ends(ride)]).returncode == 9
    with town.dispatcher("town", "live", resume=True) as dispatcher:
        assert dispatcher.now == 30000
        with pytest.raises(KarriError, match="already has a request"):
            dispatcher.accept(dispatcher.offer(*ends(ride), request_id="a"))
        assert dispatcher.cancel("a")
    assert town.run("live").log()["outcome"].to_list() == ["cancelled"]


def test_only_an_unfinished_online_run_is_reopened_and_by_one_at_a_time(town):
    begin(town, "batch", 10)
    with pytest.raises(KarriError, match="not an online run"):
        town.dispatcher("town", "batch", resume=True)
    first = town.dispatcher("town", "live")
    first.flush()
    with pytest.raises(KarriError, match="resume=True"):
        town.dispatch("town", "live", resume=True)
    with town.dispatcher("town", "live", resume=True) as second:
        second.advance(100)
        second.flush()
        with pytest.raises(KarriError, match="another process is continuing"):
            first.close()
    with pytest.raises(KarriError, match="is complete"):
        town.dispatcher("town", "live", resume=True)


def test_a_strategy_that_fails_stops_the_clock_at_its_round(town, ride):
    start, rounds = 300 * (ride["request_time_s"] // 300), []

    def flaky(idle, requests):
        rounds.append(idle["now_s"][0])
        assert rounds[-1] != start + 300

    with town.dispatcher("town", "live", rebalance=flaky) as dispatcher:
        with pytest.raises(KarriError, match="flaky failed"):
            dispatcher.advance(start + 1000)
        assert dispatcher.now == start + 300
        dispatcher.advance(start + 1000)
        dispatcher.accept(dispatcher.offer(*ends(ride)))
    assert rounds[-3:] == [start + 300, start + 600, start + 900]
    assert town.run("live").verify().ok
