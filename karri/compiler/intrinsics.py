"""Operations that Numba lacks, in plain Python. `building/instructions.py` has each as LLVM instructions."""

import time
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.compiler.structs import Array, i32, u8

LANES = 16

# `LANES` or four `i32`s, which a kernel keeps in a register. It has +, - and * with a vector or a number.
Vector = NDArray[np.int32]
Operand = Vector | int  # a number, which must fit an `i32`, stands for itself in each lane


def lanes_of(value: int) -> Vector:
    """`LANES` times the same."""
    return np.full(LANES, value, np.int32)


def lanes_at(array: Array[i32], at: int) -> Vector:
    return np.asarray(array)[at : at + LANES].copy()


def records_at(array: Array[Any], at: int) -> Any:
    """`LANES` records at once. Each of their fields is a vector."""
    records = np.asarray(array)[at : at + LANES]
    return SimpleNamespace(**{name: records[name].astype(np.int32) for name in records.dtype.names or ()})


def bytes_at(array: Array[u8], indexes: Vector) -> Vector:
    """Three more bytes must follow each."""
    return np.asarray(array)[:-3][indexes].astype(np.int32)


def four_at(array: Array[Any], at: int) -> Vector:
    """The fields of a record of four `i32`s."""
    return np.asarray(array)[at : at + 1].view(np.int32).copy()


def put(array: Array[Any], at: int, vector: Vector) -> None:
    """Into numbers or records, as many as it fills."""
    np.asarray(array)[at:].view(np.int32)[: len(vector)] = vector


def relax(array: Array[Any], at: int, vector: Vector) -> None:
    """The same, in the lanes where the vector is less."""
    put(array, at, least(np.asarray(array)[at:].view(np.int32)[: len(vector)], vector))


def put_lanes(array: Array[i32], at: int, first: int, bits: int) -> None:
    """List `first + lane` for each lane whose bit is set. It may overwrite `LANES` elements."""
    lanes = [first + lane for lane in range(LANES) if bits >> lane & 1]
    put(array, at, np.resize(np.array(lanes, np.int32), LANES))


def least(one: Vector, other: Operand) -> Vector:
    return np.minimum(one, other)


def most(one: Vector, other: Operand) -> Vector:
    return np.maximum(one, other)


def at_most(one: Vector, other: Operand) -> int:
    """A bit for each lane: whether the first is at most the second."""
    return sum(1 << lane for lane in np.flatnonzero(one <= other).tolist())


def where(bits: int, one: Vector, other: Operand) -> Vector:
    """The first in the lanes whose bits are set, and the second in the others."""
    return np.where(bits >> np.arange(len(one)) & 1, one, other)


def least_lane(vector: Vector) -> int:
    return int(vector.min())


def least_lanes(first: Vector, second: Vector, third: Vector, fourth: Vector) -> Vector:
    """The least lane of each."""
    return np.min([first, second, third, fourth], axis=1)


def relax_bytes(target: Array[u8], at: int, source: Array[u8], start: int) -> None:
    """For 4 * `LANES` bytes at once: target = min(target, source)."""
    lanes = np.asarray(target)[at : at + 4 * LANES]
    np.minimum(lanes, np.asarray(source)[start : start + 4 * LANES], out=lanes)


def fill_bytes(target: Array[u8], at: int, value: int) -> None:
    """Set 4 * `LANES` bytes at once."""
    np.asarray(target)[at : at + 4 * LANES] = value


def swap(array: Array[Any], one: int, other: int) -> None:
    """Records cannot be held in a variable, which only ever points at one."""
    np.asarray(array)[[one, other]] = np.asarray(array)[[other, one]]


def count_bits(bits: int) -> int:
    return int(bits).bit_count()


def lowest_bit(bits: int) -> int:
    """The position of the lowest bit that is set. There must be one."""
    return (int(bits) & -int(bits)).bit_length() - 1


def prefetch(array: Array[Any], index: int) -> None:
    """Ask the processor to start loading an element. Harmless past the end of the array."""


def clock() -> int:
    """Nanoseconds since some fixed moment."""
    return time.perf_counter_ns()
