import polars as pl
import pytest
from click.testing import CliRunner

from karri import KarriError
from karri.cli import main


def test_options_add_up_and_none_beats_the_logged_one(town):
    run = town.dispatch("town", "weighted", trip_weight=0.5, walk_weight=0.2, filter="pareto:1")
    for row in run.log().filter(outcome="ride").gather_every(25).iter_rows(named=True):
        explanation = run.explain(row["request_id"])
        options = explanation.options
        assert options.row(0, named=True).items() - {("option", "chosen")} <= row.items()
        assert options["cost_s"].min() == row["cost_s"]
        others = options.filter(option="vehicle")
        assert others["cost_s"].is_sorted()
        assert len({row["vehicle_id"], *others["vehicle_id"]}) == others.height + 1 > 1
        door = options.row(by_predicate=pl.col("option") == "door to door", named=True)
        assert (door["pickup"], door["dropoff"]) == (row["origin"], row["destination"])
        for option in options.drop_nulls("vehicle_id").iter_rows(named=True):
            terms = option["detour_s"] + option["wait_penalty_s"] + option["trip_penalty_s"]
            terms += 0.5 * (option["promised_trip_s"] + option["added_trip_s"])
            assert option["cost_s"] == pytest.approx(
                terms + 0.2 * (option["pickup_walk_s"] + option["dropoff_walk_s"])
            )

        pickups = explanation.points.filter(side="pickup")
        assert (pickups.height, pickups["kept"].sum()) == (row["pickups_found"], row["pickups_kept"])
        assert pickups.filter("chosen", "kept")["place"].to_list() == [row["pickup"]]
        route = explanation.route_after.drop_nulls("role")
        assert route["place"].to_list() == [row["pickup"], row["dropoff"]]
        assert route["departure_s"][0] == pytest.approx(row["request_time_s"] + row["promised_wait_s"])


def test_the_second_best_vehicle_is_what_the_request_gets_without_the_best(town):
    run = town.dispatch("town", "two", fleet_size=2, force_vehicle=True)
    first = run.log().row(0, named=True)
    alone = town.dispatch("town", "one", fleet_size=1, force_vehicle=True).log().row(0, named=True)
    options = run.explain(first["request_id"]).options.filter(pl.col("option").is_in(["chosen", "vehicle"]))
    assert options.height == 2
    assert options.filter(vehicle_id=alone["vehicle_id"])["cost_s"].item() == alone["cost_s"]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({}, "It got vehicle"),
        ({"filter": lambda points: [0]}, "not stored"),
        ({"fleet_size": 0}, "It walks"),
        ({"fleet_size": 0, "force_vehicle": True}, "Rejected: no vehicle could"),
        ({"reject_factor": 0.01, "reject_slack": 0}, "rejection threshold"),
    ],
)
def test_the_command_words_every_outcome(town, parameters, words):
    request_id = town.dispatch("town", "[red]r", **parameters).log()["request_id"][3]
    result = CliRunner().invoke(main, ["explain", "[red]r", request_id, "--db", str(town.path)])
    assert result.exit_code == 0, result.output
    assert words in " ".join(result.output.split())
    assert "[red]r" in result.output


def test_an_unknown_request_is_named(town):
    with pytest.raises(KarriError, match="no decision for a request with the id 'x'"):
        town.run("base").explain("x")
