"""Runs every `python`, `sql` and `sh` block of the README and the docs.

Each page runs from top to bottom in a folder of its own, in which `karri demo` has run. Its Python
blocks share their variables. SQL goes to a plain DuckDB connection, as from any other client.
"""

import os
import re
import shutil
import subprocess
import sysconfig
from itertools import pairwise
from pathlib import Path

import duckdb
import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(text):
    fences = [token for token in MarkdownIt().parse(text) if token.type == "fence"]
    return [(f.info.strip(), f.map[0] + 1, f.content) for f in fences if f.info.strip() in RUNNERS]


def run_shell(code, where, variables):
    environment = {name: value for name, value in os.environ.items() if name != "KARRI_DB"}
    environment["PATH"] = sysconfig.get_path("scripts") + os.pathsep + environment["PATH"]
    command = ["bash", "-euo", "pipefail", "-c", code]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, f"{where} failed:\n{done.stdout}{done.stderr}"


def run_sql(code, where, variables):
    with duckdb.connect("karri.duckdb", read_only=True) as connection:
        assert connection.execute(code).fetchall(), f"{where} finds no rows"


def run_python(code, where, variables):
    exec(compile(code, where, "exec"), variables)


RUNNERS = {"sh": run_shell, "sql": run_sql, "python": run_python}


def run_page(name, text):
    variables = {"__name__": "__main__"}
    for language, line, code in examples(text):
        RUNNERS[language](code, f"the example at {name}:{line}", variables)


@pytest.fixture(scope="module")
def after_the_demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run_shell("karri demo", "the demo", {})
    return folder


@pytest.fixture
def scratch(after_the_demo, tmp_path, monkeypatch):
    shutil.copytree(after_the_demo, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KARRI_DB", raising=False)


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p.read_text("utf-8"))], ids=lambda p: p.name)
def test_the_examples_of_a_page_run(page, scratch):
    run_page(page.name, page.read_text("utf-8"))


@pytest.mark.parametrize(
    ("language", "code", "error"),
    [
        ("sh", "false\ntrue", AssertionError),
        ("sql", "from assignment_log where run = 'misspelt'", AssertionError),
        ("python", "import karri\nkarri.no_such_function()", AttributeError),
    ],
)
def test_a_broken_example_is_noticed(language, code, error, scratch):
    with pytest.raises(error):
        run_page("page.md", f"Text.\n\n```{language}\n{code}\n```\n")


def anchors(page):
    """As GitHub makes them from the headings."""
    tokens = MarkdownIt().parse(page.read_text("utf-8"))
    titles = [title.content for opening, title in pairwise(tokens) if opening.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """The file and the anchor of each link or picture that stays in the repository."""
    inline = [
        child for token in MarkdownIt().parse(page.read_text("utf-8")) for child in token.children or ()
    ]
    targets = [str(token.attrs.get("href") or token.attrs.get("src") or "") for token in inline]
    parts = [target.partition("#") for target in targets if target and "://" not in target]
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in parts]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_lead_to_files(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [
        (file.name, anchor) for file, anchor in links(page) if anchor and anchor not in anchors(file)
    ] == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {file for file, _ in links(PAGES[0])}
