import os
import shutil
from pathlib import Path

import pytest

import karri
from karri.storage import Store
from tests.support import small_town


@pytest.fixture(scope="session")
def data():
    """The folder of real networks and reference decisions, which is not part of the repository."""
    folder = Path(os.environ.get("KARRI_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no test data in {folder}; set KARRI_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def town_file(tmp_path_factory):
    """Not to be changed: use `town`."""
    db = karri.open(tmp_path_factory.mktemp("town") / "town.duckdb")
    Store(db.path).add_instance("town", small_town())
    db.dispatch("town", "base")
    return db.path


@pytest.fixture
def town(town_file, tmp_path):
    """A database of the test's own, with the synthetic instance `town` and its finished run `base`."""
    return karri.open(shutil.copy(town_file, tmp_path))
