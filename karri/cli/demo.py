from itertools import count
from typing import TYPE_CHECKING

import click

from karri.cli.common import command_line, database_option, store_of
from karri.cli.output import print_summaries
from karri.model.parameters import Parameters

if TYPE_CHECKING:
    from karri import Database
    from karri.model.instance import InstanceData
    from karri.storage import Store

_RADII = {"door-to-door": 0, "meeting-points": 300}


@click.command("demo")
@database_option
def command(db: "Database") -> None:
    """Dispatch a small synthetic town with and without meeting points, and compare the two.

    It needs no files. Repeating it reuses its own instance and runs, and changes no others.
    """
    from karri.importers.synthetic import demo_instance

    town = demo_instance()
    instance, stored = _place_for(store_of(db), town)
    click.echo("\n".join(town.notes) + "\n")
    if instance not in stored:
        store_of(db).add_instance(instance, town)
    runs = [f"{instance}-{label}" for label in _RADII]
    for run, radius in zip(runs, _RADII.values(), strict=True):
        db.dispatch(instance, run, resume=run in stored, radius=radius)
    print_summaries(db, *runs)

    query = "select run, outcome, count(*), avg(trip_s) from assignment_log group by all order by all"
    suggestions = {
        "See statistics and plots": ["report", *runs, "--html", "demo.html"],
        "Ask why a request got its vehicle": ["explain", runs[1], town.requests["source_id"][100]],
        "Query the log": ["sql", query],
        "Compare filters": ["sweep", instance, "--filter", "all", "pareto:2", "pareto-dir:2", "random:5"],
        "Bring your own city": ["import-instance", "--help"],
    }
    click.echo(f"\nThe instance {instance} and both runs are in {db.path}. What to try next:")
    for purpose, words in suggestions.items():
        click.echo(f"\n  # {purpose}\n  {command_line(db, *words)}")


def _place_for(store: "Store", town: "InstanceData") -> tuple[str, set[str]]:
    """A name whose instance and runs are all free or an earlier demo's, and those that are stored."""
    from karri.storage import catalogue, formats, schema

    if not formats.exists(store.path):
        return "demo", set()
    with store.read() as session:

        def earlier(name: str) -> set[str] | None:
            instance = catalogue.lookup(session, schema.instances, name)
            if instance and instance["notes"] != "\n".join(town.notes):
                return None
            found = {name} if instance else set()
            for label, radius in _RADII.items():
                if run := catalogue.lookup(session, schema.runs, f"{name}-{label}"):
                    same_demand = instance and run["demand_id"] == instance["demand_id"]
                    if not same_demand or catalogue.parameters_of(run) != Parameters(radius=radius):
                        return None
                    found.add(run["name"])
            return found

        names = (f"demo{number if number > 1 else ''}" for number in count(1))
        return next((name, found) for name in names if (found := earlier(name)) is not None)
