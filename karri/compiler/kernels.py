"""The decorators that compile a function, and the disk cache behind them."""

import contextlib
import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import caching, compiler, serialize
from numba.core.registry import CPUDispatcher

from karri.compiler import (
    cache,
    lowering,  # noqa: F401  (registers our types)
)

F = TypeVar("F", bound=Callable[..., Any])
_CONFIG: Any = numba.config


def entry(function: F) -> F:
    """A kernel that Python calls. It releases the GIL, and is cached with all that it calls."""
    compiled = _compile(function, nogil=True)
    if compiled is not function and function.__module__.startswith("karri."):  # the key covers no others
        compiled._cache = _DiskCache(function.__module__, function.__name__)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return cast(F, _compile(function, no_cpython_wrapper=True, forceinline=False))


def inlined(function: F) -> F:
    """A kernel that is compiled into each caller: for the bodies of hot loops."""
    return cast(F, _compile(function, no_cpython_wrapper=True, forceinline=True))


def _compile(function: Callable[..., Any], **options: bool) -> Any:
    if _CONFIG.DISABLE_JIT:
        return function
    shared = {"nopython": True, "_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return _Dispatcher(function, targetoptions=shared | {"no_rewrites": True} | options)


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        """Compile a kernel once, not again for each constant that it is called with."""
        return super().get_call_template(tuple(types.unliteral(arg) for arg in args), keywords)


class _DiskCache(caching.NullCache):
    """One checksummed file for each entry. A file that is missing or damaged is compiled again."""

    def __init__(self, module: str, name: str) -> None:
        self.module, self.name = module, f"{module}.{name}"

    def _file(self, codegen: Any) -> Path | None:
        sources = cache.source_hash(self.module)
        set_up = (sources, sys.version, numba.__version__, codegen.magic_tuple(), _CONFIG.BOUNDSCHECK)
        folder = cache.cache_folder()
        return folder and folder / f"{self.name}-{_digest(repr(set_up).encode()).hex()}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(OSError):
            if file := self._file(context.codegen()):
                content = file.read_bytes()
                digest, payload = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
                if digest == _digest(payload):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        cache.announce_compile()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if file := self._file(result.codegen):
            payload = serialize.dumps(result._reduce())
            draft = file.with_suffix(f".{uuid.uuid4().hex}")
            try:
                draft.write_bytes(_digest(payload) + payload)
                draft.replace(file)
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()


_DIGEST_SIZE = 12


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()[:_DIGEST_SIZE]
