"""The report's charts of riders and of the fleet."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, MultipleLocator

from karri.analysis.drawing import DASHED, PALETTE, Chart, small_axes, styled, svg_of
from karri.analysis.results import Results
from karri.model.limits import DAY_DS, HOUR_DS

REJECTED, LONG_WAIT = "#b2182b", "#e69f00"

_MINUTE_DS = 600
_NEARLY = 0.9
_ROUND_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720, 1440, 2880, 7200, 14400, 43200, 144000)
_BLUES = ("#9ecae1", "#5ba3d0", "#2b7bba", "#0b559f", "#082e5e")
_UNLADEN = {"driving empty": "#e69f00", "relocating": "#cc79a7", "at a stop": "#7b8794", "idle": "#eceff2"}


def _round_step(least_ds: float) -> int:
    return _MINUTE_DS * next((m for m in _ROUND_MINUTES if m * _MINUTE_DS >= least_ds), _ROUND_MINUTES[-1])


@dataclass(frozen=True)
class Period:
    """The time that all of a report's charts span, and the step in which they count requests."""

    start: int
    end: int
    step: int

    @classmethod
    def of(cls, runs: list[Results]) -> "Period":
        times = pl.concat(time for r in runs for time in (r.trips["time_ds"], r.dwells["end_ds"])).to_numpy()
        first, last = (int(times.min()), int(times.max())) if len(times) else (0, 0)
        bins = np.clip(max(len(results.trips) for results in runs) // 25, 12, 60)
        step = _round_step((last - first) / bins)
        return cls(first // step * step, (last // step + 1) * step, step)

    @property
    def edges(self) -> np.ndarray:
        return np.arange(self.start, self.end + 1, self.step)

    def label(self, axes: Axes) -> None:
        tick = _round_step((self.end - self.start) / 7)
        axes.set_xlim(self.start, self.end)
        axes.xaxis.set_major_locator(MultipleLocator(tick))
        axes.xaxis.set_major_formatter(lambda time, _: self._moment(round(time), tick))

    @staticmethod
    def _moment(time: int, tick: int) -> str:
        day, rest = divmod(time, DAY_DS)
        if tick >= DAY_DS or (rest == 0 and day and tick >= 6 * HOUR_DS):
            return f"day {day + 1}"
        return f"{rest // HOUR_DS:02}:{rest % HOUR_DS // _MINUTE_DS:02}"


def _legend(runs: list[Results]) -> list[tuple[str, str]]:
    return [
        (results.run.name, colour) for results, colour in zip(runs, PALETTE, strict=False) if len(runs) > 1
    ]


def titled(title: str, results: Results, runs: list[Results]) -> str:
    return title if len(runs) == 1 else f"{title}: {results.run.name}"


def finish(axes: Axes, unit: str, whole: bool = False) -> str:
    if not axes.has_data():
        return ""
    axes.set_ylim(bottom=0)
    axes.set_ylabel(unit)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole))
    axes.yaxis.set_major_formatter("{x:,.10g}")
    return svg_of(axes)


@styled
def distribution(runs: list[Results], name: str, title: str) -> Chart:
    axes = small_axes()
    samples = [results.rides[f"{name}_ds"].to_numpy() / _MINUTE_DS for results in runs]
    longest = max((np.quantile(sample, 0.995) for sample in samples if len(sample)), default=0)
    bins = int(np.clip(2 * max(map(len, samples)) ** (1 / 3), 10, 50))
    edges = np.asarray(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]).tick_values(0, max(longest, 1)))
    for sample, colour in zip(samples, PALETTE, strict=False):
        if len(sample):
            shares = 100 * np.histogram(sample.clip(max=edges[-1]), edges)[0] / len(sample)
            axes.stairs(shares, edges, color=colour, fill=True, alpha=0.25 / len(runs))
            axes.stairs(shares, edges, color=colour, linewidth=1.6)
    caption = f"Those who rode, in steps of {60 * edges[1]:,g} s. The last step takes all longer ones."
    limits = {results.run.parameters.max_wait / 60 for results in runs}
    if name == "wait" and len(limits) == 1 and axes.has_data() and min(limits) < edges[-1]:
        axes.axvline(min(limits), **DASHED)
        caption += " Dashed: the max wait."
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    axes.set(xlim=(0, edges[-1]), xlabel="minutes")
    return Chart(title, caption, finish(axes, "% of rides"), _legend(runs))


def long_wait_ds(results: Results) -> int:
    """A wait is long if it is over the max wait or, where that is guaranteed, close to it."""
    parameters = results.run.parameters
    return round(10 * parameters.max_wait * (_NEARLY if parameters.hard_limits else 1))


def fates(results: Results) -> dict[tuple[str, str], pl.DataFrame]:
    """The requests by what became of them, each with its words and colour."""
    long, trips = long_wait_ds(results), results.trips
    return {
        ("rejected", REJECTED): trips.filter(outcome="rejected"),
        (f"waited over {long / _MINUTE_DS:.3g} min", LONG_WAIT): results.rides.filter(
            pl.col("wait_ds") > long
        ),
        ("walked all the way", "#009e73"): trips.filter(
            pl.col("origin") != pl.col("destination"), outcome="walk"
        ),
        ("rode after a shorter wait", "#b9d7ea"): results.rides.filter(pl.col("wait_ds") <= long),
        ("cancelled", "#c3ccd5"): trips.filter(outcome="cancelled"),
    }


@styled
def outcomes(runs: list[Results], period: Period) -> list[Chart]:
    """A chart for each run, all to one scale."""

    def per_hour(trips: pl.DataFrame) -> np.ndarray:
        counts = np.histogram(trips["time_ds"].to_numpy(), period.edges)[0] * HOUR_DS / period.step
        return np.append(counts, counts[-1])

    top, charts = max(per_hour(results.trips).max() for results in runs), []
    caption = f"By when the rider could leave, counted every {period.step // _MINUTE_DS:,} min."
    for results in runs:
        axes = small_axes()
        layers = {look: per_hour(rows) for look, rows in fates(results).items() if len(rows)}
        if layers:
            colours = [colour for _, colour in layers]
            axes.stackplot(period.edges, list(layers.values()), colors=colours, linewidth=0, step="post")
            axes.set_ylim(0, 1.02 * top)
        period.label(axes)
        title = titled("Requests over the day", results, runs)
        charts.append(Chart(title, caption, finish(axes, "requests an hour"), list(layers)))
    return charts


@styled
def waits_over_time(runs: list[Results], period: Period) -> Chart:
    axes, wait = small_axes(), pl.col("wait_ds") / _MINUTE_DS
    middles = pl.DataFrame({"middle": period.edges[:-1] + period.step // 2})
    for results, colour in zip(runs, PALETTE, strict=False):
        waits = results.rides.group_by(
            middle=pl.col("time_ds") // period.step * period.step + period.step // 2
        )
        line = waits.agg(mean=wait.mean(), high=wait.quantile(0.95, "linear"))
        line = middles.join(line, on="middle", how="left").sort("middle")
        if line["mean"].count():
            axes.plot(line["middle"], line["mean"], color=colour, marker="o", markersize=2.5, linewidth=1.8)
            axes.plot(line["middle"], line["high"], color=colour, linewidth=1, linestyle=(0, (2, 2)))
    period.label(axes)
    caption = "Those who rode. Solid: the mean. Dashed: the 95th percentile."
    return Chart("Waits over the day", caption, finish(axes, "minutes"), _legend(runs))


def fleet_states(results: Results, times: np.ndarray) -> dict[str, np.ndarray]:
    """How many vehicles are in each state at each of `times`, from the fullest to the idle."""

    def count(spans: pl.DataFrame, start: str, end: str) -> np.ndarray:
        begun, ended = (np.searchsorted(spans[c].sort().to_numpy(), times, "right") for c in (start, end))
        return begun - ended

    most = min(max(results.legs["aboard"], default=0), len(_BLUES))
    states = {}
    for riders in range(most, -1, -1):
        legs = results.legs.filter(pl.col("aboard").clip(upper_bound=most) == riders, relocating=0)
        label = f"{riders}{'+' * (riders == len(_BLUES))} aboard" if riders else "driving empty"
        states[label] = count(legs, "departure_ds", "end_ds")
    if len(relocations := results.legs.filter(relocating=1)):
        states["relocating"] = count(relocations, "departure_ds", "end_ds")
    states["at a stop"] = count(results.dwells, "start_ds", "end_ds")
    states["idle"] = count(results.run.vehicles, "shift_start_ds", "shift_end_ds") - sum(states.values())
    return states


@styled
def occupancy(runs: list[Results], period: Period) -> list[Chart]:
    """A chart for each run, all to one scale."""
    steps, samples = 2 * (len(period.edges) - 1), 60
    times = np.linspace(period.start, period.end, steps * samples, endpoint=False)
    profiles = [
        {label: counts.reshape(steps, -1).mean(1) for label, counts in fleet_states(results, times).items()}
        for results in runs
    ]
    fleet = max(np.sum(list(profile.values()), 0).max() for profile in profiles)
    busy = max((np.sum(list(profile.values()), 0) - profile["idle"]).max() for profile in profiles)
    top = min(fleet, 1.5 * busy) or fleet
    caption = "Vehicles on shift, by what they are doing."
    if top < fleet:
        caption += " The idle ones go on above the chart."
    charts = []
    for results, profile in zip(runs, profiles, strict=True):
        axes = small_axes()
        unladen = [colour for state, colour in _UNLADEN.items() if state in profile]
        colours = [*_BLUES[: len(profile) - len(unladen)][::-1], *unladen]
        if top:
            moments = np.linspace(period.start, period.end, steps + 1)
            layers = [np.append(counts, counts[-1]) for counts in profile.values()]
            axes.stackplot(moments, layers, colors=colours, linewidth=0, step="post")
            axes.set_ylim(0, 1.02 * top)
        period.label(axes)
        title = titled("The fleet over the day", results, runs)
        legend = list(zip(profile, colours, strict=True))
        charts.append(Chart(title, caption, finish(axes, "vehicles", whole=True), legend))
    return charts
