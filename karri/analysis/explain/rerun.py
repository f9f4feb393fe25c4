"""Why a request got what it got: the fleet is replayed to that moment, and the search is run again."""

from dataclasses import replace

import numpy as np
import polars as pl

from karri.analysis.explain.explanation import Explanation
from karri.analysis.results import Streets
from karri.engine import what_if
from karri.engine.rows import decision_columns
from karri.engine.simulation import Simulation
from karri.model import codes
from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.model.parameters import OWN
from karri.model.traffic import Profile
from karri.runs.inputs import replayed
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
        request_ids = session.frame(schema.requests, run["demand_id"]).sort("request")["source_id"]
        traffic = {
            column.name: column.to_numpy() for column in session.frame(schema.traffic, run["instance_id"])
        }

    parameters = catalogue.parameters_of(run)
    has_own_filter = parameters.filter.startswith(OWN)
    rerun = replace(parameters, filter="all") if has_own_filter else parameters
    simulation = replayed(store, run, number, parameters=rerun)
    row = simulation.checked_requests(request)
    simulation.advance(round(10 * logged["booked_at_s"][0]), rounds=False)
    fleet = pl.DataFrame(simulation.vehicle_states())
    options = _options(simulation, row, decision)
    has_a_ride = decision["outcome"][0] == codes.RIDE or "vehicle" in options["option"]
    barriers = pl.DataFrame(what_if.barriers(simulation, row, 0 if has_a_ride else VEHICLES_SHOWN))
    points = _points(simulation, row, decision)
    before = _route(simulation, decision)
    simulation.replay(request, decision)
    after = _route(simulation, decision)

    vehicle_id = _named("vehicle", vehicle_ids).alias("vehicle_id")
    state, place = _named("state", codes.VEHICLE_STATES), _named("place", place_ids)
    in_seats = pl.col("limit") == codes.SEATS
    role = (
        pl.when(pl.col("stop") == decision["pickup_stop"][0])
        .then(pl.lit("pickup"))
        .when(pl.col("stop") == decision["dropoff_stop"][0])
        .then(pl.lit("dropoff"))
    )
    stop = (pl.col("stop"), place, _named("kind", codes.STOP_KINDS), *_seconds("arrival", "departure"))
    time = round(10 * logged["request_time_s"][0])
    return Explanation(
        run=name,
        parameters=parameters,
        request=logged.row(0, named=True),
        traffic_factor=Profile.of(traffic, parameters.traffic_factor).factor_at(time),
        fleet=fleet.select(vehicle_id, state, place, "aboard", "stops_ahead"),
        options=options.select(
            "option",
            vehicle_id,
            _named("pickup", place_ids),
            _named("dropoff", place_ids),
            pl.col("pickup_index", "dropoff_index").replace(codes.NONE, None),
            *_seconds(
                "pickup_walk", "dropoff_walk", "promised_wait", "promised_trip", "detour", "added_trip"
            ),
            "wait_penalty_s",
            "trip_penalty_s",
            "cost_s",
        ),
        barriers=barriers.join(fleet, on="vehicle", maintain_order="left").select(
            vehicle_id,
            state,
            place,
            *_seconds("drive"),
            _named("limit", codes.LIMITS),
            excess=pl.when(in_seats).then("excess").otherwise((pl.col("excess") / 10).round(1)),
            request_id=_named("request", request_ids),
        ),
        points=points.select("side", place, *_seconds("walk"), "kept", "chosen"),
        route_before=before.select(*stop, "aboard"),
        route_after=after.select(*stop, "aboard", role=role),
        _streets=Streets(store, network_id),
    )


def _named(column: str, names: pl.Series | tuple[str, ...]) -> pl.Expr:
    """Numbers as the ids or words that they stand for."""
    return pl.lit(pl.Series(names)).gather(pl.col(column).replace(codes.NONE, None)).alias(column)


def _seconds(*names: str) -> list[pl.Expr]:
    return [(pl.col(f"{name}_ds") / 10).round(1).alias(f"{name}_s") for name in names]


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
