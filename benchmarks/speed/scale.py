"""A synthetic region of about Porto's size, and one with ten times the area, fleet and demand."""

import sys
from collections.abc import Iterator
from typing import Any

from benchmarks.speed.bench import Bench, Usage, medians, print_table

SCALES = (1, 10)

_PREPROCESS = """
import os, sys
from karri.importers.synthetic import region_instance
from karri.storage import Store
store = Store(os.environ["KARRI_DB"])
store.add_instance(f"region-{sys.argv[1]}", region_instance(int(sys.argv[1])))
store.load_snapshot(store.query("select max(network_id) from networks").item())
"""


def measure(bench: Bench) -> None:
    bench.karri("demo")  # compiles, if need be
    preprocessing = [bench.run(sys.executable, "-c", _PREPROCESS, scale) for scale in SCALES]
    turns = [[bench.dispatch(f"region-{scale}") for scale in SCALES] for _ in range(bench.repetitions)]
    runs = [medians(samples) for samples in zip(*turns, strict=True)]
    header = ("Scale", "Vertices", "Vehicles", "Requests", "Preprocessing s", "MB", "µs", "Run s", "MB")
    print_table(header, (_row(bench, *parts) for parts in zip(SCALES, preprocessing, runs, strict=True)))
    print(f"A request takes {runs[1]['us'] / runs[0]['us']:.2f} times as long.")
    small, large = (
        bench.dispatch(f"region-{k}", "--hard-limits", "--rebalance", "demand")["us"] for k in SCALES
    )
    print(f"With hard limits and rebalancing: {small:.0f} and {large:.0f} µs, {large / small:.2f} times.")


def _row(bench: Bench, scale: int, preprocessing: Usage, run: dict[str, Any]) -> Iterator[str]:
    query = "select count(*) from road_vertices join instances using (network_id) where name = ?"
    sizes = (scale, bench.db.sql(query, [f"region-{scale}"]).item(), run["vehicles"], run["requests"])
    for figure in (*sizes, *preprocessing, run["us"], run["seconds"], run["megabytes"]):
        yield f"{figure:,.0f}"
