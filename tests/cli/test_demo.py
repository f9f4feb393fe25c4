import shlex

import pytest
from click.testing import CliRunner

import karri
from karri.cli import main
from karri.importers.synthetic import demo_instance, working_day
from karri.storage import Store
from tests.support import assert_same_run, cli, small_town


def test_demo_repeats_and_its_suggestions_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    db = karri.open("my demo.duckdb")
    first = cli(db, "demo").stdout
    assert cli(db, "demo").stdout == first
    query = "select mean_trip_s, share_carried from run_summary where instance = ? order by radius_s"
    without, within = db.sql(query, ["demo"])["mean_trip_s"]
    assert within < without
    without, within = db.sql(query, ["demo-study"])["share_carried"]
    assert without < within < 1
    assert db.run("demo-study-meeting-points").log().filter(outcome="ride")["wait_s"].max() <= 300
    pages = sorted(tmp_path.glob("*.html"))
    assert [page.name for page in pages] == ["demo-replay.html", "demo-report.html"]
    assert all(page.as_uri() in first and "synthetic" in page.read_text("utf-8") for page in pages)
    suggestions = [shlex.split(line)[1:] for line in first.splitlines() if line.startswith("  karri ")]
    assert len(suggestions) == 5
    for words in suggestions:
        assert CliRunner().invoke(main, words, catch_exceptions=False).exit_code == 0, words

    Store(db.path).add_instance("plain", demo_instance())
    assert_same_run(db.run("demo-door-to-door"), db.dispatch("plain", radius=0))
    assert_same_run(db.run("demo-meeting-points"), db.dispatch("plain"))


@pytest.mark.parametrize("taken", ["instance", "run", "page"])
def test_demo_keeps_clear_of_the_users_names(town, taken, monkeypatch):
    monkeypatch.setattr(working_day, "_REQUESTS", 100)
    page = town.path.with_name("demo-report.html" if taken == "page" else "other.html")
    page.write_text("mine")
    if taken == "instance":
        Store(town.path).add_instance("demo", small_town())
        town.sql("update instances set notes = 'mine'", write=True)
    elif taken == "run":
        town.dispatch("town", "demo-meeting-points")
    before = town.runs()
    cli(town, "demo")
    assert town.runs().head(-4).equals(before)
    assert town.runs()["run"][-2:].to_list() == ["demo2-door-to-door", "demo2-meeting-points"]
    assert page.read_text() == "mine"


def test_the_sample_files_never_replace_the_users(tmp_path):
    db, folder = karri.open(tmp_path / "karri.duckdb"), tmp_path / "town"
    for _ in range(2):
        cli(db, "demo", "--files", folder)
    assert not db.path.exists()
    (folder / "trips.csv").write_text("mine")
    assert "trips.csv exists" in cli(db, "demo", "--files", folder, status=1).stderr
    assert (folder / "trips.csv").read_text() == "mine"
