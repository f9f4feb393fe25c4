import os

import numpy as np
import pytest

from karri import KarriError
from karri.storage import Store, snapshots


@pytest.fixture
def cache(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    folder.mkdir()
    monkeypatch.setattr(snapshots, "cache_folder", lambda: folder)
    return folder


@pytest.fixture
def uncached(town, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(snapshots, "cache_folder", lambda: None)
        return Store(town.path).load_snapshot(1)


def assert_equal(found, expected):
    assert found.keys() == expected.keys()
    for name, array in expected.items():
        np.testing.assert_array_equal(found[name], array, strict=True)
        assert found[name].dtype.isalignedstruct == array.dtype.isalignedstruct
        assert found[name].flags.writeable


def test_second_load_builds_nothing(town, cache, uncached, monkeypatch):
    Store(town.path).load_snapshot(1)
    monkeypatch.delattr("karri.routing.building.snapshot.build_snapshot")
    assert_equal(Store(town.path).load_snapshot(1), uncached)


def _flipped(content, position):
    return content[:position] + bytes([content[position] ^ 1]) + content[position + 1 :]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: b"",
        lambda content: content[:10],
        lambda content: content[: len(content) // 2],
        lambda content: _flipped(content, 8),
        lambda content: _flipped(content, 100),
        lambda content: _flipped(content, len(content) // 2),
    ],
)
def test_damaged_file_is_rebuilt(town, cache, uncached, spoil):
    Store(town.path).load_snapshot(1)
    (path,) = cache.iterdir()
    size = path.stat().st_size
    spoiled = spoil(path.read_bytes())
    path.write_bytes(spoiled)
    assert_equal(Store(town.path).load_snapshot(1), uncached)
    assert path.stat().st_size == size
    assert path.read_bytes() != spoiled


def test_sound_file_that_was_touched_is_kept(town, cache, uncached, monkeypatch):
    Store(town.path).load_snapshot(1)
    (path,) = cache.iterdir()
    path.touch()
    monkeypatch.delattr("karri.routing.building.snapshot.build_snapshot")
    assert_equal(Store(town.path).load_snapshot(1), uncached)


@pytest.mark.parametrize(
    "edit",
    [
        "update road_edges set edge = 1 - edge where edge < 2",
        "insert into ch_upward (from ch_upward limit 1) union all (from ch_upward limit 1)",
    ],
)
def test_cached_snapshot_does_not_hide_an_edit(town, cache, edit):
    Store(town.path).load_snapshot(1)
    town.sql(edit, write=True)
    with pytest.raises(KarriError, match="changed after the import"):
        Store(town.path).load_snapshot(1)


def test_file_of_another_network_is_not_used(tmp_path):
    snapshots._write(tmp_path / "a", "one", {"times": np.arange(3)})
    assert snapshots._read(tmp_path / "a", "one")
    assert snapshots._read(tmp_path / "a", "other") is None


def test_unwritable_cache_is_bypassed(town, cache, uncached):
    cache.rmdir()
    cache.write_text("a file where the folder was")
    assert_equal(Store(town.path).load_snapshot(1), uncached)


def test_oldest_snapshots_make_room(town, cache, monkeypatch):
    monkeypatch.setattr(snapshots, "MAX_CACHE_BYTES", 150)
    for age, name in enumerate(["new", "old"]):
        (cache / f"{name}.snapshot").write_bytes(bytes(100))
        os.utime(cache / f"{name}.snapshot", (1000 - age, 1000 - age))
    Store(town.path).load_snapshot(1)
    assert (cache / "new.snapshot").exists()
    assert not (cache / "old.snapshot").exists()
