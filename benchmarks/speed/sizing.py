"""How long `karri size` takes to say what meeting points save on a day of Manhattan's taxi trips."""

from statistics import median

from benchmarks.speed.bench import Bench, print_table

_SERVICE = (
    "--hard-limits --force-vehicle --traffic-factor 2.7 --stop-time 30 --trip-factor 1 --trip-slack 600"
)
_SEARCH = f"--carry 90 --rebalance demand --radius 0 300 {_SERVICE}".split()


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
    for jobs in (1, 2):
        seconds = []
        for _ in range(bench.repetitions):
            command = ("size", "manhattan-sizing", "--name", "sizing", "--jobs", jobs, *_SEARCH)
            seconds.append(bench.karri(*command).seconds)
            again = bench.karri(*command).seconds
            runs = bench.db.sql("from run_summary where sweep = 'sizing'")
            bench.db.delete_run(*runs["run"])
        enough = runs.filter(runs["share_carried"] >= 0.9)
        fleets = [enough.filter(radius_s=radius)["vehicles"].min() for radius in (0, 300)]
        rows.append([jobs, len(runs), *fleets, f"{median(seconds):.1f}", f"{again:.1f}"])
    print_table(("Jobs", "Runs", "Fleet, door to door", "Fleet, radius 300", "Seconds", "Repeated"), rows)
