import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real networks and reference decisions, which is not part of the repository."""
    folder = Path(os.environ.get("KARRI_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no test data in {folder}; set KARRI_TEST_DATA")
    return folder
