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
from karri.compiler.building.vector_types import I32, RecordsType, VectorType, as_vector, shuffled
from karri.compiler.intrinsics import LANES, Operand, Vector
from karri.compiler.structs import dtype_of, element_of

_I1, _I8 = ir.IntType(1), ir.IntType(8)
_LANES, _FOUR = VectorType(LANES), VectorType(4)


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

    def lanes(self, k: int, width: int = LANES, lane: Any = I32) -> Any:
        """The same, as a pointer to a vector."""
        span = width * lane.width // 8 // dtype_of(self.kinds[k].element).itemsize
        return self.builder.bitcast(self.address(k, span), ir.VectorType(lane, width).as_pointer())

    def load(self, k: int, width: int = LANES, lane: Any = I32) -> Any:
        return self.builder.load(self.lanes(k, width, lane), align=1)

    def vector(self, k: int, width: int = LANES, lane: Any = I32) -> Any:
        """Argument `k`, which may be a number."""
        return as_vector(self.builder, self.args[k], width, lane)

    def mask(self, k: int) -> Any:
        """Argument `k`, as a bit for each lane."""
        return self.builder.bitcast(
            self.builder.trunc(self.args[k], ir.IntType(LANES)), ir.VectorType(_I1, LANES)
        )

    def function(self, name: str, result: Any, *args: Any) -> Any:
        """Calls one of LLVM's or the C library's."""
        kind = ir.FunctionType(result, [arg.type for arg in args])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), args)


def _argument_type(hint: Any, given: Any) -> Any:
    if hint is Operand:
        return given if isinstance(given, VectorType) else types.int64
    return given if hint is Vector or element_of(hint) is Any else type_of(hint)


def _compiles(intrinsic: Callable[..., Any], result: Any = None) -> Callable[[Callable[..., Any]], None]:
    """To add an intrinsic, write it in `intrinsics.py`, and decorate its instructions with this.

    Unless it returns a number, give its `result`: a type, or a function of the arguments' types.
    """
    *hints, returned = intrinsic.__annotations__.values()
    result = result or (types.none if returned is None else type_of(returned))

    class Typing(AbstractTemplate):
        key = intrinsic

        def generic(self, args: Any, keywords: Any) -> Any:
            kind = result if isinstance(result, types.Type) else result(*args)
            return kind(*(_argument_type(*pair) for pair in zip(hints, args, strict=True)))

    def register(generate: Callable[[Any, _Call], Any]) -> None:
        infer_global(intrinsic, types.Function(Typing))
        lower_builtin(intrinsic, types.VarArg(types.Any))(
            lambda context, builder, signature, args: generate(
                builder, _Call(context, builder, signature.args, args)
            )
        )

    return register


def _lesser(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.icmp_signed("<", one, other), one, other)


@_compiles(intrinsics.lanes_of, _LANES)
def _lanes_of(builder: Any, call: _Call) -> Any:
    return call.vector(0)


@_compiles(intrinsics.lanes_at, _LANES)
def _lanes_at(builder: Any, call: _Call) -> Any:
    return call.load(0)


@_compiles(intrinsics.four_at, _FOUR)
def _four_at(builder: Any, call: _Call) -> Any:
    return call.load(0, 4)


@_compiles(intrinsics.put)
def _put(builder: Any, call: _Call) -> None:
    builder.store(call.args[2], call.lanes(0, call.kinds[2].width), align=1)


@_compiles(intrinsics.relax)
def _relax(builder: Any, call: _Call) -> None:
    width = call.kinds[2].width
    builder.store(_lesser(builder, call.args[2], call.load(0, width)), call.lanes(0, width), align=1)


@_compiles(intrinsics.records_at, lambda array, at: RecordsType(array.element))
def _records_at(builder: Any, call: _Call) -> Any:
    return call.address(0, LANES)


@_compiles(intrinsics.bytes_at, _LANES)
def _bytes_at(builder: Any, call: _Call) -> Any:
    """Processors gather no bytes, so this gathers words."""
    indexes = call.args[1]
    if call.context.enable_boundscheck:
        last = builder.zext(call.function(f"llvm.vector.reduce.umax.v{LANES}i32", I32, indexes), INT)
        element_address(call.context, builder, call.kinds[0], call.args[0], last, 4)
    start = builder.extract_value(call.args[0], 0)
    addresses = builder.gep(start, [indexes], source_etype=_I8)
    addresses.type = ir.VectorType(start.type, LANES)  # which llvmlite does not work out
    every = ir.VectorType(_I1, LANES)([_I1(1)] * LANES)
    words = call.function(
        f"llvm.masked.gather.v{LANES}i32.v{LANES}p0",
        indexes.type,
        addresses,
        I32(1),
        every,
        indexes.type(ir.Undefined),
    )
    return builder.and_(words, as_vector(builder, INT(255), LANES))


@_compiles(intrinsics.put_lanes)
def _put_lanes(builder: Any, call: _Call) -> None:
    first = call.vector(2)
    lanes = builder.add(first, first.type([I32(lane) for lane in range(LANES)]))
    name = f"llvm.experimental.vector.compress.v{LANES}i32"
    listed = call.function(name, lanes.type, lanes, call.mask(3), lanes.type(ir.Undefined))
    builder.store(listed, call.lanes(0), align=1)


@_compiles(intrinsics.least, lambda one, other: one)
def _least(builder: Any, call: _Call) -> Any:
    return _lesser(builder, call.args[0], call.vector(1, call.kinds[0].width))


@_compiles(intrinsics.most, _LANES)
def _most(builder: Any, call: _Call) -> Any:
    one, other = call.args[0], call.vector(1)
    return builder.select(builder.icmp_signed(">", one, other), one, other)


@_compiles(intrinsics.at_most)
def _at_most(builder: Any, call: _Call) -> Any:
    bits = builder.icmp_signed("<=", call.args[0], call.vector(1))
    return builder.zext(builder.bitcast(bits, ir.IntType(LANES)), INT)


@_compiles(intrinsics.where, _LANES)
def _where(builder: Any, call: _Call) -> Any:
    return builder.select(call.mask(0), call.args[1], call.vector(2))


@_compiles(intrinsics.least_lane)
def _least_lane(builder: Any, call: _Call) -> Any:
    return builder.sext(call.function(f"llvm.vector.reduce.smin.v{LANES}i32", I32, call.args[0]), INT)


@_compiles(intrinsics.least_lanes, _FOUR)
def _least_lanes(builder: Any, call: _Call) -> Any:
    """Each fold halves the lanes that are left of each vector, in the order that shuffles do fastest."""

    def fold(one: Any, other: Any, lanes: list[int], apart: int) -> Any:
        return _lesser(
            builder, *(shuffled(builder, one, other, [k + by for k in lanes]) for by in (0, apart))
        )

    first, second, third, fourth = call.args
    pairs = [four + k for four in range(0, LANES, 4) for k in (0, LANES, 1, LANES + 1)]
    fours = [four + k for four in range(0, LANES, 4) for k in (0, 1, LANES, LANES + 1)]
    left = fold(fold(first, second, pairs, 2), fold(third, fourth, pairs, 2), fours, 2)
    for width in (LANES // 2, LANES // 4):
        left = fold(left, left, list(range(width)), width)
    return left


@_compiles(intrinsics.relax_bytes)
def _relax_bytes(builder: Any, call: _Call) -> None:
    old, new = call.load(0, 4 * LANES, _I8), call.load(2, 4 * LANES, _I8)
    lesser = builder.select(builder.icmp_unsigned("<", new, old), new, old)
    builder.store(lesser, call.lanes(0, 4 * LANES, _I8), align=1)


@_compiles(intrinsics.fill_bytes)
def _fill_bytes(builder: Any, call: _Call) -> None:
    builder.store(call.vector(2, 4 * LANES, _I8), call.lanes(0, 4 * LANES, _I8), align=1)


@_compiles(intrinsics.swap)
def _swap(builder: Any, call: _Call) -> None:
    element = ir.IntType(8 * dtype_of(call.kinds[0].element).itemsize).as_pointer()
    one, other = (
        builder.bitcast(element_address(call.context, builder, call.kinds[0], call.args[0], at, 1), element)
        for at in call.args[1:]
    )
    first, second = builder.load(one, align=1), builder.load(other, align=1)
    builder.store(second, one, align=1)
    builder.store(first, other, align=1)


@_compiles(intrinsics.count_bits)
def _count_bits(builder: Any, call: _Call) -> Any:
    return builder.ctpop(call.args[0])


@_compiles(intrinsics.lowest_bit)
def _lowest_bit(builder: Any, call: _Call) -> Any:
    return builder.cttz(call.args[0], _I1(1))


@_compiles(intrinsics.prefetch)
def _prefetch(builder: Any, call: _Call) -> None:
    for_reading, to_keep, data = I32(0), I32(3), I32(1)
    call.function("llvm.prefetch.p0", ir.VoidType(), call.address(0, 0), for_reading, to_keep, data)


@_compiles(intrinsics.clock)
def _clock(builder: Any, call: _Call) -> Any:
    if sys.version_info < (3, 13):
        return call.function("karri_clock", INT)
    result = cgutils.alloca_once(builder, INT)
    call.function("karri_clock", I32, result)
    return builder.load(result)
