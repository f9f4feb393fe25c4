from dataclasses import asdict

import pytest

from karri import KarriError, Parameters
from karri.model.parameters import SETTINGS
from tests.support import cli

CHANGED = Parameters(
    **{s.name: 2 * s.default + 2 for s in SETTINGS if s.kind in (int, float) and s.default is not None},
    **{s.name: 3 for s in SETTINGS if s.default is None},
    **{s.name: True for s in SETTINGS if s.kind is bool},
    filter="ch-fix:3",
    rebalance="depot",
)


def test_each_parameter_reaches_the_flag_the_stored_run_and_the_summary(town):
    values = asdict(CHANGED)
    assert all(values[setting.name] != setting.default for setting in SETTINGS)
    flags = [s.flag if s.kind is bool else f"{s.flag}={values[s.name]}" for s in SETTINGS]
    cli(town, "dispatch", "town", "--name", "all", *flags)
    assert town.run("all").parameters == CHANGED
    assert town.run("all").summary().select(s.column for s in SETTINGS).row(0) == tuple(values.values())


def test_each_parameter_reaches_toml_sweeps_and_the_report(town, tmp_path):
    spelled = {
        name: str(value).lower() if value is True else repr(value) for name, value in asdict(CHANGED).items()
    }
    (tmp_path / "all.toml").write_text("".join(f"{name} = [{value}]\n" for name, value in spelled.items()))
    cli(town, "sweep", "town", "--config", tmp_path / "all.toml", "--no-plot")
    cell = town.run(town.runs()["run"][-1])
    assert cell.parameters == CHANGED
    town.report("base", cell, html=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8").lower().replace("_", " ").replace("-", " ")
    assert [s.name for s in SETTINGS if s.name.replace("_", " ") not in page] == []


@pytest.mark.parametrize(
    "wrong",
    [
        {"traffic_factor": 0.09},
        {"traffic_factor": 21},
        {"traffic_factor": None},
        {"rebalance_every": 0},
        {"rebalance": "forecast"},
        {"rebalance": None},
        {"hard_limits": 1},
        {"ride_slack": -1},
        {"ride_factor": float("nan")},
        {"max_whole_walk": "600"},
    ],
)
def test_a_wrong_value_is_refused_by_name(wrong):
    with pytest.raises(KarriError, match=next(iter(wrong)).replace("_", "[_ ]") + " must be"):
        Parameters(**wrong)


def test_a_number_in_quotes_is_called_text():
    with pytest.raises(KarriError, match="not the text '300'; leave out the quotes"):
        Parameters(radius="300")


def test_a_setting_that_does_nothing_alone_is_pointed_out(town, caplog):
    town.dispatch("town", reject_slack=5, reject_factor=2, rebalance_every=300)
    assert "no effect" not in caplog.text
    town.dispatch("town", reject_slack=5)
    assert "--reject-slack has no effect without --reject-factor" in caplog.text
