import ctypes
import math
import time

import pytest

from karri.compiler import Array, Bundle, Record, clock, entry, kernel, loading

PRIMES = (2, 3, 5, 7, 11)


class Row(Record):
    angle: float
    prime: int


class Rows(Bundle):
    rows: Array[Row]
    time: int


class Other(Bundle):
    time: int


@kernel
def angle(y: float, x: float = 1.0) -> float:
    return math.atan2(y, x)


def fill(state: Rows, y: float, mirrored: bool) -> float:
    """Uses constants in memory, and functions of the C library and of CPython."""
    for k in range(len(state.rows)):
        state.rows[k].angle = angle(y + k, x=-2.5) if mirrored else angle(y + k)
        state.rows[k].prime = PRIMES[k]
    state.time = clock()
    return y / 3


@pytest.mark.parametrize("direct", {False, loading.DIRECT})
def test_either_loader_gives_what_python_does(direct, monkeypatch):
    monkeypatch.setattr(loading, "DIRECT", direct)
    if direct:
        monkeypatch.delattr(loading, "_load_with_llvm")
    compiled = entry(fill)
    for mirrored in (False, True):
        found, expected = Rows(rows=5), Rows(rows=5)
        started = time.perf_counter_ns()
        assert compiled(found, 0.5, mirrored) == fill(expected, 0.5, mirrored)
        assert found.rows.tolist() == expected.rows.tolist()
        assert started <= found.time <= expected.time


def test_a_bundle_of_another_kind_is_refused():
    with pytest.raises(ctypes.ArgumentError, match="expected Rows, not Other"):
        entry(fill)(Other(), 0.5, False)
