import csv
import json
import os
from dataclasses import asdict

import pytest
from click.testing import CliRunner

from karri import Parameters
from karri.cli import COMMANDS, main
from tests.support import REQUESTS, begin, cli, process


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_and_has_help(name):
    assert name in CliRunner().invoke(main, ["--help"]).stdout
    assert CliRunner().invoke(main, [name, "--help"]).stdout.startswith(f"Usage: karri {name}")


def test_dispatch_has_a_flag_for_every_parameter(town):
    others = ("filter", "force_vehicle", "hard_limits", "rebalance")
    numbers = {name: 2 + n % 19 for n, name in enumerate(asdict(Parameters())) if name not in others}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in numbers.items()]
    result = cli(
        town, "dispatch", "town", "--name", "[red]x", "--filter", "pareto:2", "--force-vehicle", *flags
    )
    assert town.run("[red]x").parameters == Parameters(filter="pareto:2", force_vehicle=True, **numbers)
    assert "[red]x" in result.stdout
    assert f"{town.run('[red]x').summary()['mean_trip_s'].item():,.1f}" in result.stdout


def test_results_are_utf8_whatever_the_locale(town):
    town.dispatch("town", "東京", radius=0)
    report = process(
        town, "report", "東京", env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="utf-8"
    )
    assert "東京" in report.communicate()[0]


def test_resume_takes_parameters_from_the_tables(town):
    begin(town, "half", 20, radius=50)
    assert "unfinished" in cli(town, "runs").stdout
    cli(town, "dispatch", "town", "--name", "half", "--resume")
    listed = json.loads(cli(town, "runs", "--format", "json").stdout)[1]
    assert (listed["status"], listed["decided"], listed["radius_s"]) == ("complete", REQUESTS, 50)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["dispatch", "nowhere"], "no instance named"),
        (["dispatch", "town", "--filter", "best"], "pareto-dir:C (C from 0"),
        (["dispatch", "town", "--radius", "nan"], "radius must be"),
        (["dispatch", "town", "--name", "base"], "already taken"),
        (["sql", "delete from runs"], "read-only"),
        (["sql", "select '\udcff'"], "not valid text"),
        (["delete", "instance", "town"], "--with-runs"),
    ],
)
def test_bad_input_gives_one_line_on_standard_error(town, words, cause):
    result = cli(town, *words, status=1)
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert cause in result.stderr


_AWKWARD = (
    "select '=1+1' as a, -2.5 as b, null as c, 'nan'::double as d, [1, 2] as e, 'x,\"y\"' || chr(27) as f"
)


def test_sql_as_json(town):
    rows = json.loads(cli(town, "sql", _AWKWARD, "--format", "json").stdout)
    assert rows == [{"a": "=1+1", "b": -2.5, "c": None, "d": None, "e": [1, 2], "f": 'x,"y"\x1b'}]
    assert json.loads(cli(town, "sql", "select 1 where false", "--format", "json").stdout) == []


def test_sql_as_csv_has_no_formulas(town):
    rows = list(csv.reader(cli(town, "sql", _AWKWARD, "--format", "csv").stdout.splitlines()))
    assert rows == [list("abcdef"), ["'=1+1", "-2.5", "", "nan", "[1, 2]", 'x,"y"\x1b']]


def test_sql_as_table_cuts_nothing(town):
    assert cli(town, "sql", _AWKWARD).stdout.splitlines()[2].split("  ")[-1] == r'x,"y"\x1b'
    lines = cli(town, "sql", "from assignment_log").stdout.splitlines()
    assert len(lines) == 2 + REQUESTS
    assert lines[0].split() == town.run("base").log().columns


def test_delete(town):
    cli(town, "delete", "run", "base")
    assert "town" in cli(town, "instances").stdout
    cli(town, "delete", "instance", "town")
    assert "town" not in cli(town, "instances").stdout
