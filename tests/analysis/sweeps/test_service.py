import pytest

from karri.analysis.sweeps.pictures import of_sweep
from karri.storage import Store
from tests.analysis import scenario
from tests.analysis.report.test_report import Page, line

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def street(db):
    Store(db.path).add_instance("street", scenario.instance())
    return db


def test_service_and_cost_stand_against_what_varies(street, tmp_path):
    sweep = street.sweep("street", "s", fleet_size=[None, 0], stop_time=[90, 60], repetitions=2)
    table = sweep.service()
    assert table.select("stop_time", "fleet_size").rows() == [(60, 0), (60, 2), (90, 0), (90, 2)]
    assert table["share_carried"].to_list() == [0, 0.6, 0, 0.6]
    assert table["vehicle_h"].to_list() == pytest.approx([0, 1060 / 3600, 0, 1240 / 3600])
    assert table["vehicle_km"].to_list() == [0, 7, 0, 7]
    assert line(sweep, "60 s / 2") == "60.0 % 1 1 197 s 349 s 307 s 578 s 0.3 9.4 % 7"
    assert "Fastest" not in str(sweep)

    sweep.draw(tmp_path / "picture.svg")
    drawing = (tmp_path / "picture.svg").read_text("utf-8")
    assert "against fleet size" in drawing and "stop time 90 s" in drawing and "Speed-up" not in drawing
    report = street.report("s", html=tmp_path / "page.html")
    assert line(report, "60 s / 2") == line(sweep, "60 s / 2")
    assert "60 s / 2 60.0 %" in Page(tmp_path / "page.html").text


def test_a_sweep_of_filters_and_more_has_both_tables(street):
    sweep = street.sweep("street", filter=["random:1", "all"], rebalance=["none", "depot"])
    assert str(sweep).count("Fastest with mean trip") == 2
    assert sweep.service().select("filter", "rebalance").n_unique() == 4
    assert line(sweep, "none").endswith("7 0.0 0")
    assert len(of_sweep(sweep.service(), sweep.table(), 1).figure.subfigs) == 3


def test_notebooks_get_tables_and_pictures_in_which_names_stay_text(db, tmp_path):
    name = "<script>$a$"
    run = scenario.dispatched(db, name=name)
    shown = {
        "run": (run, "carried 60 % of 5 requests", 0),
        "report": (db.report(run), "Riders' wait, mean 196.7 s", 0),
        "sweep": (db.sweep(name, max_whole_walk=[None, 10]), "off 60.0 %", 1),
        "sizing": (db.size(name, carry=50), "takes 1 vehicle.", 1),
    }
    for kind, (thing, words, pictures) in shown.items():
        (tmp_path / kind).write_text(thing._repr_html_(), "utf-8")
        page = Page(tmp_path / kind)
        assert words in page.text and "table" in page.tags and page.tags.count("img") == pictures
        assert "script" not in page.tags and "$a$" not in page.text
