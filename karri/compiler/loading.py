"""Makes object code callable, and says which processor it must have been compiled for."""

import ctypes
import os
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from karri.compiler import elf

DIRECT = sys.platform == "linux" and os.uname().machine == "x86_64"

# CPython's own clock, which needs no GIL.
_CLOCK = "PyTime_PerfCounterRaw" if sys.version_info >= (3, 13) else "_PyTime_GetPerfCounter"

_loaded: list[object] = []


def load(code: bytes, symbol: str) -> int:
    """The symbol's address, which stays valid."""
    address, owner = (DIRECT and elf.load(code, symbol, _outside)) or _load_with_llvm(code, symbol)
    _loaded.append(owner)
    return address


@cache
def processor() -> str:
    if DIRECT:
        with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
            for line in lines:
                if line.startswith("flags"):
                    return line
    llvm = _llvm()
    return f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"


def _outside(name: str) -> int:
    """The address of a function that kernels call but do not hold, such as `memmove` or `atan2`."""
    function = ctypes.pythonapi[_CLOCK] if name == "karri_clock" else ctypes.CDLL(None)[name]
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _load_with_llvm(code: bytes, symbol: str) -> tuple[int, object]:
    llvm = _llvm()
    llvm.add_symbol("karri_clock", _outside("karri_clock"))
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(symbol), engine


def _llvm() -> Any:
    llvm = import_module("llvmlite.binding")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm
