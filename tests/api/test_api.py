import subprocess
import sys
from dataclasses import asdict

import pytest

import karri
from karri import KarriError, Parameters


def test_every_exported_name_exists():
    assert all(getattr(karri, name) for name in karri.__all__)
    assert not hasattr(karri, "Store")


def test_path_is_the_argument_else_the_environment_else_the_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KARRI_DB", raising=False)
    assert karri.open().path == tmp_path / "karri.duckdb"
    monkeypatch.setenv("KARRI_DB", "env.duckdb")
    assert karri.open().path == tmp_path / "env.duckdb"
    assert karri.open("own.duckdb").path == tmp_path / "own.duckdb"


def test_run_records_its_parameters_version_and_inputs(town):
    chosen = Parameters(radius=12.3, filter="ch-dyn:0.9", walk_weight=0.1234, seed=2**63 - 1, fleet_size=3)
    run = town.dispatch("town", **asdict(chosen))
    assert (run.name, town.run(run.name).parameters) == ("town-1", chosen)
    assert town.dispatch("town").name == "town-2"
    recorded = town.sql("select distinct version, network_hash, fleet_hash, demand_hash from runs")
    assert recorded.height == 1
    assert recorded["version"].item() == karri.__version__
    assert len(set(recorded.row(0))) == 4


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda db: db.dispatch("twon"), "no instance named 'twon'; there is 'town'"),
        (lambda db: db.dispatch("town", "base"), "already taken"),
        (lambda db: db.dispatch("town", ""), "printable characters"),
        (lambda db: db.dispatch("town", "a\nb"), "printable characters"),
        (lambda db: db.dispatch("town", raduis=5), "not a parameter; try radius"),
        (lambda db: db.dispatch("town", radius=1e9), "radius must be"),
        (lambda db: db.dispatch("town", fleet_size=10**6), "there are .* vehicles"),
        (lambda db: db.dispatch("town", filter="python:mine"), "pass the function"),
        (lambda db: db.run("nope"), "no run named"),
        (lambda db: db.report(["base", 7]), "a name or a Run"),
        (lambda db: db.report("base", html=7), "html must be a path"),
        (lambda db: db.sql(None), "must be text"),
        (lambda db: db.sql("select ?", 7), "a list or a dict"),
        (lambda db: db.run("base").explain("\ud800"), "not valid Unicode"),
        (lambda db: db.generate(), "either a network"),
        (lambda db: karri.open(7), "must be a path"),
        (lambda db: db.import_instance("town", network="a", requests="b", vehicles="c"), "already taken"),
    ],
)
def test_refusals_change_nothing(town, call, cause):
    before = town.runs()
    with pytest.raises(KarriError, match=cause):
        call(town)
    assert town.runs().equals(before)


def test_names_stay_text(town):
    name = "=1+1'; drop table runs; -- <script>[bold]%s:x?"
    assert town.dispatch("town", name).log()["run"].unique().to_list() == [name]
    town.delete_run(name)
    assert town.runs()["run"].to_list() == ["base"]


def test_run_reaches_the_analysis(town, tmp_path):
    run = town.run("base")
    assert run.verify(optimal=1).ok
    assert run.statistics(by_hour=True).height > run.statistics().height == 1
    assert all(path.exists() for path in run.export(tmp_path / "out", "csv"))
    assert "base" in str(town.report(run))
    assert str(town.report([run])) == str(town.report(run))
    assert "<table" in run._repr_html_()


def test_generated_demand_goes_onto_a_stored_network(town):
    requests, vehicles = town.generate(network_of="town", requests=20, vehicles=3)
    town.import_instance("other", network_of="town", requests=requests, vehicles=vehicles)
    assert town.dispatch("other").summary().select("requests", "vehicles").row(0) == (20, 3)
    assert town.sql("select count(*) from networks").item() == 1


@pytest.mark.parametrize(
    ("words", "spared"),
    [
        (["--help"], "duckdb numpy sqlalchemy numba polars"),
        (["dispatch", "--help"], "duckdb numpy sqlalchemy numba polars"),
        (["sql", "select 1"], "numba alembic pandas"),
        (["dispatch", "town"], "alembic polars pandas igraph matplotlib pyproj"),
    ],
)
def test_commands_import_only_what_they_need(town, monkeypatch, words, spared):
    monkeypatch.setenv("KARRI_DB", str(town.path))
    script = "import atexit, sys, karri.__main__ as m; atexit.register(lambda: print(*sys.modules)); m.run()"
    output = subprocess.run(
        [sys.executable, "-c", script, *words], capture_output=True, text=True, check=True
    )
    modules = set(output.stdout.splitlines()[-1].split())
    assert "click" in modules
    assert not modules & set(spared.split())
