import pytest

from karri import KarriError
from tests.support import assert_same_run, begin

SERVICE = {"hard_limits": True, "force_vehicle": True, "progress": False}


def test_each_setting_gets_a_fleet_and_a_repeat_runs_nothing(town):
    sizing = town.size("town", carry=70, radius=[0, 300], **SERVICE)
    table, runs = sizing.table(), town.sql("from run_summary where sweep = 'town-size'")
    assert table["radius"].to_list() == [0, 300]
    assert sorted(runs["run"]) == sorted(sizing.runs) and len(runs) == table["sizes_tried"].sum()
    for row in table.iter_rows(named=True):
        shares = dict(runs.filter(radius_s=row["radius"]).select("vehicles", "share_carried").rows())
        assert shares[row["fleet_size"]] == row["share_carried"] >= 0.7
        assert max(share for size, share in shares.items() if size < row["fleet_size"]) < 0.7
        assert row["fleet_size"] - 1 in shares
    door, walk = table["fleet_size"]
    assert f"takes {door} vehicles with radius 0 s and {walk} with radius 300 s" in sizing.summary[0]
    assert_same_run(town.run(table["run"][0]), town.dispatch("town", radius=0, fleet_size=door, **SERVICE))

    before = town.sql("from runs")
    assert town.size("town", carry=70, radius=[0, 300], **SERVICE).table().equals(table)
    assert town.sql("from runs").equals(before)
    parallel = town.size("town", "parallel", carry=70, radius=[0, 300], jobs=2, **SERVICE)
    assert parallel.table().drop("run").equals(table.drop("run"))


def test_a_search_resumes_its_unfinished_run(town):
    name = "s,all,radius=300,force-vehicle,fleet-size=20"
    begin(town, name, 50, sweep="s", fleet_size=20, force_vehicle=True)
    sizing = town.size("town", "s", p95_wait=80_000, fleet_size=[10, 20], force_vehicle=True)
    assert sizing.runs == [name.replace("20", "10"), name]
    assert sizing.table()["fleet_size"].item() == 10


def test_a_fleet_that_falls_short_names_the_main_loss(town):
    sizing = town.size("town", carry=99, fleet_size=2, hard_limits=[False, True])
    assert sizing.table().select("fleet_size", "sizes_tried").rows() == [(None, 1), (None, 1)]
    walking, refusing = sizing.summary
    assert "the whole fleet of 2 falls short" in walking and "--force-vehicle" in walking
    rejected = town.run(sizing.table()["run"][1]).log()["reason"].eq("no_feasible_vehicle").sum()
    assert f"{rejected} of the requests find no vehicle" in refusing and "--rebalance demand" in refusing
    assert "--hard-limits --max-wait 5 " in town.size("town", p95_wait=5, fleet_size=2).summary[0]


def test_a_wait_that_is_met_by_carrying_few_is_pointed_out(town):
    sizing = town.size("town", p95_wait=80_000, fleet_size=[1, 30])
    assert sizing.table()["fleet_size"].item() == 1
    assert "carries only" in sizing.summary[1]


def test_settings_that_cannot_be_searched_do_not_stop_the_rest(town):
    def broken(points):
        raise ValueError("my bug")

    grid = {"hard_limits": [False, True], "filter": ["all", broken], "fleet_size": [29, 30]}
    sizing = town.size("town", carry=1, force_vehicle=True, **grid)
    assert sizing.table()["fleet_size"].to_list() == [None, None, 29, None]
    assert ["cannot bind" in line for line in sizing.summary] == [False, True, True, False]
    assert "my bug" in sizing.summary[-1] and len(sizing.failures) == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"force_vehicle": True}, "cannot bind.*--hard-limits"),
        ({"fleet_size": 10**6}, "but there are"),
        ({"fleet_size": [0, 5]}, "at least one vehicle"),
        ({"fleet_size": "many"}, "whole number"),
        ({"tolerance": -1}, "tolerance"),
        ({"radios": 5}, "not a parameter"),
    ],
)
def test_a_bad_search_is_refused_before_any_run(town, settings, cause):
    with pytest.raises(KarriError, match=cause):
        town.size("town", carry=90, **settings)
    assert town.runs()["run"].to_list() == ["base"]
