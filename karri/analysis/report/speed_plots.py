"""The report's charts of traffic and of calibration."""

import numpy as np
import polars as pl
from matplotlib.ticker import MaxNLocator

from karri.analysis.drawing import DASHED, PALETTE, Chart, small_axes, styled, svg_of
from karri.analysis.report.basis import Basis
from karri.analysis.report.plots import Period, finish
from karri.model.limits import DAY_DS, HOUR_DS
from karri.model.traffic import SCALE

_TRIPS_DRAWN = 500
_BEFORE = "#9aa5b1"


@styled
def charts(basis: Basis, named: bool) -> list[Chart]:
    """Those for which the instance has data."""
    found = []
    if len(basis.results.traffic.profile.starts) > 1:
        found.append(_profile(basis))
    if len(basis.calibration_trips):
        found.append(_fit(basis.calibration_trips))
    return [chart._replace(title=chart.title + f": {basis.results.run.instance}" * named) for chart in found]


def _profile(basis: Basis) -> Chart:
    axes, profile = small_axes(), basis.results.traffic.profile
    end = DAY_DS if profile.daily else profile.starts[-1] + HOUR_DS
    factors = np.array(profile.factors) / SCALE
    axes.stairs(factors, [*profile.starts, end], baseline=None, color=PALETTE[0], linewidth=1.8)
    axes.set_ylim(0, 1.1 * factors.max())
    Period(0, end, HOUR_DS).label(axes)
    caption = "How many times as long as the network's own times every drive takes."
    return Chart("Traffic over the day", caption, finish(axes, "factor"), [])


def _fit(trips: pl.DataFrame) -> Chart:
    axes, drawn = small_axes(), trips.gather_every(-(-len(trips) // _TRIPS_DRAWN))
    minutes = drawn.select(pl.col("recorded_ds", "before_ds", "after_ds") / 600)
    top = max(1.05 * np.quantile(minutes.to_numpy(), 0.99, axis=0).max(), 1)
    for column, colour in (("before_ds", _BEFORE), ("after_ds", PALETTE[0])):
        axes.plot(minutes["recorded_ds"], minutes[column], "o", color=colour, ms=2.6, mew=0, alpha=0.6)
    axes.axline((0, 0), slope=1, **DASHED)
    axes.set(xlim=(0, top), ylim=(0, top), xlabel="recorded minutes", ylabel="modelled minutes")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    caption = f"{len(drawn):,} trips that were held out of the fit. On the dashed line, the two agree."
    legend = [("before calibration", _BEFORE), ("after", PALETTE[0])]
    return Chart("Modelled against recorded durations", caption, svg_of(axes), legend)
