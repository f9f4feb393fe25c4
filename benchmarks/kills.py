"""Kills imports, runs and sweeps at random moments, and checks what they leave behind.

    python benchmarks/kills.py --kills 200

After each SIGKILL the file must open, hold every decision that was seen committed, and continue to the
very log and routes of an unbroken run. Half of the kills wait for a commit to be under way. The
instance is the demo's synthetic town, with its day of requests repeated.
"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import click
import polars as pl

import karri
from karri.importers.synthetic import demo_instance

TASKS = ("import", "dispatch", "sweep", "dispatch")
SETTINGS = {"filter": "random:8", "radius": 600}
GRID = {"filter": ["pareto:1", "random:3"], "radius": 200}


def write_town(folder: Path, days: int) -> dict[str, Path]:
    town = demo_instance()
    day = town.requests.select("origin", "destination", time=pl.col("time_ds") // 10)
    tables = {
        "nodes": town.network.road_vertices.select("lon", "lat", node_id="vertex"),
        "network": town.network.road_edges.select("tail", "head", travel_time=pl.col("time_ds") / 10),
        "requests": pl.concat(day.with_columns(pl.col("time") + 86_400 * n) for n in range(days)),
        "vehicles": town.vehicles.select("place", "seats", shift_start=0, shift_end=86_400 * (days + 1)),
    }
    for role, table in tables.items():
        table.write_csv(folder / f"{role}.csv")
    return {role: folder / f"{role}.csv" for role in tables}


def flags(settings: dict) -> list[str]:
    lists = {name: value if isinstance(value, list) else [value] for name, value in settings.items()}
    return [f"--{name}={value}" for name, values in lists.items() for value in values]


def contents(db: karri.Database) -> dict[str, list[pl.DataFrame]]:
    return {name: [db.run(name).log(), db.run(name).routes()] for name in db.runs()["run"]}


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


class Trial:
    """A task, what it gives when it is left alone, and how long that takes."""

    def __init__(self, folder: Path, task: str, files: dict[str, Path]) -> None:
        self.task, self.files, self.folder = task, files, folder / task
        self.blank = folder / "imported.duckdb"
        if not self.blank.exists():
            karri.open(self.blank).import_instance("town", **files)
            karri.open(shutil.copy(self.blank, folder / "warm.duckdb")).dispatch("town", radius=0)
        db, process = self.start(jobs=1)
        started = time.monotonic()
        require(process.wait() == 0, f"the unbroken {task} failed")
        self.seconds = time.monotonic() - started
        self.instances = db.instances().drop("runs", "imported_at")
        self.finish(db)
        self.expected = contents(db)

    def start(self, jobs: int) -> tuple[karri.Database, subprocess.Popen]:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        db = karri.open(self.folder / "karri.duckdb")
        if self.task != "import":
            shutil.copy(self.blank, db.path)
        words = {
            "import": ["import-instance", "town", *flags(self.files)],
            "dispatch": ["dispatch", "town", "--name=run", *flags(SETTINGS)],
            "sweep": ["sweep", "town", "--no-plot", f"--jobs={jobs}", *flags(GRID)],
        }[self.task]
        command = [sys.executable, "-m", "karri", *words, f"--db={db.path}"]
        return db, subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def finish(self, db: karri.Database) -> None:
        if self.task == "sweep":
            require(not db.sweep("town", **GRID).failures, "a cell failed")
            return
        if not db.path.exists() or db.instances().is_empty():
            db.import_instance("town", **self.files)
        begun = not db.runs().is_empty()
        db.dispatch("town", "run", **({"resume": True} if begun else SETTINGS))

    def kill(self, rng: random.Random, in_commit: bool) -> str | None:
        """Returns the state in which the kill left the file, or None if it came too late."""
        db, process = self.start(jobs=rng.choice([1, 2]))
        seen, started = {}, time.monotonic()
        with process:
            try:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(rng.uniform(0, self.seconds))
                if self.task != "import":
                    seen = dict(db.runs().select("run", "decided").rows())
                while in_commit and process.poll() is None and not any(self.folder.glob("**/*.wal")):
                    time.sleep(0.0005)
                time.sleep(rng.uniform(0, 0.01 if in_commit else 0.1))
            finally:
                process.kill()
        if process.returncode == 0:
            self.seconds = time.monotonic() - started
            return None
        require(process.returncode < 0, "the command failed by itself")
        return self.check(db, seen)

    def check(self, db: karri.Database, seen: dict[str, int]) -> str:
        state = "no file"
        if db.path.exists():
            open_log = Path(f"{db.path}.wal").exists()
            instances, runs = db.instances().drop("runs", "imported_at"), db.runs()
            require(instances.is_empty() or instances.equals(self.instances), "half an instance")
            require(db.sql("select count(*) from networks").item() == instances.height, "a stray network")
            decided = dict(runs.select("run", "decided").rows())
            require(all(decided.get(run, -1) >= count for run, count in seen.items()), "decisions were lost")
            unfinished = runs.filter(status="unfinished")
            state = "no run" if instances.height else "no instance"
            if runs.height:
                state = "a run with no decisions" if unfinished.height else "finished runs"
            state = "a run partly decided" if unfinished["decided"].sum() else state
            state += ", commit under way" if open_log else ""
        self.finish(db)
        found = contents(db)
        require(found.keys() == self.expected.keys(), "runs are missing")
        for name, frames in found.items():
            require(all(map(pl.DataFrame.equals, frames, self.expected[name])), f"{name} differs")
        return state


def run_kills(folder: Path, kills: int, days: int, seed: int) -> Counter[tuple[str, str]]:
    """Counts the kills by task and by the state that they left. Raises at the first fault."""
    rng, files = random.Random(seed), write_town(folder, days)
    trials = {task: Trial(folder, task, files) for task in dict.fromkeys(TASKS)}
    states: Counter[tuple[str, str]] = Counter()
    while (done := states.total()) < kills:
        task = TASKS[done % len(TASKS)]
        if state := trials[task].kill(rng, in_commit=rng.random() < 0.5):
            states[task, state] += 1
            click.echo(f"Kill {done + 1}, of {task}: {state}", err=True)
    return states


@click.command(help=__doc__)
@click.option("--kills", default=200, show_default=True)
@click.option("--days", default=4, show_default=True, help="Of 2,000 requests each.")
@click.option("--seed", default=0, show_default=True)
def main(kills: int, days: int, seed: int) -> None:
    folder = Path(tempfile.mkdtemp(prefix="karri-kills-"))
    click.echo(f"Working in {folder}, which is kept if a check fails.", err=True)
    for (task, state), count in sorted(run_kills(folder, kills, days, seed).items()):
        click.echo(f"{count:4}  {task:9} {state}")
    click.echo(f"{kills} kills: every file opened, no decision was lost, every continued run was identical.")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
