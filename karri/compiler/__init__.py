"""The small dialect that kernels are written in. All use of Numba is in this package.

A kernel is a Python function over integers, floats, named tuples, vectors, `Array`s, `Record`s and `Bundle`s.
It allocates nothing, and an index is never negative. With `NUMBA_DISABLE_JIT=1` the same source runs
as plain Python on NumPy arrays; with `NUMBA_BOUNDSCHECK=1` every index is checked.

Numba only compiles: the result is cached as object code, which later processes call through ctypes.
"""

from karri.compiler.intrinsics import (
    LANES,
    at_most,
    bytes_at,
    clock,
    count_bits,
    fill_bytes,
    four_at,
    lanes_at,
    lanes_of,
    least,
    least_lane,
    least_lanes,
    lowest_bit,
    most,
    prefetch,
    put,
    put_lanes,
    records_at,
    relax,
    relax_bytes,
    swap,
    where,
)
from karri.compiler.kernels import entry, inlined, kernel
from karri.compiler.structs import Array, Bundle, Record, i32, u8, u16

__all__ = [
    "LANES",
    "Array",
    "Bundle",
    "Record",
    "at_most",
    "bytes_at",
    "clock",
    "count_bits",
    "entry",
    "fill_bytes",
    "four_at",
    "i32",
    "inlined",
    "kernel",
    "lanes_at",
    "lanes_of",
    "least",
    "least_lane",
    "least_lanes",
    "lowest_bit",
    "most",
    "prefetch",
    "put",
    "put_lanes",
    "records_at",
    "relax",
    "relax_bytes",
    "swap",
    "u8",
    "u16",
    "where",
]
