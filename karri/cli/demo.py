"""`karri demo`."""

import textwrap
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import click

from karri import Database
from karri.cli.common import command_line, database_option, store_of
from karri.cli.output import print_summaries
from karri.importers.synthetic.town import demo_instance
from karri.importers.synthetic.working_day import study_instance, write_sample_files
from karri.model.instance import InstanceData
from karri.model.parameters import Parameters
from karri.storage import catalogue, schema
from karri.storage.session import Session

_RADII = {"door-to-door": 0, "meeting-points": 300}
_SERVICE = {
    "hard_limits": True,
    "max_wait": 300,
    "trip_factor": 1.5,
    "trip_slack": 600,
    "stop_time": 30,
    "max_whole_walk": 600,
    "rebalance": "demand",
}
_STUDY = _SERVICE | {"fleet_size": 50}
_QUESTION = (
    "Riders are promised a wait of at most 5 minutes, and a trip of at most 1.5 times the drive plus 10 "
    "minutes. What can 50 vehicles do door to door, and what if riders walk to meet them?"
)


@dataclass(frozen=True)
class _Pair:
    """An instance, to dispatch with and without meeting points."""

    name: str
    data: InstanceData
    settings: dict[str, Any]

    @property
    def runs(self) -> dict[str, dict[str, Any]]:
        return {
            f"{self.name}-{label}": self.settings | {"radius": radius} for label, radius in _RADII.items()
        }

    def is_free(self, session: Session) -> bool:
        """Whether each of its names is unused, or an earlier demo's."""
        instance = catalogue.lookup(session, schema.instances, self.name)
        if instance and instance["notes"] != "\n".join(self.data.notes):
            return False
        for name, settings in self.runs.items():
            if run := catalogue.lookup(session, schema.runs, name):
                same_demand = instance and run["demand_id"] == instance["demand_id"]
                if not same_demand or catalogue.parameters_of(run) != Parameters(**settings):
                    return False
        return True

    def dispatch(self, db: Database) -> None:
        with store_of(db).read() as session:
            is_stored = catalogue.lookup(session, schema.instances, self.name)
            begun = {name for name in self.runs if catalogue.lookup(session, schema.runs, name)}
        if not is_stored:
            store_of(db).add_instance(self.name, self.data)
        for name, settings in self.runs.items():
            db.dispatch(self.name, name, resume=name in begun, **settings)


@click.command("demo")
@click.option("--files", metavar="FOLDER", type=Path, help="Only write the tutorial's map and trips there.")
@database_option
def command(db: Database, files: Path | None) -> None:
    """Study a synthetic town with and without meeting points, and write a report and a replay.

    It needs no files, and puts its two pages beside the database. Repeating it reuses its own instances,
    runs and pages, and changes no others.
    """
    if files:
        click.echo("Wrote a synthetic town: " + ", ".join(map(str, write_sample_files(files))))
        return
    plain, study, report, replay = _free_names(db)
    _say(*study.data.notes, _QUESTION)
    study.dispatch(db)
    plain.dispatch(db)
    door_to_door, meeting_points = study.runs
    print_summaries(db, *study.runs)
    db.report(*study.runs, html=report)
    db.run(meeting_points).replay(replay)
    click.echo(f"\nOpen these in a browser:\n\n  {report.as_uri()}\n  {replay.as_uri()}\n")

    _say(
        f"The instance {study.name} and both runs are in {db.path}. So is {plain.name}, a quieter day "
        "at the default settings, which the manual's examples use. What to try next:"
    )
    rejected_first = db.run(door_to_door).log().sort("reason", "request", nulls_last=True)["request_id"]
    service = [
        f"--{name.replace('_', '-')}={value}".removesuffix("=True") for name, value in _SERVICE.items()
    ]
    query = "select run, outcome, count(*), avg(trip_s) from assignment_log group by all order by all"
    suggestions = {
        "Ask why a request was rejected": ["explain", door_to_door, rejected_first[0]],
        "Find the fleet that carries 90 %": [
            "size",
            study.name,
            "--carry=90",
            "--radius",
            "0",
            "300",
            *service,
        ],
        "Print all figures": ["report", *study.runs],
        "Query the log": ["sql", query],
        "Bring your own city": ["import-instance", "--help"],
    }
    click.echo("\n\n".join(f"  # {why}\n  {command_line(db, *words)}" for why, words in suggestions.items()))


def _say(*sentences: str) -> None:
    click.echo(textwrap.fill(" ".join(sentences), 100, break_on_hyphens=False, break_long_words=False) + "\n")


def _free_names(db: Database) -> tuple[_Pair, _Pair, Path, Path]:
    """The instances and pages of `demo`, or else of `demo2` and so on, if the user has such names."""
    town, working_day = demo_instance(), study_instance()
    names = (f"demo{number if number > 1 else ''}" for number in count(1))
    with store_of(db).read() as session:
        while True:
            name = next(names)
            plain, study = _Pair(name, town, {}), _Pair(f"{name}-study", working_day, _STUDY)
            report, replay = (db.path.with_name(f"{name}-{kind}.html") for kind in ("report", "replay"))
            pages_free = all(_is_free_page(page, study.name) for page in (report, replay))
            if pages_free and plain.is_free(session) and study.is_free(session):
                return plain, study, report, replay


def _is_free_page(page: Path, study: str) -> bool:
    return not page.exists() or (page.is_file() and f"{study}-meeting-points".encode() in page.read_bytes())
