"""Numba turns each kernel into LLVM instructions, and LLVM then compiles an entry with all that it calls.

Left alone, Numba would optimise and compile each kernel anew for every level of callers above it.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import codegen, compiler, compiler_lock, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.registry import CPUDispatcher, cpu_target

from karri.compiler.building import instructions  # noqa: F401 (registers the intrinsics)
from karri.compiler.building.lowering import type_of

_OPTIONS = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
    "no_rewrites": True,
}

# Numba's own list, less those for what the dialect lacks: closures, `with`, overloads and literals.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _Instructions(codegen.JITCodeLibrary):
    """A kernel as Numba wrote it, and the libraries that it calls."""

    def add_llvm_module(self, module: Any) -> None:
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        state = self.state
        state.library = _Instructions(state.targetctx.codegen(), state.func_id.func_qualname)
        state.targetctx.get_executable = lambda *_: object()  # callers need only a key for the kernel
        passes = PassManager("karri")
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        """Compile a kernel once, not again for each constant that it is called with."""
        return super().get_call_template(tuple(types.unliteral(arg) for arg in args), keywords)

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result


@cache
def dispatcher(function: Callable[..., Any], inline: bool) -> Any:
    return _Dispatcher(function, targetoptions=_OPTIONS | {"forceinline": inline}, pipeline_class=_Pipeline)


def object_code(function: Callable[..., Any], hints: Iterable[Any], returned: Any, symbol: str) -> bytes:
    with compiler_lock.global_compiler_lock:
        return _machine().emit_object(_optimised(function, hints, returned, symbol))


def assembly(function: Callable[..., Any]) -> str:
    """Of any kernel whose arguments are annotated, for reading."""
    *hints, returned = function.__annotations__.values()
    with compiler_lock.global_compiler_lock:
        return _machine().emit_assembly(_optimised(function, hints, returned, function.__name__))


def _optimised(function: Callable[..., Any], hints: Iterable[Any], returned: Any, symbol: str) -> Any:
    """One module in which all else is private, so that LLVM may change how kernels call each other."""
    signature = (types.none if returned is None else type_of(returned))(*map(type_of, hints))
    kernel: Any = _Dispatcher(function, targetoptions=dict(_OPTIONS), pipeline_class=_Pipeline)
    kernel.compile(signature)
    result = kernel.overloads[signature.args]
    module = result.library._final_module.clone()
    for library in _called_by(result.library):
        module.link_in(library._get_module_for_linking(), preserve=True)
    for value in (*module.functions, *module.global_variables):
        if value.name == result.fndesc.llvm_func_name:
            value.name = symbol
        elif not value.is_declaration:
            value.linkage = "internal"
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_unrolling = tuning.loop_interleaving = False  # our loops are short, and small code is faster
    builder = binding.create_pass_builder(_machine(), tuning)
    builder.getModulePassManager().run(module, builder)
    return module


def _called_by(library: Any) -> list[Any]:
    found = [library]
    for caller in found:
        if isinstance(caller, _Instructions):  # Numba's own helpers come with all that they call
            found += (called for called in dict.fromkeys(caller._linking_libraries) if called not in found)
    return found[1:]


@cache
def _machine() -> Any:
    _, name, features = cpu_target.target_context.codegen().magic_tuple()
    target = binding.Target.from_triple(binding.get_process_triple())
    if target.name == "x86-64":  # else LLVM turns choices that follow no pattern back into branches
        binding.set_option("karri", "-x86-cmov-converter=false")
    return target.create_target_machine(name, features, opt=3, reloc="pic", codemodel="small", jit=True)
