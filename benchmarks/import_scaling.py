"""Times `karri import-instance` on an OpenStreetMap extract, and then with ever more requests.

    python benchmarks/import_scaling.py porto.osm.pbf

The requests are synthetic and of the slowest kind: timestamps, and points that must be snapped.
Only the first import builds the network's hierarchy; the others find it stored.
"""

import resource
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

ROWS = (1_000, 10_000, 100_000, 1_000_000)
SCATTER_DEGREES = 0.0005


def karri(folder: Path, *arguments: object) -> tuple[float, float]:
    """Seconds on the clock, and of processor time."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "karri", *map(str, arguments), "--db", "bench.duckdb"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def like_trip_records(file: Path) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    trips = pl.read_csv(file).drop("origin", "destination").sample(fraction=1, shuffle=True, seed=0)
    points = [name for name in trips.columns if name.endswith(("lon", "lat"))]
    return trips.with_columns(
        *((pl.col(name) + rng.normal(0, SCATTER_DEGREES, len(trips))).round(6) for name in points),
        time=datetime(2024, 3, 1) + pl.duration(seconds="time"),
    )


def main(network: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        karri(folder, "demo")  # compiles, if need be
        month = ("--start", 0, "--end", 30 * 86_400)
        karri(folder, "generate", "--network", network, "--requests", ROWS[-1], "--vehicles", 1000, *month)
        trips = like_trip_records(folder / "requests.csv")
        print("| Requests | Network | Seconds | Processor seconds |\n|---|---|---|---|")
        for index, rows in enumerate((ROWS[0], *ROWS)):
            trips.head(rows).write_csv(folder / "trips.csv", datetime_format="%Y-%m-%d %H:%M:%S")
            files = ("--network", network, "--requests", "trips.csv", "--vehicles", "vehicles.csv")
            seconds, processor = karri(folder, "import-instance", f"trial-{index}", *files)
            print(
                f"| {rows:,} | {'stored' if index else 'new'} | {seconds:.1f} | {processor:.1f} |", flush=True
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
