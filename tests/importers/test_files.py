import bz2
import gzip
import lzma

import pytest

from karri.importers import files, xml
from tests.importers import samples
from tests.importers.reading import trips


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_files_are_unpacked_and_cut_ones_refused(load, refusal, pack):
    packed = pack(samples.REQUESTS.encode())
    assert trips(load(requests=packed)) == trips(load())
    assert "requests: truncated or damaged" in refusal(requests=packed[:-9])


def test_a_missing_file_and_a_folder_are_named(refusal, tmp_path):
    assert refusal(requests=tmp_path / "absent.csv").endswith("absent.csv: no such file")
    assert refusal(requests=tmp_path).endswith("not a file")
    assert "no edges.csv" in refusal(network=tmp_path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"requests": b""}, "requests: the file is empty"),
        ({"requests": b"PK\x03\x04 and so on"}, "save the sheet as CSV"),
        ({"requests": b"PAR1 and no more"}, "damaged Parquet"),
        ({"requests": samples.MATSIM_FLEET}, "expected a table of requests, but this is a MATSim fleet"),
        ({"requests": samples.VEHICLES}, "no column for the time of the request"),
        ({"requests": 7}, "expected a path or a data frame"),
        ({"vehicles": samples.OSM}, "but this is an OpenStreetMap extract"),
        ({"network": samples.MATSIM_PLANS}, "expected a network, but this is a file of MATSim plans"),
        ({"network": "<html><body>Not found</body></html>"}, "XML of '<html>'"),
        ({"network": "Just a note.\n"}, "no column for the node that an edge leads from"),
        ({"network": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"}, "nor another known format"),
        ({"network": '{"type": "FeatureCollection"}'}, "not a node-link graph"),
        ({"network": samples.NODE_LINK[:90]}, "truncated or damaged JSON"),
        ({"network": samples.MATSIM_NETWORK[:600]}, "truncated"),
        ({"network": samples.OSM[:300]}, "truncated"),
        ({"rider_speed": 0}, "rider speed must be a number from 0.5 to 60"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"crs": "EPSG:1"}, "unknown coordinate system 'EPSG:1'"),
        ({"colour": "red"}, "no import option 'colour'"),
    ],
)
def test_the_wrong_kind_of_input_gives_its_cause(refusal, options, cause):
    assert cause in refusal(**options)


@pytest.mark.parametrize("root", ["network", "osm", "graphml"])
def test_xml_entities_are_not_expanded(refusal, root):
    document = f'<!DOCTYPE {root} [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><{root}>&b;</{root}>'
    assert "entities" in refusal(network=document)


@pytest.mark.parametrize("encoding", ["Shift_JIS", "GBK"])
def test_xml_in_an_east_asian_encoding(load, encoding):
    text = samples.MATSIM_NETWORK.replace("UTF-8", encoding).replace('"fast"', '"\u6771\u4eac"')
    data = load(network=text.encode(encoding), requests=None, vehicles=samples.MATSIM_FLEET)
    assert "\u6771\u4eac" in data.network.places["source_id"]


def test_xml_limits(refusal, monkeypatch):
    assert "nested deeper than the limit" in refusal(network="<network>" + "<a>" * 100)
    monkeypatch.setattr(xml, "MAX_TOKEN_BYTES", 1 << 20)
    assert "longer than the limit of 1 MiB" in refusal(network=f'<network name="{"x" * (2 << 20)}"/>')


def test_size_limits(refusal, monkeypatch):
    blank_lines = gzip.compress(b"\n" * (1 << 20))
    assert "200 times its size" in refusal(requests=gzip.compress(b"time\n") + 40 * blank_lines)
    monkeypatch.setattr(files, "MAX_WHOLE_BYTES", 10)
    assert "larger than the limit" in refusal()
