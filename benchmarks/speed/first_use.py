"""The waits of a new user: the first demo, which compiles, and the commands after it."""

from benchmarks.speed.bench import Bench, medians, print_table


def measure(bench: Bench) -> None:
    seconds = medians([_from_nothing(bench, number) for number in range(bench.repetitions)])
    print_table(("Command", "Seconds"), ((step, f"{value:.1f}") for step, value in seconds.items()))
    print(f"The page has {(bench.folder / 'report.html').stat().st_size / 1e6:.1f} MB.")


def _from_nothing(bench: Bench, number: int) -> dict[str, float]:
    home = {"KARRI_CACHE": str(bench.folder / f"cache-{number}"), "KARRI_DB": f"first-{number}.duckdb"}
    files = [f"--{role.replace('_', '-')}={file}" for role, file in bench.files("10pct").items()]
    steps = {
        "`karri --help`": ["--help"],
        "`karri demo`, the first time": ["demo"],
        "`karri demo`, into a new database": ["demo", "--db", f"second-{number}.duckdb"],
        "`karri import-instance`, `10pct`": ["import-instance", "10pct", *files],
        "`karri dispatch`, the first on its network": ["dispatch", "10pct", "--name", "base"],
        "`karri report --html` of that run": ["report", "base", "--html", "report.html"],
    }
    return {step: bench.karri(*words, **home).seconds for step, words in steps.items()}
