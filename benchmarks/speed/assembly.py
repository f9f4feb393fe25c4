"""Counts the vector instructions of the inner loops, as compiled for this processor (x86 or ARM)."""

import re
import sys

import numba

from benchmarks.speed.bench import Bench, print_table
from karri.engine.search import drives
from karri.filters import pareto
from karri.routing import spread

_VECTOR = re.compile(r"^\s+(v?p(?:min|add|cmpgt)\w+|[su]min|add|cmgt)\s.*?\b([xyz]mm|v)\d", re.MULTILINE)


def measure(bench: Bench) -> None:
    bench.prepare("1pct")
    state = bench.simulation("1pct")[0].state
    side, table = state.search.pickups, state.search.pickups.entries
    loops = {
        spread.build: (table,),
        spread.query: (table, 0, 0),
        spread.nearest_by_lane: (table, table, state.search.rides),
        drives._merge_cell_times: (side, 0),
        pareto.mark_front: (state.filter, side.points, False),
    }
    found = {}
    for kernel, arguments in loops.items():
        signature = tuple(map(numba.typeof, arguments))
        kernel.compile(signature)
        found[kernel.__name__] = _VECTOR.findall(kernel.inspect_asm(signature))
    print_table(
        ("Kernel", "Vector instructions", "Kinds"),
        (
            (name, len(hits), ", ".join(sorted({" ".join(hit) for hit in hits})))
            for name, hits in found.items()
        ),
    )
    if not all(found.values()):
        sys.exit("A loop is not vectorised.")
