import io
import json
from pathlib import Path

import polars as pl

from tests.support import cli


def test_the_answer_comes_as_a_table_a_sentence_and_a_picture_or_as_data(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["size", "town", "--carry", 30, "--hard-limits", "--radius", 0, 300, "--fleet-size", 1, 20, 30]
    text = " ".join(cli(town, *words).stdout.split())
    assert Path("town-size.png").read_bytes().startswith(b"\x89PNG")

    rows = json.loads(cli(town, *words, "--format", "json", "--no-plot").stdout)
    assert list(rows[0])[:5] == ["radius", "fleet_size", "run", "share_carried", "p95_rider_wait_s"]
    assert f"To carry 30 % of the requests takes {rows[0]['fleet_size']} vehicles with radius 0 s" in text
    assert f"radius 300 s {rows[1]['fleet_size']} {100 * rows[1]['share_carried']:.1f} %" in text

    Path("goal.toml").write_text(
        "carry = 30\nhard-limits = true\nradius = [0, 300]\nfleet_size = [1, 20, 30]"
    )
    done = cli(town, "size", "town", "--config", "goal.toml", "--format", "csv", "--plot", "sizes.svg")
    assert pl.read_csv(io.StringIO(done.stdout)).to_dicts() == rows
    assert "To carry 30 %" in done.stderr
    assert f"radius 300 s: {rows[1]['fleet_size']} vehicles" in Path("sizes.svg").read_text("utf-8")


def test_a_search_needs_a_goal(town):
    assert "--carry PERCENT" in cli(town, "size", "town", status=1).stderr
