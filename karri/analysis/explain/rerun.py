"""Why a request got what it got: the fleet is replayed to that moment, and the search is run again."""

from dataclasses import replace

import numpy as np
import polars as pl

from karri.analysis.explain.explanation import Explanation
from karri.engine import what_if
from karri.engine.simulation import Simulation, decision_columns
from karri.model import codes
from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.runs import dispatching
from karri.storage import Store, catalogue, runs, schema

VEHICLES_SHOWN = 4
_IDENTITY = ("outcome", "vehicle", "pickup", "dropoff", "pickup_index", "dropoff_index")


def explain(store: Store, name: str, request_id: str | int) -> Explanation:
    with store.read() as session:
        run = catalogue.find(session, schema.runs, name)
        network_id = catalogue.by_id(session, schema.instances, run["instance_id"])["network_id"]
        logged = session.query(
            "from assignment_log where run = ? and request_id = ?", [name, str(request_id)]
        )
        if logged.is_empty():
            raise KarriError(f"run {name!r} has no decision for a request with the id {str(request_id)!r}")
        number = logged["request"][0]
        request = session.columns(schema.requests, run["demand_id"], range(number, number + 1))
        decision = session.columns(
            schema.decisions, run["run_id"], range(number, number + 1), runs.DECISION_CODES
        )
        place_ids = session.frame(schema.places, network_id).sort("place")["source_id"]
        vehicle_ids = session.frame(schema.vehicles, run["instance_id"]).sort("vehicle")["source_id"]

    parameters = catalogue.parameters_of(run)
    has_own_filter = parameters.filter.startswith("python:")
    rerun = replace(parameters, filter="all") if has_own_filter else parameters
    simulation = dispatching.replayed(store, run, number, parameters=rerun)
    row = simulation.checked_requests(request)
    options = _options(simulation, row, decision)
    points = _points(simulation, row, decision)
    before = _route(simulation, decision)
    simulation.replay(request, decision)
    after = _route(simulation, decision)

    def place_id(column: str) -> pl.Expr:
        return pl.lit(place_ids).gather(pl.col(column).replace(codes.NONE, None))

    def seconds(*names: str) -> list[pl.Expr]:
        return [(pl.col(f"{name}_ds") / 10).round(1).alias(f"{name}_s") for name in names]

    role = (
        pl.when(pl.col("stop") == decision["pickup_stop"][0])
        .then(pl.lit("pickup"))
        .when(pl.col("stop") == decision["dropoff_stop"][0])
        .then(pl.lit("dropoff"))
    )
    kind = pl.lit(pl.Series(codes.STOP_KINDS)).gather("kind").alias("kind")
    stop_columns = (
        pl.col("stop"),
        place_id("place").alias("place"),
        kind,
        *seconds("arrival", "departure"),
        pl.col("aboard"),
    )
    return Explanation(
        run=name,
        parameters=parameters,
        request=logged.row(0, named=True),
        options=options.select(
            "option",
            pl.lit(vehicle_ids).gather(pl.col("vehicle").replace(codes.NONE, None)).alias("vehicle_id"),
            place_id("pickup").alias("pickup"),
            place_id("dropoff").alias("dropoff"),
            pl.col("pickup_index", "dropoff_index").replace(codes.NONE, None),
            *seconds("pickup_walk", "dropoff_walk", "promised_wait", "promised_trip", "detour", "added_trip"),
            "wait_penalty_s",
            "trip_penalty_s",
            "cost_s",
        ),
        points=points.select("side", place_id("place").alias("place"), *seconds("walk"), "kept", "chosen"),
        route_before=before.select(stop_columns),
        route_after=after.select(*stop_columns, role.alias("role")),
        _source=(store, network_id),
    )


def _options(simulation: Simulation, row: np.ndarray, decision: Columns) -> pl.DataFrame:
    """What was chosen, then its rivals."""
    rivals = {
        "vehicle": what_if.best_rides(simulation, row, VEHICLES_SHOWN),
        "door to door": what_if.door_to_door(simulation, row),
        "walk": what_if.whole_walk(simulation, row),
    }
    chosen = pl.DataFrame(decision).filter(pl.col("outcome") != codes.REJECTED)
    frames = [chosen.with_columns(option=pl.lit("chosen"))]
    for name, rows in rivals.items():
        frame = pl.DataFrame(decision_columns(rows)).select(chosen.columns).cast(chosen.schema)
        if name != "door to door":
            frame = frame.join(chosen, _IDENTITY, "anti", maintain_order="left")
        frames.append(frame.with_columns(option=pl.lit(name)))
    return pl.concat(frames)


def _points(simulation: Simulation, row: np.ndarray, decision: Columns) -> pl.DataFrame:
    found, kept = (what_if.meeting_points(simulation, row, filtered) for filtered in (False, True))
    frames = [
        pl.DataFrame(
            {
                "place": points["place"].copy(),
                "walk_ds": points["walk"].copy(),
                "kept": np.isin(points["place"], few["place"]),
                "chosen": points["place"] == decision[side][0],
            }
        ).with_columns(side=pl.lit(side))
        for side, points, few in zip(("pickup", "dropoff"), found, kept, strict=True)
    ]
    return pl.concat([frame.sort("walk_ds", "place") for frame in frames])


def _route(simulation: Simulation, decision: Columns) -> pl.DataFrame:
    return pl.DataFrame(simulation.planned_stops()).filter(pl.col("vehicle") == decision["vehicle"][0])
