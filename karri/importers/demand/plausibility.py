"""The demand in a line, and warnings where it is unlikely to be what was meant."""

import numpy as np
import polars as pl

from karri.importers import heavy
from karri.importers.demand.locating import Locator
from karri.importers.demand.requests import Demand
from karri.importers.findings import Findings
from karri.importers.wording import counted
from karri.model import limits

_ENOUGH = 20  # requests, for their median to mean something
_DRIVES_SAMPLED = 50
_USUAL_TRIPS_M = 100, 150_000


def describe_demand(demand: Demand, file: str, locator: Locator) -> None:
    requests, findings = demand.requests, locator.findings
    if requests.is_empty():
        return
    times = demand.times
    note = f"The requests run from {_on_the_clock(times.min())} to {_on_the_clock(times.max())}"
    origins, destinations = (
        locator.positions[:, requests[end].to_numpy()] for end in ("origin", "destination")
    )
    metres = np.hypot(*(destinations - origins))
    if not np.isnan(metres).all():
        median = np.nanmedian(metres)
        note += f"; the median trip is {median / 1000:,.1f} km in a straight line"
        if len(requests) >= _ENOUGH and not _USUAL_TRIPS_M[0] <= median <= _USUAL_TRIPS_M[1]:
            findings.warnings.append(
                f"{file}: the median trip is {median:,.0f} m long; if that is wrong, name the columns of its "
                "ends with --column, or the coordinate system with --crs"
            )
    else:
        sample = requests.gather_every(len(requests) // _DRIVES_SAMPLED + 1)[
            "origin", "destination"
        ].to_numpy()
        drives = heavy.reader("drives")(locator.network, *sample.T)
        note += f"; the median drive is about {np.median(drives) / 10:,.0f} s"
    findings.notes.append(f"{note}.")
    if "booked_at_ds" in requests:
        ahead, due, cancelled = requests.select(
            (pl.col("booked_at_ds") < pl.col("time_ds")).sum(), pl.count("arrive_by_ds", "cancelled_at_ds")
        ).row(0)
        findings.notes.append(
            f"Bookings: {ahead:,} ahead of their time, {due:,} with arrive_by, {cancelled:,} cancelled."
        )
    if demand.clock and len(requests) > 1 and not np.any(times % limits.DAY_DS):
        findings.warnings.append(
            f"{file}: every request is at midnight; name the time of day with --column time=NAME"
        )
    for moment, step in demand.clock.changes if demand.clock else ():
        findings.notes.append(
            f"The clocks change by {step / 3600:+g} h at about {_on_the_clock(int(moment * 10))}. "
            "Shifts follow the local clock; results and traffic keep the first UTC offset."
        )


def _on_the_clock(time_ds: int) -> str:
    day, second = divmod(int(time_ds) // 10, limits.DAY_DS // 10)
    clock = f"{second // 3600}:{second // 60 % 60:02}" + (f":{second % 60:02}" if second % 60 else "")
    return f"{clock} on day {day + 1}" if day else clock


def warn_of_misfits(requests: pl.DataFrame, vehicles: pl.DataFrame, findings: Findings) -> None:
    """Requests that are kept, but that no vehicle will take, or only hours later."""
    seats, last_end = vehicles.select(pl.max("seats", "shift_end_ds")).row(0)
    an_hour_before = vehicles.select(pl.min("shift_start_ds") - limits.HOUR_DS).item()
    for misfit, why, otherwise in (
        (
            pl.col("party") > seats,
            f"a party larger than any vehicle ({counted(seats, 'seat')})",
            "be rejected",
        ),
        (pl.col("time_ds") > last_end, "a time after the last shift ends", "be rejected"),
        (pl.col("time_ds") < an_hour_before, "a time over an hour before the first shift", "wait for it"),
    ):
        if count := len(requests.filter(misfit)):
            findings.warnings.append(f"{counted(count, 'request')} with {why} will walk or {otherwise}")
