"""Named state for kernels, declared like dataclasses and passed as one pointer.

Numba passes a tuple of arrays by value and counts references on each call, which costs more than most
of our kernels do and makes compiling slow. A `Bundle` is a C struct that Python keeps alive instead.
"""

import ctypes
import mmap
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

# Sizes in memory. Kernels read every integer as a 64-bit one, and a plain `int` is stored so.
u8 = Annotated[int, np.uint8]
u16 = Annotated[int, np.uint16]
i32 = Annotated[int, np.int32]

T = TypeVar("T")
_LARGE = 1 << 22  # bytes
_POINTER = np.dtype(np.uint64)
_POINTER_AND_LENGTH = np.dtype([("data", _POINTER), ("length", np.int64)])


class Array(Generic[T]):
    """The type of a flat NumPy array as a kernel sees it."""

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> T: ...
        def __setitem__(self, index: int, value: T) -> None: ...
        def __len__(self) -> int: ...
        def __array__(self) -> NDArray[Any]: ...


def element_of(hint: Any) -> Any:
    """The `T` of `Array[T]`, or None for any other annotation."""
    return get_args(hint)[0] if get_origin(hint) is Array else None


def is_struct(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Struct)


def dtype_of(hint: Any) -> np.dtype[Any]:
    if element_of(hint) is not None:
        return _POINTER_AND_LENGTH
    if is_struct(hint):
        return _POINTER if issubclass(hint, Bundle) else hint.dtype
    if get_origin(hint) is Annotated:
        return np.dtype(get_args(hint)[1])
    return np.dtype({int: np.int64, float: np.float64, bool: np.bool_}[hint])


class Struct:
    hints: ClassVar[dict[str, Any]]
    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        cls.hints = dict(cls.__annotations__)
        layout = np.dtype([(name, dtype_of(hint)) for name, hint in cls.hints.items()], align=True)
        cls.dtype = np.dtype((np.record, layout))


class Record(Struct):
    """A row of numbers in an `Array`. Indexing gives a view of the row; assigning copies it."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if hidden := cls.hints.keys() & dir(np.record):
            raise TypeError(f"with the JIT off, NumPy's own attributes would hide {cls.__name__}'s {hidden}")

    @classmethod
    def array(cls, length: int, **columns: Any) -> NDArray[Any]:
        rows = _zeros(length, cls.dtype)
        for name, values in columns.items():
            rows[name] = values
        return rows


class Bundle(Struct):
    """Numbers, arrays and other bundles under one name. Kernels can assign to the numbers only.

    A number that is not given is 0. An array that is given as a length is filled with zeros.
    """

    if TYPE_CHECKING:
        _address: ctypes.c_void_p

    def __init__(self, **values: Any) -> None:
        memory = np.zeros(1, self.dtype)
        vars(self).update(_row=memory[0], _address=ctypes.c_void_p(memory.ctypes.data))
        for name, hint in self.hints.items():
            setattr(self, name, values.pop(name) if is_struct(hint) else values.pop(name, 0))
        if values:
            raise TypeError(f"{type(self).__name__} has no field {next(iter(values))}")

    @classmethod
    def from_param(cls, bundle: "Bundle") -> ctypes.c_void_p:
        """What ctypes passes to a compiled entry."""
        if type(bundle) is not cls:
            raise TypeError(f"expected {cls.__name__}, not {type(bundle).__name__}")
        return bundle._address

    def put(self, **values: Any) -> None:
        """Replace arrays, from Python."""
        for name, value in values.items():
            setattr(self, name, value)

    def enlarge(self, name: str, length: int) -> None:
        """Lengthen an array with zeros. Kernels cannot allocate, so they return and leave this to Python."""
        old = getattr(self, name)
        setattr(self, name, length)
        getattr(self, name)[: len(old)] = old

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in self.hints:
                raise AttributeError(name)
            return self._row[name]

        def __setattr__(self, name, value):
            hint = self.hints[name]
            if (element := element_of(hint)) is not None:
                vars(self)[name] = array = _flat_array(value, dtype_of(element))
                value = (array.ctypes.data, len(array))
            elif is_struct(hint):
                vars(self)[name] = value
                value = value._address.value
            self._row[name] = value


def _zeros(length: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Aligned to a cache line, so that a record or a vector does not straddle two."""
    size = int(length) * dtype.itemsize
    if size >= _LARGE:  # of which little may be used. NumPy would take memory for it 2 MB at a time
        return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype)
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype)


def _flat_array(value: Any, dtype: np.dtype[Any]) -> NDArray[Any]:
    if np.ndim(value) == 0:
        return _zeros(value, dtype)
    return np.ascontiguousarray(value, dtype).reshape(-1).view(dtype)
