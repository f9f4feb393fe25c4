"""What `--rebalance demand` buys and costs, and how its time grows with the fleet."""

import time
from statistics import median

import numpy as np

from benchmarks.speed.bench import Bench, medians, print_table
from karri import Parameters
from karri.engine.simulation import Simulation
from karri.model import limits
from karri.runs.inputs import Inputs
from karri.storage import Store

DOOR = {"radius": 0, "force_vehicle": True}
HARD = DOOR | {"hard_limits": True, "stop_time": 30, "max_wait": 300, "trip_factor": 1, "trip_slack": 600}
MATSIM = DOOR | {"trip_weight": 0, "max_wait": 600, "trip_factor": 1.3, "trip_slack": 400}
CASES = [
    *(("manhattan", HARD | {"traffic_factor": 2.7, "fleet_size": size}) for size in (100, 400, 800)),
    ("cottbus", HARD | {"fleet_size": 60}),
    ("1pct", HARD),
    ("cottbus", DOOR),
    ("1pct", DOOR),
    ("mielec", MATSIM),
]
FLEETS = (1000, 10_000, 100_000)
ROUND_DS = 3000


def measure(bench: Bench) -> None:
    quality(bench)
    whole_run(bench)
    rounds(bench)


def quality(bench: Bench) -> None:
    bench.prepare("1pct")
    for name, (network, requests, vehicles) in {
        "manhattan": ("manhattan_network.json", "nyc_20k.csv", "nyc_1200.csv"),
        "cottbus": ("network.xml.gz", "cb-drtplans.xml.gz", "drtvehicles.xml"),
        "mielec": ("network.xml", "plans_only_drt_1.0.xml.gz", "vehicles-10-cap-4.xml"),
    }.items():
        folder = bench.porto.parent / name
        files = {"network": folder / network, "requests": folder / requests, "vehicles": folder / vehicles}
        bench.prepare(name, **files, columns={"party": ""})
    header = ("Instance", "Vehicles", "Limits", "Carried", "Mean wait s", "Empty", "Operation s a ride")
    print_table(header, (_without_and_with(bench, *case) for case in CASES))


def _without_and_with(bench: Bench, instance: str, settings: dict) -> list[str]:
    figures = []
    for strategy in ("none", "demand"):
        run = bench.db.dispatch(instance, rebalance=strategy, progress=False, **settings)
        row = run.summary().row(0, named=True)
        figures.append(
            (
                f"{row['share_carried']:.1%}",
                f"{row['mean_rider_wait_s']:.0f}",
                f"{row['mean_empty_s'] / row['mean_operation_s']:.1%}",
                f"{row['mean_operation_s'] * row['vehicles'] / row['rides']:,.0f}",
            )
        )
    case = [instance, f"{row['vehicles']:,}", "hard" if "hard_limits" in settings else "soft"]
    return case + [" → ".join(pair) for pair in zip(*figures, strict=True)]


def whole_run(bench: Bench) -> None:
    bench.prepare("10pct")
    turns = [
        {name: bench.dispatch("10pct", "--rebalance", name)["seconds"] for name in ("none", "demand")}
        for _ in range(bench.repetitions)
    ]
    without, with_ = medians(turns).values()
    figures = (f"{without:.1f}", f"{with_:.1f}", f"{with_ / without:.2f}")
    print_table(("10pct, s", "With --rebalance demand, s", "Ratio"), [figures])


def rounds(bench: Bench) -> None:
    """Half an hour of Porto's morning, with a fleet and a synthetic demand drawn from those of `10pct`."""
    bench.prepare("10pct")
    key = bench.db.sql("select instance_id from instances where name = '10pct'").item()
    inputs, day = Inputs.load(Store(bench.db.path), key, []), bench.simulation("10pct")[1]
    random, rows = np.random.default_rng(0), []
    for size in FLEETS:
        drawn = random.integers(len(inputs.fleet.vehicles["place"]), size=size)
        vehicles = {name: values[drawn] for name, values in inputs.fleet.vehicles.items()}
        simulation = Simulation(inputs.snapshot, vehicles, Parameters(rebalance="demand", **DOOR))
        count, seconds = size // 12, []  # as in that morning: a request an hour for each vehicle
        for turn in range(6):
            start, requests = 8 * limits.HOUR_DS + turn * ROUND_DS, random.choice(day, count)
            columns = {name: requests[name] for name in ("origin", "destination", "party", "max_walk_ds")}
            times = start + np.sort(random.integers(ROUND_DS, size=count))
            simulation.dispatch(columns | {"request": turn * count + np.arange(count), "time_ds": times})
            started = time.perf_counter()
            simulation.advance(start + ROUND_DS)
            seconds.append(time.perf_counter() - started)
        rows.append((f"{size:,}", f"{1000 * median(seconds):.1f}", f"{1e6 * median(seconds) / size:.1f}"))
    print_table(("Vehicles", "A round, ms", "µs a vehicle"), rows)
