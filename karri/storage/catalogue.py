"""Finding, naming, listing and deleting instances and runs."""

from dataclasses import fields
from datetime import UTC, datetime
from difflib import get_close_matches
from itertools import count

from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.storage import networks, schema
from karri.storage.schema import Table
from karri.storage.session import Row, Session

MAX_NAME_LENGTH = 1000

INSTANCES = """
    select i.name as instance, n.source as network,
        (select count(*) from road_vertices where network_id = i.network_id) as vertices,
        (select count(*) from requests where demand_id = i.demand_id) as requests,
        (select count(*) from vehicles where instance_id = i.instance_id) as vehicles,
        (select count(*) from set_aside where instance_id = i.instance_id) as set_aside,
        (select count(*) from runs where instance_id = i.instance_id) as runs,
        i.imported_at
    from instances i join networks n using (network_id)
    order by i.instance_id
"""

RUNS = """
    select r.name as run, i.name as instance, r.status, coalesce(d.decided, 0) as decided,
        coalesce(q.requests, 0) as requests, r.vehicles, r.filter, r.radius as radius_s, r.started_at
    from runs r join instances i using (instance_id)
    left join (select run_id, count(*) as decided from decisions group by all) d using (run_id)
    left join (select demand_id, count(*) as requests from requests group by all) q
        on q.demand_id = r.demand_id
    order by r.run_id
"""


def now() -> datetime:
    """UTC, to the second."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def names(session: Session, table: Table) -> list[str]:
    return [
        row["name"]
        for row in session.fetch(f"select name from {table.name} order by {table.columns[0].name}")
    ]


def lookup(session: Session, table: Table, name: str) -> Row | None:
    """The row of `instances` or `runs` with this name."""
    check_name(table, name)
    return next(iter(session.find(table, name=name)), None)


def find(session: Session, table: Table, name: str) -> Row:
    if row := lookup(session, table, name):
        return row
    known = names(session, table)
    offered = known if len(known) <= 5 else get_close_matches(name, known, 3, 0)
    hint = (
        f"there {'is' if len(known) == 1 else 'are'} {', '.join(map(repr, offered))}"
        if known
        else "it has none"
    )
    more = f" and {len(known) - len(offered)} more" if len(known) > len(offered) else ""
    raise KarriError(f"the database has no {_kind(table)} named {name!r}; {hint}{more}")


def by_id(session: Session, table: Table, key: int) -> Row:
    rows = session.find(table, **{table.columns[0].name: key})
    if not rows:
        raise KarriError(f"{_kind(table)} {key} is no longer in the database")
    return rows[0]


def check_name(table: Table, name: str) -> None:
    if not isinstance(name, str) or not name.strip() or not name.isprintable() or len(name) > MAX_NAME_LENGTH:
        raise KarriError(
            f"{_kind(table)} names are 1 to {MAX_NAME_LENGTH:,} printable characters, unlike {name!r:.80}"
        )


def check_free(session: Session, table: Table, name: str) -> None:
    if row := lookup(session, table, name):
        way_out = "continue it with --resume, " if row.get("status") == "unfinished" else ""
        raise KarriError(
            f"the {_kind(table)} name {name!r} is already taken; {way_out}choose another, or delete it first"
        )


def free_run_name(session: Session, instance: str) -> str:
    taken = set(names(session, schema.runs))
    return next(name for number in count(1) if (name := f"{instance}-{number}") not in taken)


def _kind(table: Table) -> str:
    return table.name.removesuffix("s")


def parameters_of(run: Row) -> Parameters:
    return Parameters(**{setting.name: run[setting.name] for setting in fields(Parameters)})


def next_demand_id(session: Session) -> int:
    return session.next_id("demand_id", schema.instances, schema.runs, schema.requests)


def delete_run(session: Session, run: Row) -> None:
    for table in (schema.decisions, schema.events, schema.stops, schema.planned_stops, schema.runs):
        session.delete(table, run["run_id"])
    if run["demand_id"] != by_id(session, schema.instances, run["instance_id"])["demand_id"]:
        session.delete(schema.requests, run["demand_id"])


def delete_instance(session: Session, name: str, with_runs: bool) -> None:
    instance = find(session, schema.instances, name)
    runs = session.find(schema.runs, instance_id=instance["instance_id"])
    if runs and not with_runs:
        raise KarriError(
            f"instance {name!r} has {len(runs)} run(s); pass --with-runs (with_runs=True) to delete them too"
        )
    for run in runs:
        delete_run(session, run)
    session.delete(schema.requests, instance["demand_id"])
    for table in schema.metadata.tables.values():
        if table.columns[0].name == "instance_id":
            session.delete(table, instance["instance_id"])
    networks.delete_if_unused(session, instance["network_id"])
