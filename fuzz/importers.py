"""Coverage-guided fuzzing of the importers: any bytes must give a sound instance or a one-line refusal.

    pip install atheris
    python -m fuzz.importers TARGET [--keep-going]     # ten minutes, at most 2 GB

Further arguments go to libFuzzer. An input's first byte chooses which file of an instance it replaces.
A failing input is saved as crash-*; pass that file to see the failure again. With --keep-going the
first input that fails at each line is saved, and the run goes on.
"""

import importlib
import pkgutil
import random
import re
import sys
import tempfile
import traceback
import warnings
import zlib
from pathlib import Path

import atheris

# Numba cannot compile a kernel that is instrumented.
with atheris.instrument_imports(
    include=["karri"],
    exclude=[".".join(file.with_suffix("").parts) for file in Path("karri/routing").rglob("*.py")],
):
    import karri.importers

    for module in pkgutil.walk_packages(karri.importers.__path__, "karri.importers."):
        if "synthetic" not in module.name:  # which reads nothing
            importlib.import_module(module.name)

from fuzz.targets import TARGETS, as_bytes
from karri.importers import ImportOptions, read_instance
from karri.importers.findings import Findings
from karri.importers.networks.sources import read_network
from karri.model.errors import KarriError
from tests.importers import samples

_ROOT = str(Path(__file__).parents[1])
_WHOLE_IMPORT_EVERY = 3  # networks; the others meet only their parser, which is far quicker
_AWKWARD = (
    b"|0|-1|1e308|1e-320|nan|inf|99999999999999999999|1,5|1.234|24:61|9999:00|31.02.2024|01/02/03".split(b"|")
)
_AWKWARD += [b"0000-01-01 00:00+99", b"9999-12-31T23:59Z", b"null", b"[]", b"true", b"&#10;", b"\\ud800"]
_AWKWARD += ["\u0663".encode(), b"EPSG:4978", b"EPSG:3857", b"motorway", b"oneway", b"speed", b"date"]
_AWKWARD += [
    b"1e9",
    b"0.5",
    b"0730",
    b"{}",
    b"-7",
    b"footway",
    b"yes",
    b"EMPTY",
    b"Point",
    b"Polygon",
    b"trips",
]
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


def import_case(case, content, folder, whole=True):
    for role, each in (case.files | {case.replaced: case.pack(content)}).items():
        (folder / role).write_bytes(as_bytes(each))
    if whole or not case.replaced.endswith("network"):
        samples.assert_consistent(read_instance(**{role: folder / role for role in case.files}))
    else:
        read_network(folder / case.replaced, None, ImportOptions(), Findings())


def check(cases, folder, data):
    case = cases[data[0] % len(cases) if data else 0]
    try:
        import_case(case, data[1:], folder, whole=zlib.crc32(data) % _WHOLE_IMPORT_EVERY == 0)
    except KarriError as refusal:
        assert "\n" not in str(refusal)


def check_and_go_on(cases, folder, data, seen):
    try:
        check(cases, folder, data)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        frames = traceback.extract_tb(error.__traceback__)
        ours = [f for f in frames if f.filename.startswith(_ROOT) and "site-packages" not in f.filename]
        if (where := f"{Path(ours[-1].filename).stem}-{ours[-1].lineno}-{type(error).__name__}") not in seen:
            seen.add(where)
            Path(f"crash-{sys.argv[1]}-{where}").write_bytes(data)
            traceback.print_exception(error)


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"{__doc__}\nThe targets are {', '.join(TARGETS)}.")
    cases, seen = TARGETS[sys.argv[1]], set()
    arguments = [argument for argument in sys.argv[2:] if argument != "--keep-going"]
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        folder, corpus = Path(scratch), Path(scratch, "corpus")
        corpus.mkdir()
        for index, case in enumerate(cases):
            seed = as_bytes(case.files[case.replaced])
            import_case(case, seed, folder)  # a seed that is refused would test little
            (corpus / str(index)).write_bytes(bytes([index]) + seed)
        if not any(Path(argument).is_file() for argument in arguments):
            arguments.append(str(corpus))
        limits = ["-max_total_time=600", "-rss_limit_mb=2048", "-timeout=60", "-print_final_stats=1"]
        atheris.Setup(
            [karri.__name__, *limits, *arguments],
            (lambda data: check_and_go_on(cases, folder, data, seen))
            if "--keep-going" in sys.argv
            else (lambda data: check(cases, folder, data)),
            custom_mutator=mutate,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
