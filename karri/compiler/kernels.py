"""The decorators that make a function a kernel."""

import ctypes
import hashlib
import os
import pickle
import sys
import threading
from collections.abc import Callable
from functools import update_wrapper
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

from karri.compiler import cache, loading

F = TypeVar("F", bound=Callable[..., Any])

_TRANSLATION = "karri.compiler.building.translation"
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
_PLAIN = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
_SYMBOL = "karri_entry"
_NUMBERS: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}

_loading = threading.RLock()


def entry(function: F) -> F:
    """A kernel that Python calls. It releases the GIL, and is cached with all that it calls.

    It takes bundles and numbers, and returns a number or None, as its annotations say. Without any, it
    takes the types of its first call and returns an integer.
    """
    return function if _PLAIN else cast(F, Entry(function))


def kernel(function: F) -> F:
    """A kernel that other kernels call. Called from Python, it runs as Python."""
    return function if _PLAIN else cast(F, Kernel(function))


def inlined(function: F) -> F:
    """A kernel that is compiled into each caller: for the bodies of hot loops."""
    return function if _PLAIN else cast(F, Kernel(function, inline=True))


class Kernel:
    def __init__(self, function: Callable[..., Any], inline: bool = False) -> None:
        update_wrapper(self, function)
        self.function, self._inline = function, inline

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self.function(*args, **keywords)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the kernel in a caller."""
        return import_module(_TRANSLATION).dispatcher(self.function, self._inline)._numba_type_


class _Failure(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


class Entry(Kernel):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._hints: dict[Any, Any] = dict(function.__annotations__)
        self._returned = self._hints.pop("return", int)
        self._result = _NUMBERS[self._returned or int]
        self._sources = cache.source_hash(function.__module__, _TRANSLATION)
        self._native: Any = None

    def __call__(self, *args: Any) -> Any:
        result, failure = self._result(), ctypes.c_void_p()
        (self._native or self._load(args))(result, failure, *args)
        if failure:
            raised = _Failure.from_address(failure.value or 0)
            kind, arguments, _ = pickle.loads(ctypes.string_at(raised.pickled, raised.size))
            raise kind(*arguments)
        return result.value if self._returned else None

    def cached_code(self) -> bytes | None:
        file = self._file()
        return cache.read_checked(file) if file else None

    def compile(self) -> bytes:
        code = import_module(_TRANSLATION).object_code(
            self.function, self._hints.values(), self._returned, _SYMBOL
        )
        if file := self._file():
            cache.write_checked(file, code)
        return code

    def _load(self, args: tuple[Any, ...]) -> Any:
        with _loading:
            self._hints = self._hints or dict(enumerate(map(type, args)))
            if not (code := self.cached_code()):
                cache.announce_compile()  # whoever listens may fill the cache
                code = self.cached_code() or self.compile()
            outputs = map(ctypes.POINTER, (self._result, ctypes.c_void_p))
            inputs: list[Any] = [_NUMBERS.get(hint, hint) for hint in self._hints.values()]
            self._native = ctypes.CFUNCTYPE(None, *outputs, *inputs)(loading.load(code, _SYMBOL))
        return self._native

    def _file(self) -> Path | None:
        module, folder = self.function.__module__, cache.cache_folder()
        if not folder or not module.startswith("karri."):  # the key covers no other sources
            return None
        set_up = (self._sources, sys.version, loading.processor(), *map(os.environ.get, _SETTINGS))
        key = hashlib.sha256(repr(set_up).encode()).hexdigest()[:24]
        return folder / f"{module}.{self.function.__name__}-{key}.kernel"
