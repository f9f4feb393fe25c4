import numpy as np
import pytest

from karri import KarriError
from karri.analysis.replay import window
from karri.analysis.replay.window import Window, choose
from tests.analysis import scenario
from tests.support import cli


def test_the_command_says_what_it_wrote(street, tmp_path):
    file = tmp_path / "new" / "day.html"
    said = cli(street, "replay", "base", "--html", file).stdout
    assert said == f"Wrote {file}. It plays 0:56 to 2:05, with 5 requests and 2 vehicles.\n"
    said = cli(street, "replay", "base", "--html", file, "--start", "1:00", "--end", "3900").stdout
    assert "1:00 to 1:05, with 2 of 5 requests" in said
    assert "2 of 5 requests" in file.read_text("utf-8")


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (None, None, (500, 530, True)),
        (100, None, (100, 510, True)),
        (None, 525, (201, 525, True)),
        (520, None, (520, 1000, False)),
        (0, 5000, (0, 1000, False)),
    ],
)
def test_a_large_run_is_cut_unless_both_ends_are_given(monkeypatch, start, end, expected):
    monkeypatch.setattr(window, "MOST_REQUESTS", 3)
    times = np.array([0, 100, 200, 500, 510, 520, 530, 900])
    assert choose(times, Window(0, 1000, False), start, end) == expected


def test_the_user_is_told_of_a_cut(street, tmp_path, monkeypatch):
    monkeypatch.setattr(window, "MOST_REQUESTS", 3)
    written = street.run("base").replay(tmp_path / "day.html")
    assert (written.start_s, written.end_s, written.requests) == (3400, 3800, 3)
    assert "3 of 5 requests" in str(written) and "another part" in str(written)


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ({"start": "noon"}, "start must be seconds or a clock time"),
        ({"end": -5}, "end must be seconds"),
        ({"start": "2:00", "end": "1:00"}, "must be after the start"),
        ({"start": "9:00"}, "the run lasts from 0:56 to 2:05"),
    ],
)
def test_a_bad_window_is_refused(street, tmp_path, ends, words):
    with pytest.raises(KarriError, match=words):
        street.run("base").replay(tmp_path / "day.html", **ends)
    assert not list(tmp_path.iterdir())


def test_a_network_without_coordinates_is_refused(db, tmp_path):
    run = scenario.dispatched(db, scenario.without("x", "y", "lon", "lat"))
    with pytest.raises(KarriError, match="no coordinates"):
        run.replay(tmp_path / "day.html")


def test_an_unfinished_run_says_so(db, tmp_path):
    assert "unfinished" in str(scenario.interrupted(db, "half", 2).replay(tmp_path / "day.html"))


def test_a_day_in_porto_stays_small(porto, tmp_path):
    written = porto.replay(tmp_path / "day.html")
    assert written.requests == 16_569
    assert written.path.stat().st_size * 20_000 / written.requests < 15e6
