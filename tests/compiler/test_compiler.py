import functools
import os
import platform
import subprocess
import sys

import pytest

from karri.compiler import cache

SCRIPT = """
import numpy as np
from karri.compiler import cache
from karri.routing.building.cells import _Step, _Sweep, _sweep_from

cache.on_first_compile(lambda: print("compiling"))
steps = _Step.array(1, source=0, target=1, time=70)
times, least = np.full((2, 32), 999)
sweep = _Sweep(steps=steps, cell_of=[0, 1], unit=10, times=times, least=least, table=4, row=2)
_sweep_from(sweep, 0, 2)
print(sweep.table.tolist())
"""
ANSWER = "[0, 7, 99, 0]\n"


def run(script, folder, **environment):
    environment = os.environ | {"KARRI_CACHE": str(folder)} | environment
    return subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)


def test_a_kernel_is_compiled_once_and_again_if_its_file_is_damaged(tmp_path):
    assert run(SCRIPT, tmp_path).stdout == "compiling\n" + ANSWER
    assert run(SCRIPT, tmp_path).stdout == ANSWER
    (file,) = tmp_path.glob("*/*.kernel")
    content = file.read_bytes()
    file.write_bytes(content[:5000] + bytes(100) + content[5100:])
    assert run(SCRIPT, tmp_path).stdout == "compiling\n" + ANSWER


def test_a_cache_that_cannot_be_written_is_bypassed(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("KARRI_CACHE", str(tmp_path / "file"))
    assert cache.cache_folder() is None
    assert run(SCRIPT, tmp_path / "file").stdout == "compiling\n" + ANSWER


@pytest.mark.parametrize("cell", [2, -1])
def test_bounds_checks_catch_an_index_outside_an_array(tmp_path, cell):
    script = SCRIPT.replace("cell_of=[0, 1]", f"cell_of=[0, {cell}]")
    assert "IndexError" in run(script, tmp_path, NUMBA_BOUNDSCHECK="1").stderr


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 processors")
def test_vector_kernels_run_on_a_processor_with_only_sse2(tmp_path):
    assert run(SCRIPT, tmp_path, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="").stdout.endswith(ANSWER)


def test_cached_code_runs_without_numba(tmp_path):
    script = SCRIPT + "import sys; print('numba' in sys.modules)"
    assert run(script, tmp_path).stdout.endswith(ANSWER + "True\n")
    assert run(script, tmp_path).stdout == ANSWER + "False\n"


def test_compiling_ahead_leaves_nothing_for_later(tmp_path):
    ahead = "from karri.compiler.ahead import compile_ahead; compile_ahead('karri.routing.building')\n"
    assert run(ahead + SCRIPT, tmp_path).stdout == ANSWER
    assert any(tmp_path.glob("*/*.hierarchy.*.kernel"))


def test_the_key_follows_imports_and_nothing_else(tmp_path, monkeypatch):
    sources = {
        "top": "from karri.lower import (\n    named,\n)\n",
        "lower/__init__": "",
        "lower/named": "from karri.lower.deep import X\n",
        "lower/deep": "X = 1\n",
        "lower/other": "",
    }

    def key(changed):
        (tmp_path / "karri" / "lower").mkdir(parents=True, exist_ok=True)
        for name, text in sources.items():
            (tmp_path / "karri" / f"{name}.py").write_text(text + "# edited" * (name == changed))
        for remembering in ("_source", "_imports"):
            monkeypatch.setattr(cache, remembering, getattr(cache, remembering).__wrapped__)
            monkeypatch.setattr(cache, remembering, functools.cache(getattr(cache, remembering)))
        return cache.source_hash("karri.top")

    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    assert [name for name in sources if key(name) == key(None)] == ["lower/other"]
