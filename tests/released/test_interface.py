"""Whatever a release offered is still there. Each release wrote its JSON file: never edit one."""

import json
import shutil
from pathlib import Path

import pytest

import karri
from tests.released.interface import describe

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(scope="module")
def today(town_file, tmp_path_factory):
    db = karri.open(shutil.copy(town_file, tmp_path_factory.mktemp("interface")))
    db.dispatch("town", "demo-door-to-door", radius=0)
    return describe(db)


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def accepts_every_call(old, new):
    """Each argument keeps its name, kind, position and default, and new ones are optional."""
    known = {name: (kind, default) for name, kind, default in new}
    kept = all(
        name in known and known[name][0] == kind and default in (None, known[name][1])
        for name, kind, default in old
    )
    before, after = ([name for name, kind, _ in each if kind in POSITIONAL] for each in (old, new))
    required = {name for name, kind, default in new if default is None and not kind.startswith("VAR")}
    return kept and after[: len(before)] == before and required <= {name for name, _, _ in old}


def test_the_comparison_notices_broken_signatures():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert accepts_every_call([a], [a, b])
    for old, new in (([a, b], [a]), ([a, b], [b, a]), ([b], [b, a]), ([b], [[*b[:2], "2"]])):
        assert not accepts_every_call(old, new)


def test_names_and_signatures(released, today):
    assert not released["python"].keys() - today["python"].keys()
    for name, signature in released["python"].items():
        if signature is not None:
            assert accepts_every_call(signature, today["python"][name]), name


def test_commands_and_flags(released, today):
    assert not released["commands"].keys() - today["commands"].keys()
    for words, traits in released["commands"].items():
        assert [trait for trait in today["commands"][words] if trait in traits] == traits, words


def test_columns_keep_their_names_and_types(released, today):
    for frame, columns in released["columns"].items():
        assert not set(columns) - set(today["columns"][frame]), frame
