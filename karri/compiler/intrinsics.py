"""Operations that Numba lacks. Each is written twice: in Python, and as LLVM instructions.

The vectors are LLVM's portable ones, which it maps to AVX-512, AVX2, SSE or NEON as the processor allows.
"""

import ctypes
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from karri.compiler.lowering import BYTES, INT, element_address
from karri.compiler.structs import Array, dtype_of, i32, u8

LANES = 16
_I32 = ir.IntType(32)
F = TypeVar("F", bound=Callable[..., Any])


def _compiled_as(result: types.Type, generate: Callable[..., Any]) -> Callable[[F], F]:
    def register(function: F) -> F:
        class Typing(AbstractTemplate):
            key = function

            def generic(self, args: Any, keywords: Any) -> Any:
                return result(*map(types.unliteral, args))

        infer_global(function, types.Function(Typing))
        lower_builtin(function, types.VarArg(types.Any))(generate)
        return function

    return register


def _lanes(context: Any, builder: Any, signature: Any, args: Any, k: int, width: int) -> Any:
    """A pointer to `width` numbers of the array that is argument `k`, from the index after it on."""
    kind = signature.args[k]
    address = element_address(context, builder, kind, args[k], args[k + 1], width)
    lane = ir.IntType(8 * dtype_of(kind.element).itemsize)
    return builder.bitcast(address, ir.VectorType(lane, width).as_pointer())


def _repeated(builder: Any, number: Any) -> Any:
    vector = ir.VectorType(_I32, LANES)(ir.Undefined)
    for lane in range(LANES):
        vector = builder.insert_element(vector, builder.trunc(number, _I32), _I32(lane))
    return vector


def _store_least(builder: Any, target: Any, new: Any, compare: Any) -> None:
    old = builder.load(target, align=1)
    builder.store(builder.select(compare("<", new, old), new, old), target, align=1)


def _relax_lanes(context: Any, builder: Any, signature: Any, args: Any) -> None:
    target, source = (_lanes(context, builder, signature, args, k, LANES) for k in (0, 2))
    sums = builder.add(builder.load(source, align=1), _repeated(builder, args[4]))
    _store_least(builder, target, sums, builder.icmp_signed)


@_compiled_as(types.none, _relax_lanes)
def relax_lanes(target: Array[i32], at: int, source: Array[i32], start: int, plus: int) -> None:
    """For `LANES` times at once: target = min(target, source + plus)."""
    lanes = np.asarray(target)[at : at + LANES]
    np.minimum(lanes, np.asarray(source)[start : start + LANES] + plus, out=lanes)


def _relax_bytes(context: Any, builder: Any, signature: Any, args: Any) -> None:
    target, source = (_lanes(context, builder, signature, args, k, 4 * LANES) for k in (0, 2))
    _store_least(builder, target, builder.load(source, align=1), builder.icmp_unsigned)


@_compiled_as(types.none, _relax_bytes)
def relax_bytes(target: Array[u8], at: int, source: Array[u8], start: int) -> None:
    """For 4 * `LANES` bytes at once: target = min(target, source)."""
    lanes = np.asarray(target)[at : at + 4 * LANES]
    np.minimum(lanes, np.asarray(source)[start : start + 4 * LANES], out=lanes)


def _least_sum(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    left, right = (_lanes(context, builder, signature, args, k, LANES) for k in (0, 2))
    sums = builder.add(builder.load(left, align=1), builder.load(right, align=1))
    name, kind = f"llvm.vector.reduce.smin.v{LANES}i32", ir.FunctionType(_I32, [sums.type])
    return builder.sext(builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [sums]), INT)


@_compiled_as(types.int64, _least_sum)
def least_sum(left: Array[i32], at: int, right: Array[i32], start: int) -> int:
    """The least of `LANES` sums, each of an element from either array."""
    return int((np.asarray(left)[at : at + LANES] + np.asarray(right)[start : start + LANES]).min())


def _lanes_below(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    lanes = builder.load(_lanes(context, builder, signature, args, 0, LANES), align=1)
    below = builder.icmp_signed("<", lanes, _repeated(builder, args[2]))
    return builder.zext(builder.bitcast(below, ir.IntType(LANES)), INT)


@_compiled_as(types.int64, _lanes_below)
def lanes_below(array: Array[i32], at: int, value: int) -> int:
    """A bit for each of `LANES` elements: whether it is less than the value."""
    return sum(int(array[at + lane] < value) << lane for lane in range(LANES))


@_compiled_as(types.int64, lambda context, builder, signature, args: builder.ctpop(args[0]))
def count_bits(bits: int) -> int:
    return int(bits).bit_count()


def _prefetch(context: Any, builder: Any, signature: Any, args: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [BYTES, _I32, _I32, _I32])
    address = element_address(context, builder, signature.args[0], args[0], args[1], 0)
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # for reading, to keep, data


@_compiled_as(types.none, _prefetch)
def prefetch(array: Array[Any], index: int) -> None:
    """Ask the processor to start loading an element. Harmless past the end of the array."""


# CPython's own clock, which needs no GIL. From 3.13 on it writes its result through a pointer.
_CLOCK_WRITES = sys.version_info >= (3, 13)
_CLOCK = ctypes.pythonapi["PyTime_PerfCounterRaw" if _CLOCK_WRITES else "_PyTime_GetPerfCounter"]
binding.add_symbol("karri_clock", ctypes.cast(_CLOCK, ctypes.c_void_p).value)


def _clock(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = ir.FunctionType(_I32, [INT.as_pointer()]) if _CLOCK_WRITES else ir.FunctionType(INT, [])
    function = cgutils.get_or_insert_function(builder.module, kind, "karri_clock")
    if not _CLOCK_WRITES:
        return builder.call(function, [])
    result = cgutils.alloca_once(builder, INT)
    builder.call(function, [result])
    return builder.load(result)


@_compiled_as(types.int64, _clock)
def clock() -> int:
    """Nanoseconds since some fixed moment."""
    return time.perf_counter_ns()
