from pathlib import Path

import pytest

from tests.support import cli


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _cells(db):
    return db.sql("select filter, radius from runs where sweep is not null order by all").rows()


def test_every_spelling_of_lists_is_the_same_sweep(town):
    result = cli(town, "sweep", "town", "--filter", "all", "pareto:1", "--radius", 100, 200)
    assert _cells(town) == [("all", 100), ("all", 200), ("pareto:1", 100), ("pareto:1", 200)]
    assert "Fastest" in result.stdout
    assert "Fastest with mean trip within 1 %" in result.stdout
    assert Path("town-sweep.png").read_bytes().startswith(b"\x89PNG")
    for line in (
        "town --filter all --filter pareto:1 --radius=100 --radius 200",
        "--filter=all pareto:1 --radius 100 200 town",
        "--radius 100 200 --filter all pareto:1 --jobs 1 town",
    ):
        assert "0 dispatched, 4 skipped" in cli(town, "sweep", "--no-plot", *line.split()).stdout


def test_flags_override_the_file(town):
    Path("grid.toml").write_text('name = "mine"\nfilter = ["all", "ch-fix:2"]\nradius = 50\nno-plot = true\n')
    cli(town, "sweep", "town", "--config", "grid.toml", "--radius", 70)
    assert _cells(town) == [("all", 70), ("ch-fix:2", 70)]
    assert town.run("mine,all,radius=70").status == "complete"
    assert not list(Path().glob("*.png"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("radius = [", "not a TOML file"),
        ("radios = 5", "'radios' is not a setting"),
        ("radius = []", "empty"),
        ("radius = 'far'", "radius must be"),
        ("filter = ['all', 'pareto']", "Valid filters"),
        ("jobs = 0", "jobs must be"),
        ("preset = 'paper'", "not a preset"),
        ("name = 5", "printable"),
        ("tolerance = 'low'", "tolerance"),
        ("plot = 'a.txt'", ".png"),
        ("repetitions = 1000000000", "limit"),
    ],
)
def test_bad_file_is_refused_before_any_run(town, content, cause):
    Path("grid.toml").write_text(content)
    assert cause in cli(town, "sweep", "town", "--config", "grid.toml", status=1).stderr
    assert _cells(town) == []


def test_failed_cell_gives_the_table_and_a_failing_status(town):
    result = cli(town, "sweep", "town", "--fleet-size", 10**6, 5, "--force-vehicle", "--no-plot", status=1)
    assert "1 dispatched, 0 skipped as finished, 1 failed" in result.stdout
    assert "Fastest" in result.stdout


def test_a_file_in_another_encoding_is_told_so(town):
    Path("grid.toml").write_text("radius = 50", "utf-16")
    assert "not UTF-8" in cli(town, "sweep", "town", "--config", "grid.toml", status=1).stderr
