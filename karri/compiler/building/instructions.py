"""The intrinsics as LLVM instructions.

The vectors are LLVM's portable ones, which it maps to AVX-512, AVX2, SSE or NEON as the processor allows.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from karri.compiler import intrinsics
from karri.compiler.building.lowering import INT, element_address, type_of
from karri.compiler.intrinsics import LANES
from karri.compiler.structs import dtype_of, element_of

_I32 = ir.IntType(32)


@dataclass(frozen=True)
class _Call:
    """One call of an intrinsic. `args` are LLVM values, of the types that it is annotated with."""

    context: Any
    builder: Any
    kinds: Any
    args: Any

    def address(self, k: int, span: int) -> Any:
        """Of `span` elements of the array that is argument `k`, from the index after it on."""
        return element_address(
            self.context, self.builder, self.kinds[k], self.args[k], self.args[k + 1], span
        )

    def lanes(self, k: int, width: int = LANES) -> Any:
        """The same, as a pointer to a vector."""
        lane = ir.IntType(8 * dtype_of(self.kinds[k].element).itemsize)
        return self.builder.bitcast(self.address(k, width), ir.VectorType(lane, width).as_pointer())

    def load(self, k: int, width: int = LANES) -> Any:
        return self.builder.load(self.lanes(k, width), align=1)

    def repeated(self, k: int, width: int = LANES, kind: Any = _I32) -> Any:
        """Argument `k` in each lane."""
        vector, number = ir.VectorType(kind, width)(ir.Undefined), self.builder.trunc(self.args[k], kind)
        for lane in range(width):
            vector = self.builder.insert_element(vector, number, _I32(lane))
        return vector

    def function(self, name: str, result: Any, *args: Any) -> Any:
        """Calls one of LLVM's or the C library's."""
        kind = ir.FunctionType(result, [arg.type for arg in args])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), args)


def _compiles(intrinsic: Callable[..., Any]) -> Callable[[Callable[[Any, _Call], Any]], None]:
    """To add an intrinsic, write it in `intrinsics.py`, and decorate its instructions with this."""
    *hints, returned = intrinsic.__annotations__.values()
    result = types.none if returned is None else type_of(returned)

    class Typing(AbstractTemplate):
        key = intrinsic

        def generic(self, args: Any, keywords: Any) -> Any:
            pairs = zip(hints, args, strict=True)
            return result(*(kind if element_of(hint) is Any else type_of(hint) for hint, kind in pairs))

    def register(generate: Callable[[Any, _Call], Any]) -> None:
        infer_global(intrinsic, types.Function(Typing))
        lower_builtin(intrinsic, types.VarArg(types.Any))(
            lambda context, builder, signature, args: generate(
                builder, _Call(context, builder, signature.args, args)
            )
        )

    return register


def _store_least(builder: Any, target: Any, new: Any, compare: Any) -> None:
    old = builder.load(target, align=1)
    builder.store(builder.select(compare("<", new, old), new, old), target, align=1)


@_compiles(intrinsics.relax_lanes)
def _relax_lanes(builder: Any, call: _Call) -> None:
    _store_least(builder, call.lanes(0), builder.add(call.load(2), call.repeated(4)), builder.icmp_signed)


@_compiles(intrinsics.relax_bytes)
def _relax_bytes(builder: Any, call: _Call) -> None:
    _store_least(builder, call.lanes(0, 4 * LANES), call.load(2, 4 * LANES), builder.icmp_unsigned)


@_compiles(intrinsics.fill_bytes)
def _fill_bytes(builder: Any, call: _Call) -> None:
    builder.store(call.repeated(2, 4 * LANES, ir.IntType(8)), call.lanes(0, 4 * LANES), align=1)


@_compiles(intrinsics.relax_four)
def _relax_four(builder: Any, call: _Call) -> None:
    target, source = (
        builder.bitcast(call.address(k, 1), ir.VectorType(_I32, 4).as_pointer()) for k in (0, 2)
    )
    _store_least(
        builder, target, builder.add(builder.load(source, align=1), call.repeated(4, 4)), builder.icmp_signed
    )


@_compiles(intrinsics.lanes_below)
def _lanes_below(builder: Any, call: _Call) -> Any:
    below = builder.icmp_signed("<", call.load(0), call.repeated(2))
    return builder.zext(builder.bitcast(below, ir.IntType(LANES)), INT)


@_compiles(intrinsics.count_bits)
def _count_bits(builder: Any, call: _Call) -> Any:
    return builder.ctpop(call.args[0])


@_compiles(intrinsics.prefetch)
def _prefetch(builder: Any, call: _Call) -> None:
    for_reading, to_keep, data = _I32(0), _I32(3), _I32(1)
    call.function("llvm.prefetch.p0", ir.VoidType(), call.address(0, 0), for_reading, to_keep, data)


@_compiles(intrinsics.clock)
def _clock(builder: Any, call: _Call) -> Any:
    if sys.version_info < (3, 13):
        return call.function("karri_clock", INT)
    result = cgutils.alloca_once(builder, INT)
    call.function("karri_clock", _I32, result)
    return builder.load(result)
