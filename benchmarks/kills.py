"""Kills imports, runs, sweeps and upgrades at random moments, and checks what they leave behind.

    python -m benchmarks.kills --kills 1000 --jobs 2

After each SIGKILL the file must open, and hold every decision that was seen committed. The next victim
continues from there, so resuming is killed too, and the one that gets to the end must have the very log
and routes of an unbroken run. Half of the kills wait for a commit to be under way. The instance is the
demo's synthetic town, with bookings, cancellations and traffic added. Victims are forked from a process
that has loaded karri, and commit far more often than usual.
"""

import gzip
import logging
import multiprocessing
import os
import random
import shutil
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import click
import polars as pl

import karri
from karri.importers.synthetic import demo_instance
from karri.runs import dispatching, writer

TASKS = ("import", "soft", "hard", "online", "sweep", "hard", "soft", "online", "hard", "upgrade")
RESUMED = ("soft", "hard", "online", "sweep")
SETTINGS = {
    "soft": {"filter": "random:8", "radius": 400, "rebalance": "depot", "ride_slack": 400},
    "hard": {"hard_limits": True, "ride_factor": 2, "rebalance": "demand", "rebalance_every": 1200},
}
GRID = {"hard_limits": [False, True], "radius": 100, "traffic_factor": 1.1}
FORMAT_1 = Path(__file__).parents[1] / "tests" / "storage" / "format-1.duckdb.gz"
LOADED = [
    "click",
    "karri.runs.dispatching",
    "karri.api.database",
    "karri.api.dispatcher",
    "karri.api.sweep",
    "karri.importers.reading",
]
LOADED += ["karri.engine.rebalancing.demand", "alembic.command", "duckdb_sqlalchemy.alembic_impl"]
LOGS = ("from assignment_log order by run, request", "from route_log order by run, vehicle, sequence")
INPUTS = ("networks", "road_edges", "ch_upward", "ch_downward", "requests", "vehicles", "traffic")
STATE = """
    select (select count(*) from networks) as networks, (select count(*) from instances) as instances,
        (select count(*) from requests where demand_id = 1) + (select count(*) from vehicles) as inputs,
        (select count(*) from runs) as runs, (select count(*) from decisions) as decided,
        (select count(*) from runs where status = 'unfinished') as unfinished,
        (select count(*) from decisions join runs using (run_id) where status = 'unfinished') as partly
"""


def write_town(folder: Path, days: int) -> dict[str, Path]:
    town = demo_instance()
    day = town.requests.gather_every(3).select("origin", "destination", time=pl.col("time_ds") // 10)
    number, at = pl.int_range(pl.len()), pl.col("time")
    requests = pl.concat(day.with_columns(at + 86_400 * n) for n in range(days)).with_columns(
        time=pl.when(number % 11 > 0).then(at),
        booked_at=at - pl.when(number % 3 == 0).then(1800).otherwise(0),
        arrive_by=pl.when(number % 11 < 2).then(at + 1500),
        cancelled_at=pl.when(number % 7 == 0).then(at + 60 * (number % 5)),
    )
    tables = {
        "nodes": town.network.road_vertices.select("lon", "lat", node_id="vertex"),
        "network": town.network.road_edges.select("tail", "head", travel_time=pl.col("time_ds") / 10),
        "requests": requests,
        "vehicles": town.vehicles.select("place", "seats", shift_start=0, shift_end=86_400 * (days + 1)),
        "traffic": pl.DataFrame({"time": range(0, 86_400, 7200), "factor": [1.0, 1.25, 0.9, 1.6] * 3}),
    }
    for role, table in tables.items():
        table.write_csv(folder / f"{role}.csv")
    return {role: folder / f"{role}.csv" for role in tables}


def serve_online(db: karri.Database, resume: bool) -> None:
    """Books some of the town's requests ahead, and cancels others. It picks up where the log ends."""
    requests = db.sql(
        "select origin, destination from requests where demand_id = 1 order by request limit 400"
    )
    with db.dispatcher("town", "run", resume=resume, **SETTINGS["hard"]) as dispatcher:
        done = db.run("run").log().height if resume else 0
        for number, ends in list(enumerate(requests.rows()))[done:]:
            dispatcher.advance(40 * number)
            if number % 5 == 4:
                dispatcher.cancel(number - 3)
            dispatcher.accept(dispatcher.offer(*ends, time=dispatcher.now + 900 * (number % 2)))
            if number % 37 == 36:  # or it would end before its first commit
                dispatcher.flush()


def work(task: str, path: Path, files: dict[str, Path], jobs: int = 1) -> None:
    """Does whatever is left of the task."""
    db = karri.open(path)
    if task == "import":
        if not path.exists() or db.instances().is_empty():
            db.import_instance("town", **files)
    elif task == "upgrade":
        db.dispatch("grid", "half", resume=True)
    elif task == "sweep":
        require(not db.sweep("town", jobs=jobs, **GRID).failures, "a cell failed")
    else:
        status = db.sql("select any_value(status) from runs").item()
        if task != "online":
            db.dispatch("town", "run", resume=bool(status), **SETTINGS[task])
        elif status != "complete":
            serve_online(db, resume=bool(status))


def victim(*arguments: object) -> None:
    logging.disable()
    dispatching.FIRST_COMMIT_S, dispatching.COMMIT_EVERY_S, dispatching.STEP_S = 0, 0.003, 0.002
    writer.MAX_BACKLOG = random.SystemRandom().randrange(50, 400)
    work(*arguments)
    os._exit(0)


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


class Trial:
    """A task, what it gives when it is left alone, and a file on which it is killed again and again."""

    def __init__(self, folder: Path, task: str, files: dict[str, Path]) -> None:
        self.task, self.files, self.folder = task, files, folder / task
        self.db, imported = karri.open(self.folder / "karri.duckdb"), folder / "imported.duckdb"
        if not imported.exists():
            work("import", imported, files)
        self.blank = gzip.decompress(FORMAT_1.read_bytes()) if task == "upgrade" else imported.read_bytes()
        self.reset()
        work(task, self.db.path, files)
        self.expected, self.whole = self.contents(), self.state()
        self.reset()
        process, started = self.start(jobs=1), time.monotonic()
        process.join()
        require(process.exitcode == 0, f"the unbroken {task} failed")
        self.seconds = time.monotonic() - started
        self.compare()

    def reset(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        if self.task != "import":
            self.db.path.write_bytes(self.blank)
        self.seen, self.fresh = 0, True

    def start(self, jobs: int) -> multiprocessing.Process:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(LOADED)
        process = context.Process(target=victim, args=(self.task, self.db.path, self.files, jobs))
        process.start()
        return process

    def state(self) -> dict[str, int]:
        return self.db.sql(STATE).row(0, named=True)

    def contents(self) -> list[pl.DataFrame]:
        queries = [f"from {table} order by all" for table in INPUTS] if self.task == "import" else LOGS
        return [self.db.sql(query) for query in queries]

    def compare(self) -> None:
        """Ends one series of kills, whose task has been finished."""
        require(all(map(pl.DataFrame.equals, self.contents(), self.expected)), f"the {self.task} differs")
        self.reset()

    def write_ahead_logs(self) -> list[int]:
        with suppress(FileNotFoundError):
            return [log.stat().st_mtime_ns for log in self.folder.glob("**/*.wal")]
        return []

    def kill(self, rng: random.Random, in_commit: bool) -> str | None:
        """Returns the state in which the kill left the file, or None if it came too late."""
        jobs = 2 if self.task == "sweep" and rng.random() < 0.2 else 1
        stale, process, started = self.write_ahead_logs(), self.start(jobs), time.monotonic()
        try:
            process.join(rng.uniform(0, self.seconds * (0.5 if self.task in RESUMED else 1)))
            if self.task in RESUMED and rng.random() < 0.3:
                self.seen = self.state()["decided"]
            while in_commit and process.is_alive() and self.write_ahead_logs() in ([], stale):
                time.sleep(0.0005)
            time.sleep(rng.uniform(0, 0.01))
        finally:
            process.kill()
            process.join()
        if process.exitcode == 0:
            self.seconds = time.monotonic() - started if self.fresh and jobs == 1 else self.seconds
            self.compare()
            return None
        require(process.exitcode < 0, f"the {self.task} failed by itself")
        self.fresh = False
        return self.check(self.write_ahead_logs() not in ([], stale)) if self.db.path.exists() else "no file"

    def check(self, open_log: bool) -> str:
        found = self.state()
        require(found["inputs"] == found["instances"] * self.whole["inputs"], "half an instance")
        require(found["networks"] == found["instances"], "a stray network")
        require(found["decided"] >= self.seen, "decisions were lost")
        self.seen = found["decided"]
        states = {
            "a run partly decided": found["partly"],
            "a run with no decisions": found["unfinished"],
            "finished runs": found["runs"],
            "no run": found["instances"],
            "no instance": True,
        }
        if self.task == "upgrade":  # which opening the file has finished
            self.finish()
        return next(filter(states.get, states)) + (", commit under way" if open_log else "")

    def finish(self) -> None:
        work(self.task, self.db.path, self.files)
        self.compare()


def run_kills(folder: Path, kills: int, days: int, seed: int) -> Counter[tuple[str, str]]:
    """Counts the kills by task and by the state that they left. Raises at the first fault."""
    folder.mkdir(exist_ok=True)
    rng, files = random.Random(seed), write_town(folder, days)
    trials = {task: Trial(folder, task, files) for task in dict.fromkeys(TASKS)}
    for task in ("soft", "hard", "online"):
        log, routes = trials[task].expected
        require("cancelled" in log["outcome"] and routes["relocating"].any(), f"{task} leaves out a feature")
    states: Counter[tuple[str, str]] = Counter()
    while (done := states.total()) < kills:
        task = TASKS[done % len(TASKS)]
        if state := trials[task].kill(rng, in_commit=rng.random() < 0.5):
            states[task, state] += 1
            click.echo(f"Kill {done + 1}, of {task}: {state}", err=True)
    for trial in trials.values():
        if not trial.fresh:
            trial.finish()
    return states


@click.command(help=__doc__)
@click.option("--kills", default=1000, show_default=True)
@click.option("--days", default=1, show_default=True, help="Of 667 requests each.")
@click.option("--seed", default=0, show_default=True)
@click.option("--jobs", default=1, show_default=True, help="Processes that share the kills.")
def main(kills: int, days: int, seed: int, jobs: int) -> None:
    folder = Path(tempfile.mkdtemp(prefix="karri-kills-"))
    click.echo(f"Working in {folder}, which is kept if a check fails.", err=True)
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), logging.disable) as pool:
        shares = [
            pool.submit(run_kills, folder / str(job), len(range(job, kills, jobs)), days, seed * jobs + job)
            for job in range(jobs)
        ]
        states = sum((share.result() for share in shares), Counter())
    for (task, state), count in sorted(states.items()):
        click.echo(f"{count:4}  {task:9} {state}")
    click.echo(f"{kills} kills: every file opened, no decision was lost, every continued run was identical.")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
