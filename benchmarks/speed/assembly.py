"""Counts the vector instructions of the inner loops, as compiled for this processor (x86 or ARM)."""

import re
import sys

from benchmarks.speed.bench import Bench, print_table
from karri.compiler.building.translation import assembly
from karri.filters import pareto
from karri.routing import cell_times, spread

_VECTOR = re.compile(r"^\s+(v?p(?:min|add|cmp)\w+|[su]min|add|cmgt)\s.*?\b([xyz]mm|v)\d", re.MULTILINE)


def measure(bench: Bench) -> None:
    loops = (spread.ascend, spread.descend, cell_times.merge, pareto.mark_front)
    found = {kernel.__name__: _VECTOR.findall(assembly(kernel.function)) for kernel in loops}
    print_table(
        ("Kernel", "Vector instructions", "Kinds"),
        (
            (name, len(hits), ", ".join(sorted({" ".join(hit) for hit in hits})))
            for name, hits in found.items()
        ),
    )
    if not all(found.values()):
        sys.exit("A loop is not vectorised.")
