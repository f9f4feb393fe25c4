"""Everything that the tables say about one run."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from karri.model.parameters import Parameters
from karri.storage import catalogue, schema
from karri.storage.session import Row, Session

if TYPE_CHECKING:
    import polars as pl

LOG = "select * from assignment_log where run = ? order by request"
ROUTES = "select * from route_log where run = ? order by vehicle, sequence"
SUMMARY = "select * from run_summary where run = ?"


@dataclass(frozen=True, kw_only=True)
class RunData:
    """Read in one transaction, so the parts agree even while the run goes on."""

    name: str
    instance: str
    network_id: int
    record: Row  # of the table `runs`
    parameters: Parameters
    time_zero: datetime | None
    requests: "pl.DataFrame"  # the undecided ones too
    vehicles: "pl.DataFrame"  # those that the run may use
    designated_stops: "pl.DataFrame"  # each with its `name`, if any
    decisions: "pl.DataFrame"  # with a `time_ds` in runs of format 1 too
    stops: "pl.DataFrame"  # final and planned
    events: "pl.DataFrame"
    traffic: "pl.DataFrame"
    service_places: "pl.DataFrame"


def read_run(session: Session, name: str) -> RunData:
    run = catalogue.find(session, schema.runs, name)
    instance = catalogue.by_id(session, schema.instances, run["instance_id"])
    stops = session.frame(schema.stops, run["run_id"]).vstack(
        session.frame(schema.planned_stops, run["run_id"])
    )
    requests = session.frame(schema.requests, run["demand_id"]).sort("request")
    decisions = session.frame(schema.decisions, run["run_id"]).sort("request")
    own_times = decisions.select("request").join(
        requests.unique("request"), on="request", how="left", maintain_order="left"
    )["time_ds"]
    stop_names = session.frame(schema.stop_names, run["instance_id"]).unique("place", keep="first")
    return RunData(
        name=name,
        instance=instance["name"],
        network_id=instance["network_id"],
        record=run,
        parameters=catalogue.parameters_of(run),
        time_zero=instance["time_zero"],
        requests=requests,
        vehicles=session.frame(schema.vehicles, run["instance_id"]).sort("vehicle").head(run["vehicles"]),
        designated_stops=session.frame(schema.designated_stops, run["instance_id"]).join(
            stop_names, on="place", how="left", maintain_order="left"
        ),
        decisions=decisions.with_columns(decisions["time_ds"].fill_null(own_times)),
        stops=stops.sort("vehicle", "sequence"),
        events=session.frame(schema.events, run["run_id"]).sort("event"),
        traffic=session.frame(schema.traffic, run["instance_id"]).sort("time_ds"),
        service_places=session.frame(schema.service_places, run["instance_id"]),
    )


def read_summary(session: Session, name: str) -> Row:
    """The run's row of `run_summary`, without the wait for importing polars."""
    catalogue.find(session, schema.runs, name)
    return session.fetch(SUMMARY, [name])[0]
