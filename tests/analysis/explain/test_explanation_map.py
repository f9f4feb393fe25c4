import numpy as np
import pytest

import karri
from karri.analysis.explain import explanation_map
from tests.analysis import scenario


@pytest.fixture
def drawn(monkeypatch):
    """Draws an explanation, and gives for each panel its title and its labelled lines."""
    figures = []
    monkeypatch.setattr(explanation_map, "save", lambda figure, path: figures.append(figure))

    def draw(run, request_id):
        run.explain(request_id).draw("unused.png")
        return {
            axes.get_title("left"): {
                line.get_label(): [xy for xy in line.get_xydata().tolist() if not np.isnan(xy[0])]
                for line in axes.get_legend_handles_labels()[0]
            }
            for axes in figures[-1].axes
        }

    return draw


def test_a_ride_has_both_routes_its_meeting_points_and_its_walk(street, drawn):
    panels = drawn(street.run("base"), "bob")
    pickup = panels["Pickups: 2 found, 2 kept; a walk of 50 s"]
    assert pickup["meeting point"] == [[3000, -100], [3000, 0]]
    assert pickup["chosen"] == [[3000, 0]] == pickup["walk"][-1:]
    assert pickup["origin"] == [[3000, -100]] == pickup["walk"][:1]
    assert pickup["route before"] == pickup["route after"] == [[x, 0] for x in range(0, 7000, 1000)]


def test_a_filter_shows_what_it_dropped(db, drawn):
    panels = drawn(scenario.dispatched(db, filter="random:1"), "cat")
    assert panels["Pickups: 2 found, 1 kept"]["dropped by the filter"] == [[3000, 0]]
    assert set(panels["It walks all the way"]) == {"walk", "origin", "destination"}


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_rejection_is_drawn_with_its_reason(street, tmp_path):
    street.run("base").explain("crowd").draw(tmp_path / "map.svg")
    assert "Rejected: party too large" in (tmp_path / "map.svg").read_text("utf-8")


def test_a_network_without_coordinates_is_refused(db, tmp_path):
    run = scenario.dispatched(db, scenario.without("x", "y", "lon", "lat"))
    with pytest.raises(karri.KarriError, match="no coordinates"):
        run.explain("bob").draw(tmp_path / "map.png")
