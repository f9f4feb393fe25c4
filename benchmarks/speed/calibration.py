"""How well and how fast speeds are fitted: Manhattan's real trips, and synthetic records on Porto."""

import time

import numpy as np
import polars as pl

from benchmarks.speed.bench import Bench, print_table
from karri.importers import read_instance
from karri.importers.traffic.durations import durations, profile_of
from karri.importers.traffic.routes import router_for

FOLDS = 5
RECORDS = (10_000, 1_000_000)


def measure(bench: Bench) -> None:
    manhattan(bench)
    porto(bench)


def manhattan(bench: Bench) -> None:
    """Each fifth of the file in turn is the demand, on a network fitted to the other four."""
    folder = bench.porto.parent / "manhattan"
    trips = pl.read_csv(folder / "nyc_2015-01-15.csv").with_row_index("request_id")
    start, end = (pl.col(f"{end}_datetime").str.head(19).str.to_datetime() for end in ("pickup", "dropoff"))
    recorded = trips.select(pl.col("request_id").cast(str), recorded_s=(end - start).dt.total_seconds())
    rows = []
    for fold in range(FOLDS):
        name, is_asked = f"fifth-{fold}", pl.col("request_id") % FOLDS == fold
        started = time.perf_counter()
        bench.db.import_instance(
            name,
            network=folder / "manhattan_network.json",
            requests=trips.filter(is_asked),
            vehicles=10,
            calibrate=trips.filter(~is_asked),
        )
        seconds = time.perf_counter() - started
        log = bench.db.dispatch(name, radius=0, hard_limits=True, progress=False).log()
        log = log.join(recorded.filter(pl.col("recorded_s") > 0), on="request_id")
        error = (log["direct_s"] / log["recorded_s"] - 1).abs().median()
        rows.append((fold + 1, f"{len(log):,}", f"{error:.1%}", f"{seconds:.1f}"))
    print_table(("Manhattan's fifth", "Trips", "Median error of direct_s", "Import s"), rows)


def porto(bench: Bench) -> None:
    bench.prepare("1pct")
    files, rows = bench.files("1pct"), []
    flags = [part for name, path in files.items() for part in (f"--{name.replace('_', '-')}", path)]
    records = _synthetic_records(files, max(RECORDS))
    for count in RECORDS:
        records.head(count).write_csv(path := bench.folder / "records.csv")
        usage = bench.karri("import-instance", f"fitted-{count}", *flags, "--calibrate", path)
        query = "select error_before, error_after from calibrations order by instance_id desc limit 1"
        errors = (f"{error:.1%}" for error in bench.db.sql(query).row(0))
        rows.append((f"{count:,}", f"{usage.seconds:.0f}", f"{usage.megabytes:,.0f}", *errors))
    print_table(("Synthetic records on Porto", "Import s", "MB", "Error before", "Error after"), rows)


def _synthetic_records(files: dict, count: int) -> pl.DataFrame:
    """A slow centre, uneven streets and two rush hours. The noise alone makes a median error of 13.4 %."""
    data, random = read_instance(**files), np.random.default_rng(0)
    network, edges = data.network, data.network.road_edges
    points = network.road_vertices.select("x", "y").to_numpy()[edges["head"]]
    out = np.hypot(*(points - np.median(points, axis=0)).T)
    factors = 1.3 * (1 + np.exp(-2 * (out / np.median(out)) ** 2)) * random.lognormal(0, 0.25, len(edges))
    hour = np.arange(24)
    rush = 1 + 0.5 * (np.exp(-((hour - 8) ** 2) / 3) + np.exp(-((hour - 17.5) ** 2) / 5))
    origin, destination, leaving = (
        random.choice(data.requests[name], count) for name in ("origin", "destination", "time_ds")
    )
    router = router_for(network, np.rint(edges["time_ds"].to_numpy() * factors).astype(int))
    profile = profile_of(pl.DataFrame({"time_ds": 36_000 * hour, "factor": rush}))
    taken = durations(profile, leaving, router.drive_times(origin, destination))
    ids = network.places["source_id"]
    return pl.DataFrame(
        {
            "time": leaving // 10,
            "origin": ids.gather(origin),
            "destination": ids.gather(destination),
            "duration": np.rint(taken * random.lognormal(0, 0.2, count) / 10).astype(int),
        }
    )
