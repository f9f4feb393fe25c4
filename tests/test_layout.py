"""What the layer contracts in pyproject.toml leave unsaid."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import karri

PACKAGE = Path(karri.__file__).parent


def test_no_files_need_each_other_even_for_types():
    graph = grimp.build_graph("karri", cache_dir=None)
    needs = {module: graph.find_modules_directly_imported_by(module) - {module} for module in graph.modules}
    assert "karri.model.errors" in needs["karri.model.parameters"]
    TopologicalSorter(needs).prepare()  # raises with the cycle, if there is one


def test_every_folder_says_what_belongs_there():
    files = list(PACKAGE.rglob("__init__.py"))
    assert len(files) > 12
    assert [file for file in files if not ast.get_docstring(ast.parse(file.read_bytes()))] == []
