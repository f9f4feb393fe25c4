"""What routing derives from a network. Snapshots are cached as files that every process maps into memory.

A file is a header, an index, and then the arrays, each aligned for vector loads. The index is pickled
because `.npy` headers forget that a record type is aligned.
"""

import hashlib
import logging
import mmap
import os
import pickle
import struct
import tempfile
import time
import zlib
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from karri.compiler.cache import cache_folder, source_hash
from karri.routing.snapshot import Snapshot
from karri.storage import catalogue, schema
from karri.storage.networks import Tables, quick_hash
from karri.storage.session import Session

log = logging.getLogger(__name__)

MAX_CACHE_BYTES = 4 << 30
# The checksums of the index and of the arrays, the index's size, and the file's time of modification.
_HEADER = struct.Struct("<IIQQ")
_ALIGNMENT = 64
# Of the compiler, only the layout of records shapes a snapshot.
_SOURCES = source_hash(
    "karri.routing.building.snapshot", "karri.compiler.structs", ignoring=["karri.compiler"]
)


def _building(module: str) -> ModuleType:
    """Loaded late, with SciPy, since a run on a cached snapshot needs neither."""
    return import_module(f"karri.routing.building.{module}")


def contract(streets: Tables) -> Tables:
    return _building("hierarchy").build_hierarchy(
        len(streets["road_vertices"]["vertex"]), streets["road_edges"]
    )


def cover(snapshot: Snapshot, k: int) -> np.ndarray:
    return np.sort(_building("skip_cover").skip_cover(snapshot, k)).astype(np.int32)


def key_of(session: Session, network_id: int) -> str:
    """A snapshot is cached only for intact tables, so their quick hash is proof enough next time."""
    stored = catalogue.by_id(session, schema.networks, network_id)
    hashes = (stored["content_hash"], stored["hierarchy_hash"], quick_hash(session, network_id), _SOURCES)
    return hashlib.sha256(" ".join(hashes).encode()).hexdigest()[:32]


def cached(key: str) -> Snapshot | None:
    folder = cache_folder()
    return _read(folder / f"{key}.snapshot", key) if folder else None


def build(key: str, tables: Tables) -> Snapshot:
    snapshot = _building("snapshot").build_snapshot(tables)
    if folder := cache_folder():
        try:
            _make_room(folder)
            _write(folder / f"{key}.snapshot", key, snapshot)
        except OSError as error:
            log.debug("The snapshot is not cached: %s", error)
    return cached(key) or snapshot


def _aligned(size: int) -> int:
    return size + -size % _ALIGNMENT


def _read(path: Path, key: str) -> Snapshot | None:
    """The arrays are checked only if the file was touched since it was written, as that reads them all."""
    try:
        with path.open("rb") as file:
            # Copy-on-write: the pages are shared, yet the arrays are ordinary, writable ones.
            content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
            modified = os.fstat(file.fileno()).st_mtime_ns
        index_sum, array_sum, index_size, written = _HEADER.unpack_from(content)
    except (OSError, ValueError, struct.error):
        return None
    index, arrays = content[_ALIGNMENT:][:index_size], content[_ALIGNMENT + _aligned(index_size) :]
    if _index_sum(key, index, len(arrays)) != index_sum or (
        modified != written and zlib.crc32(arrays) != array_sum
    ):
        return None
    with suppress(OSError):
        os.utime(path, ns=(time.time_ns(), written))
    snapshot, offset = {}, 0
    for name, dtype, shape in pickle.loads(index):
        snapshot[name] = np.ndarray(shape, dtype, arrays, offset)
        offset += _aligned(snapshot[name].nbytes)
    return snapshot


def _index_sum(key: str, index: bytes | memoryview, array_size: int) -> int:
    return zlib.crc32(index, zlib.crc32(f"{key} {array_size}".encode()))


def _write(path: Path, key: str, snapshot: Snapshot) -> None:
    index = pickle.dumps([(name, array.dtype, array.shape) for name, array in snapshot.items()])
    written = (int(time.time()) // 2 - 5) * 2 * 10**9  # past, and a time that every file system can hold
    array_sum = size = 0
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".snapshot", delete=False) as file:
        try:
            file.write(bytes(_ALIGNMENT) + index + bytes(-len(index) % _ALIGNMENT))
            for array in snapshot.values():
                for piece in (array.ravel().view(np.uint8).data, bytes(-array.nbytes % _ALIGNMENT)):
                    size += file.write(piece)
                    array_sum = zlib.crc32(piece, array_sum)
            file.seek(0)
            file.write(_HEADER.pack(_index_sum(key, index, size), array_sum, len(index), written))
            file.flush()
            os.fsync(file.fileno())
            file.close()
            Path(file.name).replace(path)
        finally:
            Path(file.name).unlink(missing_ok=True)


def _make_room(folder: Path) -> None:
    """Removes the snapshots that were used longest ago."""
    total = 0
    for path in sorted(folder.glob("*.snapshot"), key=lambda path: -path.stat().st_atime):
        total += path.stat().st_size
        if total > MAX_CACHE_BYTES:
            path.unlink()
