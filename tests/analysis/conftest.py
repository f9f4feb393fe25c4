import pytest

import karri
from tests.analysis import scenario


@pytest.fixture
def db(tmp_path):
    return karri.open(tmp_path / "karri.duckdb")


@pytest.fixture(scope="package")
def street(tmp_path_factory):
    """A database with the scenario's run `base`, not to be changed."""
    db = karri.open(tmp_path_factory.mktemp("street") / "karri.duckdb")
    scenario.dispatched(db)
    return db


@pytest.fixture(scope="package")
def porto(data, tmp_path_factory):
    db, files = karri.open(tmp_path_factory.mktemp("porto") / "karri.duckdb"), data / "porto"
    db.import_instance(
        "porto",
        network=files / "porto_veh.gr.bin",
        walk_network=files / "porto_psg.gr.bin",
        requests=files / "1pct-requests.csv",
        vehicles=files / "1pct-vehicles.csv",
    )
    return db.dispatch("porto")
