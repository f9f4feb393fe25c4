"""Coverage-guided fuzzing of the importers: any bytes must give a sound instance or a one-line refusal.

    pip install atheris
    python -m fuzz.importers tables        # or karri, matsim, graphs; ten minutes, at most 2 GB

Further arguments go to libFuzzer. An input's first byte chooses which file of an instance it replaces.
A failing input is saved as crash-*; pass that file to see the failure again.
"""

import random
import re
import sys
import tempfile
import warnings
import zlib
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["karri"]):
    import karri.importers.formats.osm
    import karri.importers.snapping

    import karri.importers.reading

from karri.importers import ImportOptions, read_instance
from karri.importers.findings import Findings
from karri.importers.sources import read_network, read_table
from karri.importers.tables.times import read_times
from karri.model.errors import KarriError
from tests.importers import samples

_WHOLE_IMPORT_EVERY = 5  # inputs; the others meet only their parser, which is far quicker
_AT_CORNERS = {"requests": samples.TRIPS, "vehicles": "lon,lat\n8,50\n"}
_TABLES = {"network": samples.EDGES, "nodes": samples.NODES, "vehicles": samples.VEHICLES}
_KARRI = {"network": samples.KARRI_ROADS, **_AT_CORNERS}
_MATSIM = {
    "network": samples.MATSIM_NETWORK,
    "requests": samples.MATSIM_PLANS,
    "vehicles": samples.MATSIM_FLEET,
    "stops": samples.MATSIM_STOPS,
}
_BY_ID = _TABLES | {"requests": samples.REQUESTS, "travel_times": samples.TRAVEL_TIMES}
_SEMICOLONS = samples.TRIPS.replace(",", ";").replace(".", ",").replace("2024-03-15", "15/03/2024")

# Target -> the files of an instance, and the one to replace.
TARGETS = {
    "karri": [(_KARRI, "network"), (_KARRI | {"walk_network": samples.KARRI_WALKS}, "walk_network")],
    "tables": [(_BY_ID, role) for role in _BY_ID]
    + [(_TABLES | {"requests": trips}, "requests") for trips in (samples.TRIPS, _SEMICOLONS)],
    "matsim": [(_MATSIM, role) for role in _MATSIM],
    "graphs": [
        ({"network": graph, **_AT_CORNERS}, "network")
        for graph in (samples.NODE_LINK, samples.GRAPHML, samples.OSM)
    ],
}

_AWKWARD = (
    b"|0|-1|1e308|1e-320|nan|inf|99999999999999999999|1,5|1.234|24:61|9999:00|31.02.2024|01/02/03".split(b"|")
)
_AWKWARD += [b"0000-01-01 00:00+99", b"9999-12-31T23:59Z", b"null", b"[]", b"true", b"&#10;", b"\\ud800"]
_AWKWARD += ["\u0663".encode(), b"EPSG:4978", b"EPSG:3857", b"motorway", b"oneway", b"speed", b"date"]
_WORD = re.compile(rb"[\w.:-]+")


def mutate(data, max_size, seed):
    """Half of the time, swap a whole word or number, which leaves the file well-formed."""
    rng = random.Random(seed)
    words = list(_WORD.finditer(data, 1))
    if not words or rng.random() < 0.5:
        return atheris.Mutate(data, max_size)
    old = rng.choice(words)[0] if rng.random() < 0.1 else None
    new = rng.choice(_AWKWARD) if rng.random() < 0.6 else rng.choice(words)[0]
    word = rng.choice(words)
    return (data.replace(old, new) if old else data[: word.start()] + new + data[word.end() :])[:max_size]


def _bytes(content):
    return content.encode() if isinstance(content, str) else content


def check(cases, folder, data):
    files, replaced = cases[data[0] % len(cases)] if data else cases[0]
    for role, content in (files | {replaced: data[1:]}).items():
        (folder / role).write_bytes(_bytes(content))
    try:
        if zlib.crc32(data) % _WHOLE_IMPORT_EVERY == 0:
            samples.assert_consistent(read_instance(**{role: folder / role for role in files}))
        elif replaced.endswith("network"):
            read_network(folder / replaced, None, ImportOptions(), Findings())
        else:
            table = read_table(folder / replaced, replaced, ImportOptions(), Findings())
            for column in {"time", "shift_end"} & set(table.names):
                read_times(table, column, None)
    except KarriError as refusal:
        assert "\n" not in str(refusal)


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    cases, arguments = TARGETS[sys.argv[1]], sys.argv[2:]
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        folder, corpus = Path(scratch), Path(scratch, "corpus")
        corpus.mkdir()
        for index, (files, replaced) in enumerate(cases):
            (corpus / str(index)).write_bytes(bytes([index]) + _bytes(files[replaced]))
        if not any(Path(argument).is_file() for argument in arguments):
            arguments.append(str(corpus))
        limits = ["-max_total_time=600", "-rss_limit_mb=2048", "-timeout=60", "-print_final_stats=1"]
        atheris.Setup(
            [karri.__name__, *limits, *arguments],
            lambda data: check(cases, folder, data),
            custom_mutator=mutate,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
