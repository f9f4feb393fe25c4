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

from karri.engine.compiler.lowering import BYTES, INT, element_address
from karri.engine.compiler.structs import Array, dtype_of, i32, u8

LANES = 16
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


def _relax(width: int, comparison: str) -> Callable[..., None]:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        lane = ir.IntType(8 * dtype_of(signature.args[0].element).itemsize)
        vector = ir.VectorType(lane, width)
        target, source = (
            builder.bitcast(
                element_address(context, builder, signature.args[k], args[k], args[k + 1], width),
                vector.as_pointer(),
            )
            for k in (0, 2)
        )
        old, new = builder.load(target, align=1), builder.load(source, align=1)
        if len(args) == 5:
            first = builder.insert_element(vector(ir.Undefined), builder.trunc(args[4], lane), INT(0))
            everywhere = ir.VectorType(ir.IntType(32), width)(None)
            new = builder.add(new, builder.shuffle_vector(first, first, everywhere))
        less = getattr(builder, comparison)("<", new, old)
        builder.store(builder.select(less, new, old), target, align=1)

    return generate


@_compiled_as(types.none, _relax(LANES, "icmp_signed"))
def relax_lanes(target: Array[i32], at: int, source: Array[i32], start: int, plus: int) -> None:
    """For `LANES` times at once: target = min(target, source + plus)."""
    lanes = np.asarray(target)[at : at + LANES]
    np.minimum(lanes, np.asarray(source)[start : start + LANES] + plus, out=lanes)


@_compiled_as(types.none, _relax(4 * LANES, "icmp_unsigned"))
def relax_bytes(target: Array[u8], at: int, source: Array[u8], start: int) -> None:
    """For 4 * `LANES` bytes at once: target = min(target, source)."""
    lanes = np.asarray(target)[at : at + 4 * LANES]
    np.minimum(lanes, np.asarray(source)[start : start + 4 * LANES], out=lanes)


def _prefetch(context: Any, builder: Any, signature: Any, args: Any) -> None:
    flag = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [BYTES, flag, flag, flag])
    address = element_address(context, builder, signature.args[0], args[0], args[1], 0)
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, flag(0), flag(3), flag(1)])  # for reading, to keep, data


@_compiled_as(types.none, _prefetch)
def prefetch(array: Array[Any], index: int) -> None:
    """Ask the processor to start loading an element. Harmless past the end of the array."""


# CPython's own clock, which needs no GIL. From 3.13 on it writes its result through a pointer.
_CLOCK_WRITES = sys.version_info >= (3, 13)
_CLOCK = ctypes.pythonapi["PyTime_PerfCounterRaw" if _CLOCK_WRITES else "_PyTime_GetPerfCounter"]
binding.add_symbol("karri_clock", ctypes.cast(_CLOCK, ctypes.c_void_p).value)


def _clock(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = ir.FunctionType(ir.IntType(32), [INT.as_pointer()]) if _CLOCK_WRITES else ir.FunctionType(INT, [])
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
