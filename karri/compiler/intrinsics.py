"""Operations that Numba lacks, in plain Python. `building/instructions.py` has each as LLVM instructions."""

import time
from typing import Any

import numpy as np

from karri.compiler.structs import Array, i32, u8

LANES = 16


def relax_lanes(target: Array[i32], at: int, source: Array[i32], start: int, plus: int) -> None:
    """For `LANES` times at once: target = min(target, source + plus)."""
    lanes = np.asarray(target)[at : at + LANES]
    np.minimum(lanes, np.asarray(source)[start : start + LANES] + plus, out=lanes)


def relax_bytes(target: Array[u8], at: int, source: Array[u8], start: int) -> None:
    """For 4 * `LANES` bytes at once: target = min(target, source)."""
    lanes = np.asarray(target)[at : at + 4 * LANES]
    np.minimum(lanes, np.asarray(source)[start : start + 4 * LANES], out=lanes)


def fill_bytes(target: Array[u8], at: int, value: int) -> None:
    """Set 4 * `LANES` bytes at once."""
    np.asarray(target)[at : at + 4 * LANES] = value


def relax_four(target: Array[Any], at: int, source: Array[Any], start: int, plus: int) -> None:
    """For the fields of a record of four `i32`s: target = min(target, source + plus)."""
    lanes = np.asarray(target)[at : at + 1].view(np.int32)
    np.minimum(lanes, np.asarray(source)[start : start + 1].view(np.int32) + plus, out=lanes)


def lanes_below(array: Array[i32], at: int, value: int) -> int:
    """A bit for each of `LANES` elements: whether it is less than the value."""
    return sum(int(array[at + lane] < value) << lane for lane in range(LANES))


def count_bits(bits: int) -> int:
    return int(bits).bit_count()


def prefetch(array: Array[Any], index: int) -> None:
    """Ask the processor to start loading an element. Harmless past the end of the array."""


def clock() -> int:
    """Nanoseconds since some fixed moment."""
    return time.perf_counter_ns()
