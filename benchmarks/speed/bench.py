"""What the parts of the benchmark share: a scratch database, timed processes, and tables."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import karri
from karri.engine.simulation import Simulation
from karri.runs.inputs import Inputs
from karri.storage import Store, catalogue, schema

# A child's peak memory starts at its parent's, so a small process of its own launches it.
_LAUNCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
sys.exit(status != 0)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Bench:
    folder: Path
    porto: Path
    repetitions: int
    reference: Path | None
    hierarchies: tuple[Path, Path] | None

    @property
    def db(self) -> karri.Database:
        return karri.open(self.folder / "karri.duckdb")

    def run(self, *command: object, **environment: str) -> Usage:
        done = subprocess.run(
            [sys.executable, "-c", _LAUNCHER, *map(str, command)],
            cwd=self.folder,
            env=os.environ | {"KARRI_DB": str(self.db.path)} | environment,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{command} failed:\n{done.stderr}")
        return Usage(*map(float, done.stdout.split()))

    def karri(self, *arguments: object, **environment: str) -> Usage:
        return self.run(sys.executable, "-m", "karri", *arguments, **environment)

    def files(self, instance: str) -> dict[str, Path]:
        return {
            "network": self.porto / "porto_veh.gr.bin",
            "walk_network": self.porto / "porto_psg.gr.bin",
            "requests": self.porto / f"{instance}-requests.csv",
            "vehicles": self.porto / f"{instance}-vehicles.csv",
        }

    def prepare(self, instance: str, **files: Any) -> None:
        """Import it unless that is done, and have the snapshot and the compiled engine in the cache."""
        if not self.db.path.exists() or instance not in self.db.instances()["instance"]:
            self.db.import_instance(instance, **(files or self.files(instance)))
            self.simulation(instance)[0].advance(0)

    def simulation(self, instance: str, **parameters: Any) -> tuple[Simulation, Any]:
        """A fresh fleet and the rows of its requests, to run the engine with no logging."""
        store, settings = Store(self.db.path), karri.Parameters(**parameters)
        with store.read() as session:
            stored = catalogue.find(session, schema.instances, instance)
            count = session.count(schema.requests, stored["demand_id"])
            requests = session.columns(schema.requests, stored["demand_id"], range(count))
        simulation = Inputs.load(store, stored["instance_id"], [settings.filter]).simulation(settings)
        return simulation, simulation.checked_requests(requests)

    def dispatch(self, instance: str, *flags: object) -> dict[str, Any]:
        """One `karri dispatch` process: its usage, and its row of `run_summary`."""
        name = f"run-{time.time_ns()}"
        usage = self.karri("dispatch", instance, "--name", name, *flags)
        summary = self.db.run(name).summary().row(0, named=True)
        self.db.delete_run(name)
        return usage._asdict() | summary | {"us": summary["dispatch_us_per_request"]}


def medians(samples: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    numeric = [name for name, value in samples[0].items() if isinstance(value, int | float)]
    return {name: median(sample[name] for sample in samples) for name in numeric}


def with_range(samples: Sequence[Mapping[str, Any]], name: str, style: str = ",.0f") -> str:
    values = [sample[name] for sample in samples]
    return f"{median(values):{style}} ({min(values):{style}} to {max(values):{style}})"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
