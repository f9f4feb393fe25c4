"""A run's figures, in all or for each hour."""

import polars as pl

from karri.analysis.clock import Traffic
from karri.analysis.results import Results
from karri.model.codes import REASONS
from karri.model.limits import HOUR_DS
from karri.storage import Store

RIDER_TIMES = ("wait", "ride", "walk", "trip")


def run_statistics(store: Store, run_name: str, by_hour: bool = False) -> pl.DataFrame:
    return statistics(Results(store, store.load_run(run_name)), by_hour)


def statistics(results: Results, by_hour: bool = False) -> pl.DataFrame:
    """One row, or a row for each hour from the first in which something happens to the last.

    A request counts in the hour of its `time`. Vehicles' time and distance are split between hours.
    """
    direct = results.rides.select("request", direct_km=results.direct_km)
    trips, work = results.trips.join(direct, on="request", how="left"), _work(results)
    of_riders, of_fleet = _rider_figures(results), _fleet_figures(len(results.run.vehicles))
    if by_hour:
        riders = trips.group_by(hour=pl.col("time_ds") // HOUR_DS).agg(**of_riders)
        fleet = _split_by_hour(work, results.traffic).group_by("hour").agg(**of_fleet)
        hours = [*riders["hour"], *fleet["hour"]]
        every = pl.select(hour=pl.int_range(min(hours, default=0), max(hours, default=-1) + 1))
        riders = _with_quiet_hours(every, riders, trips.clear().select(**of_riders))
        fleet = _with_quiet_hours(every, fleet, work.clear().select(**of_fleet))
        table = riders.join(fleet, on="hour").sort("hour")
    else:
        table = trips.select(**of_riders).hstack(work.select(**of_fleet))

    saved = pl.col("direct_km") - pl.col("vehicle_km")
    table = table.select(
        pl.lit(results.run.name).alias("run"),
        pl.exclude("direct_km"),
        "direct_km",
        saved_km=saved,
        share_saved=_ratio(saved, pl.col("direct_km")),
    )
    if results.streets.edge_metres is None:
        table = table.with_columns((pl.col("^.*_km$") + None).cast(pl.Float64))
    return table.cast({pl.UInt32: pl.Int64, pl.Int32: pl.Int64})


def _ratio(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    return pl.when(whole > 0).then(part / whole)


def _spread(name: str, times_ds: pl.Expr) -> dict[str, pl.Expr]:
    return {
        f"mean_{name}_s": times_ds.mean() / 10,
        f"median_{name}_s": times_ds.median() / 10,
        f"p95_{name}_s": times_ds.quantile(0.95, "linear") / 10,
        f"longest_{name}_s": times_ds.max() / 10,
    }


def _rider_figures(results: Results) -> dict[str, pl.Expr]:
    """Rejected and cancelled requests have null times, which every aggregate skips."""
    outcome, late = pl.col("outcome"), pl.col("trip_ds") - pl.col("promised_trip_ds")
    rode, kept = outcome == "ride", outcome != "cancelled"
    travels = pl.col("origin") != pl.col("destination")
    figures = {
        "requests": pl.len(),
        "rides": rode.sum(),
        "walks": (outcome == "walk").sum(),
        "rejected": (outcome == "rejected").sum(),
        "walkers": ((outcome == "walk") & travels).sum(),
        "cancelled": (~kept).sum(),
        "share_carried": _ratio(rode.sum(), (kept & travels).sum()),
        "share_booked_ahead": (pl.col("time_ds") > pl.col("booked_at_ds")).mean(),
        "share_walked": (outcome == "walk").mean(),
        "share_already_there": (~travels).mean(),
        "share_rejected": (outcome == "rejected").mean(),
        **{f"share_{reason}": pl.col("reason").eq_missing(reason).mean() for reason in REASONS},
        "share_pooled": pl.col("pooled").mean(),
        "share_over_max_wait": (pl.col("wait_ds") > round(10 * results.run.parameters.max_wait)).mean(),
        "share_over_max_trip": (pl.col("trip_ds") > pl.col("max_trip_ds")).mean(),
    }
    for name in RIDER_TIMES:
        figures |= _spread(name, pl.col(f"{name}_ds"))
        figures |= _spread(f"rider_{name}", pl.when(rode).then(f"{name}_ds"))
    return figures | {
        "detour_factor": _ratio(pl.when(rode).then("ride_ds"), pl.col("direct_ds")).mean(),
        "mean_cost_s": pl.col("cost_s").filter(kept).mean(),
        "mean_promised_wait_s": pl.col("promised_wait_ds").filter(kept).mean() / 10,
        "mean_promised_trip_s": pl.col("promised_trip_ds").filter(kept).mean() / 10,
        "share_late": (late > 0).mean(),
        **_spread("late", late),
        "direct_km": pl.col("direct_km").sum(),
    }


def _work(results: Results) -> pl.DataFrame:
    """Every leg and every dwell. Only legs have riders `aboard`, `relocating` and `km`."""
    legs = results.legs.select(
        "vehicle", "aboard", "relocating", "end_ds", start_ds="departure_ds", km=results.leg_km
    )
    return pl.concat([legs, results.dwells], how="diagonal")


def _split_by_hour(work: pl.DataFrame, traffic: Traffic) -> pl.DataFrame:
    """A leg's length is shared out by its progress, which is slower in an hour of heavier traffic."""
    start, end, hour = pl.col("start_ds"), pl.col("end_ds"), pl.col("hour")
    last = pl.max_horizontal(start, end - 1)
    wholes = work.with_columns(hour=pl.int_ranges(start // HOUR_DS, last // HOUR_DS + 1)).explode("hour")
    parts = wholes.with_columns(start.clip(hour * HOUR_DS), end.clip(upper_bound=(hour + 1) * HOUR_DS))

    def progress(spans: pl.DataFrame) -> pl.Expr:
        return pl.lit(pl.Series(traffic.clock(spans["end_ds"]) - traffic.clock(spans["start_ds"])))

    return parts.with_columns(pl.col("km") * _ratio(progress(parts), progress(wholes)).fill_null(1))


def _fleet_figures(vehicles: int) -> dict[str, pl.Expr]:
    time, aboard, km = pl.col("end_ds") - pl.col("start_ds"), pl.col("aboard"), pl.col("km")
    driving = time.filter(aboard.is_not_null()).sum()

    def mean_s(total_ds: pl.Expr) -> pl.Expr:
        return _ratio(total_ds / 10, pl.lit(vehicles))

    return {
        "vehicles": pl.lit(vehicles),
        "vehicles_used": pl.col("vehicle").n_unique(),
        "mean_operation_s": mean_s(time.sum()),
        "mean_driving_s": mean_s(driving),
        "mean_empty_s": mean_s(time.filter(aboard == 0).sum()),
        "mean_relocation_s": mean_s(time.filter(relocating=1).sum()),
        "mean_dwell_s": mean_s(time.sum() - driving),
        "occupancy": _ratio((time * aboard).sum(), driving),
        "vehicle_km": km.sum(),
        "empty_km": km.filter(aboard == 0).sum(),
        "relocation_km": km.filter(relocating=1).sum(),
        "passenger_km": (km * aboard).sum(),
    }


def _with_quiet_hours(hours: pl.DataFrame, figures: pl.DataFrame, of_nothing: pl.DataFrame) -> pl.DataFrame:
    quiet = hours.join(figures, on="hour", how="anti").join(of_nothing, how="cross")
    return pl.concat([figures, quiet], how="vertical_relaxed")
