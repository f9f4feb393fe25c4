"""Teaches Numba to read and write `Array`s, `Record`s and `Bundle`s."""

import operator
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from karri.compiler.structs import Record, dtype_of, element_of, is_struct

BYTES = ir.IntType(8).as_pointer()
INT = ir.IntType(64)


class StructType(types.Type):
    def __init__(self, struct: Any) -> None:
        self.struct = struct
        super().__init__(f"{struct.__module__}.{struct.__name__}")


class ArrayType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        stored = StructType(element) if is_struct(element) else dtype_of(element)
        super().__init__(f"Array[{stored}]")


register_model(StructType)(models.OpaqueModel)


@register_model(ArrayType)
class _ArrayModel(models.StructModel):
    def __init__(self, manager: Any, array: ArrayType) -> None:
        super().__init__(manager, array, [("data", types.voidptr), ("length", types.int64)])


def type_of(hint: Any) -> types.Type:
    if element_of(hint) is not None:
        return ArrayType(element_of(hint))
    if is_struct(hint):
        return StructType(hint)
    return {"f": types.float64, "b": types.boolean}.get(dtype_of(hint).kind, types.int64)


def _load(context: Any, builder: Any, hint: Any, address: Any) -> Any:
    if element_of(hint) is not None:
        array = cgutils.create_struct_proxy(type_of(hint))(context, builder)
        array.data = _load_constant(builder, address, BYTES)
        array.length = _load_constant(builder, builder.gep(address, [INT(8)]), INT)
        return array._getvalue()
    if is_struct(hint):
        return address if issubclass(hint, Record) else _load_constant(builder, address, BYTES)
    stored = from_dtype(dtype_of(hint))
    pointer = builder.bitcast(address, context.get_data_type(stored).as_pointer())
    return context.cast(builder, context.unpack_value(builder, stored, pointer), stored, type_of(hint))


def _load_constant(builder: Any, address: Any, kind: Any) -> Any:
    """Arrays and bundles stay put while a kernel runs, so LLVM may hoist these loads out of loops."""
    value = builder.load(builder.bitcast(address, kind.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _store(context: Any, builder: Any, hint: Any, address: Any, value: Any, kind: types.Type) -> None:
    if is_struct(hint) and issubclass(hint, Record):
        cgutils.raw_memmove(builder, address, value, INT(1), hint.dtype.itemsize)
        return
    stored = from_dtype(dtype_of(hint))
    pointer = builder.bitcast(address, context.get_data_type(stored).as_pointer())
    context.pack_value(builder, stored, context.cast(builder, value, kind, stored), pointer)


def element_address(context: Any, builder: Any, kind: ArrayType, array: Any, index: Any, span: int) -> Any:
    """The address of `array[index]`. With bounds checks on, `span` elements from there must exist."""
    if context.enable_boundscheck and span:
        last = builder.add(index, INT(span - 1))
        for position in (index, last):
            outside = builder.icmp_unsigned(">=", position, builder.extract_value(array, 1))
            with cgutils.if_unlikely(builder, outside):
                context.call_conv.return_user_exc(builder, IndexError, (f"index is outside {kind}",))
    elements = ir.ArrayType(ir.IntType(8), dtype_of(kind.element).itemsize).as_pointer()
    data = builder.bitcast(builder.extract_value(array, 0), elements)
    return builder.bitcast(builder.gep(data, [index], inbounds=True), BYTES)


def _field_address(builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    return builder.gep(struct, [INT(kind.struct.dtype.fields[name][1])], inbounds=True)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:  # type: ignore[override]
        return type_of(kind.struct.hints[name]) if name in kind.struct.hints else None


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    return _load(context, builder, kind.struct.hints[name], _field_address(builder, kind, struct, name))


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, value_kind = signature.args
    address = _field_address(builder, kind, args[0], name)
    _store(context, builder, kind.struct.hints[name], address, args[1], value_kind)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        return type_of(args[0].element)(args[0], types.int64) if isinstance(args[0], ArrayType) else None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        if isinstance(args[0], ArrayType):
            return types.none(args[0], types.int64, type_of(args[0].element))
        return None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        return types.int64(args[0]) if isinstance(args[0], ArrayType) else None


@lower_builtin(operator.getitem, ArrayType, types.int64)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    return _load(context, builder, kind.element, element_address(context, builder, kind, args[0], args[1], 1))


@lower_builtin(operator.setitem, ArrayType, types.int64, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> None:
    kind, _, value_kind = signature.args
    address = element_address(context, builder, kind, args[0], args[1], 1)
    _store(context, builder, kind.element, address, args[2], value_kind)


@lower_builtin(len, ArrayType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)
