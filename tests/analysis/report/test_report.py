import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner
from rich.console import Console

import karri
from karri.analysis.report.maps import meeting_points
from karri.analysis.report.plots import fleet_states
from karri.analysis.results import Results
from karri.cli import main
from karri.storage import Store
from tests.analysis import scenario

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self._texts = [], [], []
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self._texts.append(data)


def line(report, label):
    """The words after `label` in the first line that begins with it."""
    return " ".join(re.search(rf"^\s*{label}  (.*)$", str(report), re.MULTILINE)[1].split())


def test_runs_stand_side_by_side_with_their_differences(db):
    scenario.dispatched(db)
    db.dispatch("base", "slow", stop_time=90)
    report = db.report("base", "slow")
    assert report.statistics["run"].to_list() == ["base", "slow"]
    assert line(report, "Dwell time, mean") == "180.0 s 270.0 s +50.0 %"
    assert line(report, "Requests") == "5 5"
    assert line(report, "party too large") == "20.0 % 20.0 %"
    assert "declined" not in str(report)
    assert report.tradeoffs.is_empty()


def test_a_narrow_terminal_cuts_no_figure_short(db):
    scenario.dispatched(db)
    others = [db.dispatch("base", f"stop-{seconds}", stop_time=seconds) for seconds in (70, 80, 90)]
    console = Console(width=60, record=True)
    console.print(db.report("base", *others))
    dwells = re.findall(r"Dwell time, mean (.*)", console.export_text())
    assert len(dwells) > 1
    assert " ".join(" ".join(dwells).split()) == "180.0 s 210.0 s +16.7 % 240.0 s +33.3 % 270.0 s +50.0 %"


def test_the_page_has_its_pictures_and_needs_nothing_else(street, tmp_path):
    street.report("base", html=tmp_path / "new" / "page.html")
    page = Page(tmp_path / "new" / "page.html")
    assert (page.tags.count("svg"), page.tags.count("img")) == (6, 2)
    links = [value for name, value in page.attributes if name in ("src", "href", "xlink:href")]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert "script" not in page.tags
    for words in ("Mean ride 5.1 min", "Wait, mean 147.5 s", "trip factor 1.7", ". p3 2 0"):
        assert words in page.text


def test_the_occupancy_profile_and_the_map_count_what_happened(street):
    store = Store(street.path)
    results = Results(store, store.load_run("base"))
    states = fleet_states(results, 10 * np.array([3000, 3450, 3530, 3600, 3900, 5000, 40000]))
    assert {label: counts.tolist() for label, counts in states.items()} == {
        "3 aboard": [0, 0, 0, 0, 1, 0, 0],
        "2 aboard": [0, 0, 0, 0, 0, 0, 0],
        "1 aboard": [0, 0, 0, 1, 0, 0, 0],
        "driving empty": [0, 1, 0, 0, 0, 0, 0],
        "at a stop": [0, 0, 1, 0, 0, 0, 0],
        "idle": [1, 0, 0, 0, 0, 1, 0],
    }
    used = meeting_points(results).select("source_id", "riders")
    assert dict(used.rows()) == {"p3": 2, "p5": 2, "p6": 2, "p1": 1, "p7": 1}
    assert used["riders"].is_sorted(descending=True)


def reported(db, run, tmp_path):
    report = db.report(run, html=tmp_path / "page.html", by_hour=True)
    page = Page(tmp_path / "page.html")
    assert not re.search(r"\b(nan|inf|None|null)\b", f"{report} {page.text}")
    assert all(note in page.text for note in report.notes)
    return report


def test_an_empty_run_says_so(db, tmp_path):
    data = scenario.instance()
    report = reported(db, scenario.dispatched(db, replace(data, requests=data.requests.clear())), tmp_path)
    assert report.notes == ("base has no requests.",)
    assert (line(report, "Requests"), line(report, "Operation time, mean")) == ("0", "0.0 s")
    assert db.run("base").statistics(by_hour=True).is_empty()


@pytest.mark.parametrize("fleet_size", [0, 2])
def test_a_run_with_every_request_rejected_says_so(db, tmp_path, fleet_size):
    data = scenario.instance()
    crowds = replace(data, requests=data.requests.with_columns(party=5))
    report = reported(
        db, scenario.dispatched(db, crowds, force_vehicle=True, fleet_size=fleet_size), tmp_path
    )
    assert report.notes == ("base rejected every request.",)
    assert (line(report, "Rejected"), line(report, "Vehicles used")) == ("100.0 %", "0")
    assert report.statistics["mean_wait_s"].item() is None


def test_an_unfinished_run_counts_its_routes_as_planned(db, tmp_path):
    report = reported(db, scenario.interrupted(db, "half", decided=2), tmp_path)
    assert "half is unfinished: 2 of 5 requests are decided" in report.notes[0]
    assert line(report, "Trip, mean") == "675.0 s"


def test_a_network_without_coordinates_has_no_map_and_no_distances(db, tmp_path):
    run = scenario.dispatched(db, scenario.without("length_m", "x", "y", "lon", "lat"))
    assert "Driven" not in str(reported(db, run, tmp_path))
    assert "there is no map" in Page(tmp_path / "page.html").text


def test_names_and_ids_stay_text(db, tmp_path):
    name = """<script>alert("it's")</script> [/bold] $\\frac$ {{ 1 }}"""
    data = scenario.instance()
    places = data.network.places.with_columns(source_id=pl.lit('"><img onerror=x>') + pl.col("source_id"))
    scenario.dispatched(db, replace(data, network=replace(data.network, places=places)), name)
    db.dispatch(name, "' or '1'='1", filter="random:1")
    report = db.report(name, "' or '1'='1", html=tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert report.statistics["requests"].to_list() == [5, 5]
    assert report.tradeoffs["filter"].to_list() == ["all", "random:1"]
    assert f"{name}, radius 300" in str(report)
    assert name in page.text and '"><img onerror=x>p3' in page.text
    assert "script" not in page.tags and "onerror" not in dict(page.attributes)


def test_a_sweep_gets_its_trade_offs(db, tmp_path):
    Store(db.path).add_instance("street", scenario.instance())
    db.sweep("street", "study", filter=["all", "random:1", "pareto:1"], radius=[40, 300], progress=False)
    report = reported(db, "study", tmp_path)
    assert report.tradeoffs["group"].to_list() == ["street, radius 40"] * 3 + ["street, radius 300"] * 3
    assert len(report.statistics) == 2
    assert Page(tmp_path / "page.html").tags.count("svg") == 6 + 2 * 6 + 4 + 2 + 2


def test_the_command_prints_and_writes(street, tmp_path):
    words = ["report", "base", "--by-hour", "--html", str(tmp_path / "page.html"), "--db", str(street.path)]
    done = CliRunner().invoke(main, words)
    assert line(done.stdout, "Wait, mean") == "147.5 s"
    assert line(done.stdout, "02:00").startswith("1 0 60 s")
    assert (done.exit_code, done.stderr) == (0, f"Wrote {tmp_path / 'page.html'}\n")


def test_bad_names_and_targets_are_refused(street, tmp_path):
    (tmp_path / "file").touch()
    for names, html, cause in [
        (["bass"], None, "no run or sweep named 'bass'"),
        ([], None, "at least one"),
        (["base"], tmp_path, "not a plain file"),
        (["base"], tmp_path / "file" / "page.html", "not a folder"),
        (["base"], street.path, "is a database"),
    ]:
        with pytest.raises(karri.KarriError, match=cause):
            street.report(*names, html=html)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
