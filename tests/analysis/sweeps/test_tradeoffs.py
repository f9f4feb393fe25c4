import polars as pl
import pytest

import karri
from karri.analysis.sweeps.pictures import of_sweep
from karri.analysis.sweeps.tradeoffs import fastest_within, tradeoff_table, tradeoff_text
from karri.analysis.tables import plain
from karri.storage import Store
from tests.analysis import scenario

# name: radius, filter, seed, and the microseconds that its five requests are said to have taken each
RUNS = {
    "all 1": (300, "all", 0, 100),
    "all 2": (300, "all", 0, 900),
    "all 3": (300, "all", 0, 120),
    "wide 1": (300, "random:9", 1, 50),
    "wide 2": (300, "random:9", 2, 70),
    "centre": (300, "random:1", 0, 30),
    "near all": (10, "all", 0, 40),
    "near wide": (10, "random:9", 0, 80),
    "alone": (20, "random:9", 0, 80),
    "stopped": (300, "pareto:1", 0, 1),
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    db = karri.open(tmp_path_factory.mktemp("tradeoffs") / "karri.duckdb")
    Store(db.path).add_instance("$street$", scenario.instance())
    for name, (radius, spec, seed, time) in RUNS.items():
        db.dispatch("$street$", name, radius=radius, filter=spec, seed=seed)
        timing = "update runs set engine_ns = 5000 * ?, filter_ns = 15000 where name = ?"
        db.sql(timing, [time, name], write=True)
    db.sql("update runs set status = 'unfinished' where name = 'stopped'", write=True)
    return tradeoff_table(Store(db.path), list(RUNS))


def test_each_filter_is_compared_with_the_median_all_run_of_its_group(table):
    assert table.select("radius", "filter", "runs", "speedup").rows() == [
        (10, "all", 1, 1),
        (10, "random:9", 1, 0.5),
        (20, "random:9", 1, None),
        (300, "all", 3, 1),
        (300, "random:1", 1, 4),
        (300, "random:9", 2, 2),
    ]
    everything, centre = (table.row(by_predicate=pl.col("run") == r, named=True) for r in ("all 1", "centre"))
    # Bob has two pickups, and Cat has two pickups and two dropoffs.
    assert (everything["points"], centre["points"]) == pytest.approx((13 / 5, 2))
    assert centre["reduction_pct"] == pytest.approx(100 * 3 / 13)
    assert centre["filter_share_pct"] == pytest.approx(10)
    assert centre["trip_change_pct"] == pytest.approx(100 * (centre["mean_trip_s"] / 390 - 1))
    assert centre["trip_change_pct"] > 1


def test_the_fastest_setting_depends_on_the_tolerance(table):
    assert fastest_within(table).select("radius", "filter").rows() == [(10, "all"), (300, "random:9")]
    assert fastest_within(table, 500)["filter"].to_list() == ["all", "random:1"]
    serves_fewer = table.with_columns(served_change_pct=pl.when(filter="all").then(0).otherwise(-2))
    assert fastest_within(serves_fewer)["filter"].to_list() == ["all", "all"]
    with pytest.raises(karri.KarriError, match="tolerance"):
        fastest_within(table, -1)


def test_the_closing_table_names_the_fastest_setting(table):
    text = plain(*tradeoff_text(table, 1))
    assert "Fastest with mean trip within 1 %: random:9, speed-up 2.00." in text
    assert text.count("no finished run with the filter `all`") == 1


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_picture_has_a_part_for_each_group(table, tmp_path):
    of_sweep(pl.DataFrame(), table.filter(pl.col("radius") > 10), 1).save(tmp_path / "picture.svg")
    drawing = (tmp_path / "picture.svg").read_text("utf-8")
    assert [drawing.count(f"$street$, radius {radius} ") for radius in (10, 20, 300)] == [0, 1, 1]
    with pytest.raises(karri.KarriError, match="must end in"):
        of_sweep(pl.DataFrame(), table.head(1), 1).save(tmp_path / "picture.txt")
