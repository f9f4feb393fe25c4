"""How long `karri size` takes to say what meeting points save on a day of Manhattan's taxi trips."""

from itertools import product
from statistics import median

from benchmarks.speed.bench import Bench, print_table

_SERVICE = (
    "--hard-limits --force-vehicle --traffic-factor 2.7 --stop-time 30 --trip-factor 1 --trip-slack 600"
)
_SEARCHES = {"none": 75, "demand": 90}  # the percentage to carry, by strategy of rebalancing


def measure(bench: Bench) -> None:
    folder = bench.porto.parent / "manhattan"
    bench.prepare(
        "manhattan-sizing",
        network=folder / "manhattan_network.json",
        requests=folder / "nyc_20k.csv",
        vehicles=folder / "nyc_1200.csv",
        columns={"party": ""},
    )
    rows = []
    for (strategy, carry), jobs in product(_SEARCHES.items(), (1, 2)):
        search = (
            f"--name sizing --radius 0 300 --rebalance {strategy} --carry {carry} --jobs {jobs} {_SERVICE}"
        )
        seconds = []
        for _ in range(bench.repetitions):
            seconds.append(bench.karri("size", "manhattan-sizing", *search.split()).seconds)
            runs = bench.db.sql("from run_summary where sweep = 'sizing'")
            bench.db.delete_run(*runs["run"])
        enough = runs.filter(runs["share_carried"] >= carry / 100)
        fleets = [enough.filter(radius_s=radius)["vehicles"].min() for radius in (0, 300)]
        rows.append([strategy, f"{carry} %", jobs, len(runs), *fleets, f"{median(seconds):.1f}"])
    print_table(
        ("Rebalance", "Goal", "Jobs", "Runs", "Fleet, radius 0", "Fleet, radius 300", "Seconds"), rows
    )
