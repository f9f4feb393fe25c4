"""The steps of a calibration: sort the records, hold some out, fit, and say how good the fit is."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from karri.importers.findings import Findings
from karri.importers.traffic.durations import Floats, durations, profile_of
from karri.importers.traffic.fitting import Fit
from karri.importers.traffic.records import ASTRAY, astray, plausible
from karri.importers.traffic.routes import Routes, router_for, with_times
from karri.importers.wording import counted
from karri.model import limits
from karri.model.errors import KarriError
from karri.model.instance import NetworkData
from karri.routing.router import Router

_FEWEST_TRIPS = 5
_MOST_TRIPS = 1_000_000  # to fit, and
_MOST_EDGES_DRIVEN = 400_000_000  # at four bytes each
_MOST_HELD_OUT, _MOST_STORED = 20_000, 5000
_FEW_HELD_OUT = 100
_BELIEVABLE_RATIOS = 0.2, 20
# The share of each step that is taken between two routings. Whole steps would swing between parallel streets.
_SHARES, _LAST_SHARES = (1, 1, 0.5), (0.5,)


class Calibrated(NamedTuple):
    network: NetworkData
    traffic: pl.DataFrame | None
    calibrations: pl.DataFrame
    calibration_trips: pl.DataFrame


def calibrate(
    network: NetworkData,
    trips: pl.DataFrame,
    file: str,
    findings: Findings,
    traffic: pl.DataFrame | None = None,
) -> Calibrated:
    """`trips` have origin, destination, time_ds and duration_ds. Given `traffic`, only streets are fitted.

    The errors are those of a fit that has not seen the held-out trips. A last step then takes them in too.
    """
    read, by_time = len(trips), trips["time_ds"].null_count() < len(trips)
    router = router_for(network, network.road_edges["time_ds"].to_numpy())
    trips = _usable(trips if by_time else trips.with_columns(time_ds=0), router, traffic, file, findings)
    trips = trips[np.random.default_rng(0).permutation(len(trips))]
    held_out = trips.head(min(len(trips) // 5, _MOST_HELD_OUT))
    edges_a_trip = len(router.paths(held_out["origin"], held_out["destination"])[1]) / len(held_out)
    fitted = trips.slice(len(held_out), min(_MOST_TRIPS, int(_MOST_EDGES_DRIVEN / max(edges_a_trip, 1))))

    fit = Fit(network, float(np.median(fitted["duration_ds"] / fitted["before_ds"])), traffic, by_time)
    router = _fit_and_route(fit, network, router, fitted, _SHARES)
    times, profile = fit.speeds()
    drives = Routes(router, held_out, len(times)).along(times.astype(float))
    held_out = held_out.with_columns(after_ds=_modelled(profile, held_out, drives))
    before, after = (
        held_out.select((pl.col("before_ds", "after_ds") / pl.col("duration_ds") - 1).abs()).median().row(0)
    )
    _fit_and_route(fit, network, router, trips.head(len(held_out) + len(fitted)), _LAST_SHARES)

    times, profile = fit.speeds()
    summary = {"file": file, "trips_read": read, "trips_fitted": len(fitted), "trips_held_out": len(held_out)}
    calibrations = pl.DataFrame([summary | {"error_before": before, "error_after": after}])
    _tell(calibrations, trips, profile if traffic is None else None, findings)
    sample = held_out.head(_MOST_STORED).select(
        pl.col("time_ds") % limits.DAY_DS, pl.col("duration_ds").alias("recorded_ds"), "before_ds", "after_ds"
    )
    network = replace(network, speeds="calibrated", **with_times(network, times))  # type: ignore[arg-type]
    return Calibrated(network, profile, calibrations, sample.select(pl.all().round().cast(pl.Int32)))


def _usable(
    trips: pl.DataFrame, router: Router, traffic: pl.DataFrame | None, file: str, findings: Findings
) -> pl.DataFrame:
    """The records that can be believed, with `before_ds`: their duration as modelled so far."""
    read = len(trips)
    trips, left_out = plausible(trips)
    left_out["with no time"], trips = trips["time_ds"].null_count(), trips.drop_nulls("time_ds")
    if len(trips):
        drives = router.drive_times(trips["origin"], trips["destination"])
        trips = trips.with_columns(before_ds=_modelled(traffic, trips, drives.astype(float)))
        ratios = (trips["duration_ds"] / trips["before_ds"]).to_numpy()
        if not _BELIEVABLE_RATIOS[0] <= (ratio := np.median(ratios)) <= _BELIEVABLE_RATIOS[1]:
            raise KarriError(
                f"{file}: the recorded trips took {ratio:.3g} times as long as the network's drives, which "
                "traffic cannot explain; check that the durations, and the network's times, are seconds"
            )
        left_out[ASTRAY], trips = int(astray(ratios).sum()), trips.filter(~astray(ratios))
    faults = ", ".join(f"{count:,} {fault}" for fault, count in left_out.items() if count)
    if len(trips) < _FEWEST_TRIPS:
        raise KarriError(
            f"{file}: calibration needs {_FEWEST_TRIPS} usable trips, but there are {len(trips)}"
            + (f"; left out {faults}" if faults else "")
        )
    if faults:
        lines = findings.warnings if 4 * len(trips) < 3 * read else findings.notes
        lines.append(f"{file}: calibration left out {read - len(trips):,} of {read:,} trips: {faults}.")
    return trips


def _modelled(traffic: pl.DataFrame | None, trips: pl.DataFrame, drives: Floats) -> Floats:
    return np.maximum(durations(profile_of(traffic), trips["time_ds"].to_numpy(), drives), 1)


def _fit_and_route(
    fit: Fit, network: NetworkData, router: Router, trips: pl.DataFrame, shares: tuple[float, ...]
) -> Router:
    edges = len(network.road_edges)
    for share in shares:
        fit.improve(Routes(router, trips, edges), trips, share)
        router = router_for(network, fit.speeds()[0])
    fit.centre(Routes(router, trips, edges), trips)
    return router


def _tell(
    calibrations: pl.DataFrame, trips: pl.DataFrame, profile: pl.DataFrame | None, findings: Findings
) -> None:
    file, _, fitted, held_out, before, after = calibrations.row(0)
    note = (
        f"Calibration: fitted the speeds to {counted(fitted, 'trip')}. On {held_out:,} more that were held "
        f"out, the median error went from {100 * before:.1f} % to {100 * after:.1f} %."
    )
    if held_out < _FEW_HELD_OUT:
        note += " With so few, these figures are rough."
    if profile is not None:
        least, most = profile.select(least=pl.min("factor"), most=pl.max("factor")).row(0)
        note += f" Over the day, drives take {least:.2f} to {most:.2f} times as long as on average."
        if unseen := 24 - (trips["time_ds"] // limits.HOUR_DS % 24).n_unique():
            note += f" No trip began in {unseen} of the 24 hours, so their factors are guesses."
    findings.notes.append(note)
    if after > before + 0.01:
        findings.warnings.append(f"{file}: the fit is no better than the speeds before it; leave it out")
