"""Teaches Numba vectors: their arithmetic, and the fields of several records as vectors."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import lower_builtin, lower_getattr_generic, models, register_model

from karri.compiler.intrinsics import LANES

I32 = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Vector[{width}]")


class RecordsType(types.Type):
    """The address of `LANES` records."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Records[{record.__module__}.{record.__name__}]")


register_model(RecordsType)(models.OpaqueModel)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(I32, vector.width))


def as_vector(builder: Any, value: Any, width: int, lane: Any = I32) -> Any:
    """A vector as it is, or a number in each lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    single = builder.insert_element(ir.VectorType(lane, 1)(ir.Undefined), builder.trunc(value, lane), I32(0))
    return shuffled(builder, single, single, [0] * width)


def shuffled(builder: Any, one: Any, other: Any, lanes: list[int]) -> Any:
    """Those lanes of the two vectors, numbered through."""
    return builder.shuffle_vector(one, other, ir.VectorType(I32, len(lanes))([I32(k) for k in lanes]))


def _teach(operation: Any, instruction: str) -> None:
    @infer_global(operation)
    class Typing(AbstractTemplate):
        def generic(self, args: Any, keywords: Any) -> Any:
            if not isinstance(args[0], VectorType):
                return None
            return args[0](args[0], args[0] if isinstance(args[1], VectorType) else types.int64)

    @lower_builtin(operation, VectorType, types.Any)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(args[0], as_vector(builder, args[1], signature.args[0].width))


for _name in ("add", "sub", "mul"):
    _teach(getattr(operator, _name), _name)


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordsType

    def generic_resolve(self, kind: RecordsType, name: str) -> Any:  # type: ignore[override]
        return VectorType(LANES) if name in kind.record.hints else None


@lower_getattr_generic(RecordsType)
def _get_field(context: Any, builder: Any, kind: RecordsType, address: Any, name: str) -> Any:
    """Picks the word of each record that holds the field, and then the field, if that is shorter."""
    (field, offset), words = kind.record.dtype.fields[name], kind.record.dtype.itemsize // 4
    whole = builder.load(builder.bitcast(address, ir.VectorType(I32, LANES * words).as_pointer()), align=1)
    vector = shuffled(builder, whole, whole, [lane * words + offset // 4 for lane in range(LANES)])
    if field.itemsize == 4:
        return vector
    shift, mask = (vector.type([I32(n)] * LANES) for n in (8 * (offset % 4), 256**field.itemsize - 1))
    return builder.and_(builder.lshr(vector, shift), mask)
