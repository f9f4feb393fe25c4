"""The three result files of C++ KaRRi (github.com/molaupi/karri), with its columns and conventions.

Times and costs are whole tenths of a second, and -1 stands for no value.
"""

import polars as pl

from karri.analysis.results import Results

_RIDE = pl.col("outcome") == "ride"
_ASSIGNED = pl.col("outcome").is_in(["ride", "cancelled"])  # the decision, whatever became of it
_WALK = pl.col("outcome") == "walk"
_COST = (10 * pl.col("cost_s")).round().cast(pl.Int64)


def tables(results: Results) -> dict[str, pl.DataFrame]:
    return {
        "bestassignments": _best_assignments(results),
        "assignmentquality": _assignment_quality(results),
        "legstats": _leg_stats(results),
    }


def _id(rows: pl.DataFrame, number: str) -> pl.Expr:
    return pl.lit(rows["source_id"]).gather(pl.col(number))


def _best_assignments(results: Results) -> pl.DataFrame:
    places = results.streets.network.places
    of_rides: dict[str, pl.Expr | str] = {
        "vehicle_id": _id(results.run.vehicles, "vehicle"),
        "pickup_insertion_point": "pickup_index",
        "dropoff_insertion_point": "dropoff_index",
        "dist_to_pickup": "to_pickup_ds",
        "dist_from_pickup": "from_pickup_ds",
        "dist_to_dropoff": "to_dropoff_ds",
        "dist_from_dropoff": "from_dropoff_ds",
        "pickup_id": _id(places, "pickup"),
        "pickup_walking_dist": "pickup_walk_ds",
        "dropoff_id": _id(places, "dropoff"),
        "dropoff_walking_dist": "dropoff_walk_ds",
        "num_stops": "stops_before",
        "veh_dep_time_at_stop_before_pickup": "departure_before_pickup_ds",
        "veh_dep_time_at_stop_before_dropoff": "departure_before_dropoff_ds",
    }
    refused = pl.col("reason").is_in(["trip_too_long", "declined"])
    return results.trips.select(
        request_id="source_id",
        request_time="time_ds",
        direct_od_dist="direct_ds",
        **{name: pl.when(_ASSIGNED).then(value).otherwise(-1) for name, value in of_rides.items()},
        not_using_vehicle=pl.when(_ASSIGNED | _WALK | refused)
        .then(_WALK.cast(pl.String))
        .otherwise(pl.lit("-1")),
        accepted=pl.when(_ASSIGNED | _WALK).then(1).when(refused).then(0).otherwise(-1),
        cost=_COST.cast(pl.String).fill_null("inf"),
    )


def _assignment_quality(results: Results) -> pl.DataFrame:
    served = results.trips.filter(_RIDE | _WALK).select(
        request_id="source_id",
        arr_time=pl.col("time_ds") + pl.col("trip_ds"),
        wait_time="wait_ds",
        ride_time="ride_ds",
        trip_time="trip_ds",
        walk_to_pickup_time="pickup_walk_ds",
        walk_to_dropoff_time=pl.col("walk_ds") - pl.col("pickup_walk_ds"),
        cost=_COST,
    )
    return served.sort("arr_time", maintain_order=True)


def _leg_stats(results: Results) -> pl.DataFrame:
    """C++ KaRRi counts a stop time before a vehicle's first leg instead of after its last. It also ends a
    diverted leg at the time of the request, and counts the rest of the edge as a stop."""
    kind = pl.col("kind")
    at_once = results.trips.filter(_ASSIGNED, pickup_index=0).select("vehicle", time_ds="booked_at_ds")
    events = results.run.events.select(pl.col("vehicle", "time_ds").cast(pl.Int64))
    turns = pl.concat([at_once, events]).sort("time_ds")
    legs = (
        results.legs.with_columns(diverted=(kind.shift(-1) == "diversion").fill_null(False))
        .sort("departure_ds", maintain_order=True)
        .join_asof(
            turns,
            left_on="departure_ds",
            right_on="time_ds",
            by="vehicle",
            strategy="forward",
            allow_exact_matches=False,
            check_sortedness=False,
        )
        .sort("vehicle", "sequence")
        .with_columns(
            arr_time=pl.when("diverted").then(pl.min_horizontal("time_ds", "end_ds")).otherwise("end_ds")
        )
    )
    since = (
        pl.when(kind == "diversion")
        .then(pl.col("arr_time").shift())
        .when(kind == "start")
        .then(pl.col("arrival_ds") - round(10 * results.run.parameters.stop_time))
        .otherwise("arrival_ds")
    )
    return legs.select(
        vehicle_id=_id(results.run.vehicles, "vehicle"),
        stop_time=pl.col("departure_ds") - pl.col("idle_ds") - since,
        dep_time="departure_ds",
        arr_time="arr_time",
        drive_time=pl.col("arr_time") - pl.col("departure_ds"),
        occupancy="aboard",
    ).sort("arr_time", maintain_order=True)
