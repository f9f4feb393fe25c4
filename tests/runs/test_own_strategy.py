import pandas as pd
import polars as pl
import pytest

from karri import KarriError
from karri.storage import Store
from tests.support import assert_same_run, booked_town


def test_the_function_sees_idle_vehicles_and_only_requests_that_have_been_decided(town):
    Store(town.path).add_instance("booked", booked_town())
    seen = []
    log = town.dispatch("booked", rebalance=lambda idle, requests: seen.append((idle, requests))).log()
    assert len(seen) > 10
    for idle, requests in seen:
        now = idle["now_s"][0]
        known = log.filter(pl.col("booked_at_s") < now, pl.col("request_time_s") >= now - 3600)
        columns = "request", "request_time_s", "origin", "destination"
        assert requests.select(columns).rows() == known.sort("request").select(columns).rows()
        cancelled = known.filter(pl.col("outcome") == "cancelled", pl.col("cancelled_at_s") <= now)
        assert set(requests.filter(outcome="cancelled")["request"]) == set(cancelled["request"])
        assert idle["target"].null_count() == len(idle) > 0 == idle["lon"].null_count()


def test_moves_may_have_several_forms(town):
    def moves(idle):
        return idle.select("vehicle_id", place=pl.lit("7")).head(2)

    forms = (
        lambda idle, _: moves(idle),
        lambda idle, _: pd.DataFrame(moves(idle).to_dict(as_series=False)),
        lambda idle, _: dict(moves(idle).reverse().rows()),
        lambda idle, _: ((int(vehicle), 7) for vehicle in moves(idle)["vehicle_id"]),
    )
    first, *others = (town.dispatch("town", rebalance=form) for form in forms)
    assert set(first.routes().filter(kind="relocation")["place"]) == {"7"}
    for other in others:
        assert_same_run(other, first)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda idle: None, "failed with TypeError"),
        (lambda idle, _: (1 / 0 for _ in idle), "failed with ZeroDivisionError"),
        (lambda idle, _: "north", "returned 'north', but must return a dict"),
        (lambda idle, _: [1, 2], r"returned \[1, 2\]"),
        (lambda idle, _: idle.select("vehicle_id"), "returned a frame with the columns vehicle_id,"),
        (lambda idle, _: {"bus": "7"}, "moved 'bus', which is no vehicle's id"),
        (lambda idle, _: dict.fromkeys(range(30), 7), "which is not idle"),
        (lambda idle, _: {idle["vehicle_id"][0]: None}, "to None, which is no place's id"),
        (lambda idle, _: [(idle["vehicle_id"][0], place) for place in "78"], "twice"),
    ],
)
def test_nonsense_gets_a_clear_error(town, function, cause):
    with pytest.raises(KarriError, match=rf"^at \d+ s, the rebalancing function <lambda> .*{cause}"):
        town.dispatch("town", rebalance=function)
