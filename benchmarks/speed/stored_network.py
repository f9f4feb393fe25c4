"""A new demand on a stored network, against the same import from the network's files."""

import time

import polars as pl

from benchmarks.speed.bench import Bench, medians, print_table


def measure(bench: Bench) -> None:
    bench.prepare("1pct")
    files = bench.files("1pct")
    points = bench.folder / "points.csv"
    requests, _ = bench.db.generate(network_of="1pct", requests=len(pl.read_csv(files["requests"])))
    requests.drop("origin", "destination").write_csv(points)
    stored = ("--network-of", "1pct")
    ways = {
        "from its files, requests by id": (
            ("--network", files["network"], "--walk-network", files["walk_network"]),
            files["requests"],
        ),
        "stored, requests by id": (stored, files["requests"]),
        "stored, requests as points": (stored, points),
    }
    rows = []
    for way, (network, demand) in ways.items():
        flags = (*network, "--requests", demand, "--vehicles", files["vehicles"])
        usage = medians([_import(bench, flags) for _ in range(bench.repetitions)])
        rows.append((way, f"{usage['seconds']:.2f}"))
    print_table(("Network", "Seconds"), rows)


def _import(bench: Bench, flags: tuple[object, ...]) -> dict[str, float]:
    return bench.karri("import-instance", f"again-{time.time_ns()}", *flags)._asdict()
