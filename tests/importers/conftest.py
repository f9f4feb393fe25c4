import pytest

from karri import KarriError
from karri.importers import read_instance
from tests.importers import samples

_FILE_OPTIONS = {"network", "walk_network", "nodes", "requests", "vehicles", "stops", "travel_times"}
_FILE_OPTIONS |= {"area", "zones", "traffic", "calibrate"}


@pytest.fixture
def load(tmp_path):
    """Imports the square block. Text or bytes given for a file take its place, under the file's role."""

    def load(**options):
        if "network" not in options:
            options = {"network": samples.EDGES, "nodes": samples.NODES} | options
        options = {"requests": samples.REQUESTS, "vehicles": samples.VEHICLES} | options
        for role in _FILE_OPTIONS & options.keys():
            if isinstance(content := options[role], str | bytes):
                options[role] = tmp_path / role
                options[role].write_bytes(content.encode() if isinstance(content, str) else content)
        data = read_instance(**options)
        samples.assert_consistent(data)
        return data

    return load


@pytest.fixture
def refusal(load):
    """The one-line message with which such an import fails."""

    def refusal(**options):
        with pytest.raises(KarriError) as raised:
            load(**options)
        assert "\n" not in str(raised.value)
        return str(raised.value)

    return refusal
