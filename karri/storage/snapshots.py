"""Snapshots kept as files that every process maps into memory. They are only a cache.

A file is a checksum, the size of an index, the index, and then the arrays, each aligned for vector
loads. The index is pickled because `.npy` headers forget that a record type is aligned, and Numba
would compile again for the changed type.
"""

import logging
import mmap
import pickle
import struct
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from karri.compiler.cache import cache_folder, source_hash
from karri.storage.networks import Tables

log = logging.getLogger(__name__)

Snapshot = dict[str, np.ndarray]

MAX_CACHE_BYTES = 4 << 30
_HEADER = struct.Struct("<QQ")
_ALIGNMENT = 64


def cached_snapshot(key: str, tables: Tables) -> Snapshot:
    """`key` is a hash of the `tables`."""
    # Of the compiler, only the layout of records shapes a snapshot.
    key += source_hash(
        "karri.routing.building.snapshot", "karri.compiler.structs", ignoring=["karri.compiler"]
    )
    folder = cache_folder()
    path = folder and folder / f"{key}.snapshot"
    if path and (snapshot := _read(path, key)):
        return snapshot

    from karri.routing.building.snapshot import build_snapshot

    snapshot = build_snapshot(tables)
    if path is None:
        return snapshot
    try:
        _make_room(path.parent)
        _write(path, key, snapshot)
    except OSError as error:
        log.debug("The snapshot is not cached: %s", error)
    return _read(path, key) or snapshot


def _aligned(size: int) -> int:
    return size + -size % _ALIGNMENT


def _read(path: Path, key: str) -> Snapshot | None:
    try:
        with path.open("rb") as file:
            # Copy-on-write: the pages are shared, yet the arrays have the type of ordinary, writable ones.
            content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        checksum, index_size = _HEADER.unpack_from(content)
    except (OSError, ValueError, struct.error):
        return None
    body = content[_ALIGNMENT:]
    if index_size > len(body) or zlib.crc32(body, zlib.crc32(f"{key} {index_size}".encode())) != checksum:
        return None
    with suppress(OSError):
        path.touch()
    snapshot, offset = {}, _aligned(index_size)
    for name, dtype, shape in pickle.loads(body[:index_size]):
        snapshot[name] = np.ndarray(shape, dtype, body, offset)
        offset += _aligned(snapshot[name].nbytes)
    return snapshot


def _write(path: Path, key: str, snapshot: Snapshot) -> None:
    index = pickle.dumps([(name, array.dtype, array.shape) for name, array in snapshot.items()])
    checksum = zlib.crc32(f"{key} {len(index)}".encode())
    parts = [np.frombuffer(index, np.uint8), *(array.ravel().view(np.uint8) for array in snapshot.values())]
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".snapshot", delete=False) as file:
        try:
            file.seek(_ALIGNMENT)
            for part in parts:
                for piece in (part.data, bytes(-len(part) % _ALIGNMENT)):
                    file.write(piece)
                    checksum = zlib.crc32(piece, checksum)
            file.seek(0)
            file.write(_HEADER.pack(checksum, len(index)))
            file.close()
            Path(file.name).replace(path)
        finally:
            Path(file.name).unlink(missing_ok=True)


def _make_room(folder: Path) -> None:
    """Removes the snapshots that were used longest ago."""
    total = 0
    for path in sorted(folder.glob("*.snapshot"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > MAX_CACHE_BYTES:
            path.unlink()
