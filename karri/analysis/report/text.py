"""Runs side by side, or a sweep's trade-offs: as text, and as a page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl
from rich.console import Console, ConsoleOptions, RenderableType
from rich.text import Text

from karri.analysis.files import replacing
from karri.analysis.report import figures, tradeoffs
from karri.analysis.results import Results, Streets
from karri.analysis.statistics import statistics
from karri.analysis.tables import plain
from karri.model.errors import KarriError
from karri.storage import Store

_WHOLE_SWEEP = 4  # a sweep of more settings has only two of them shown in full


@dataclass(frozen=True, repr=False)
class Report:
    """Print it, or take its frames."""

    title: str
    statistics: pl.DataFrame  # a row for each run that is shown in full
    tradeoffs: pl.DataFrame  # empty unless the report is of a sweep, or of runs that differ in filter
    notes: tuple[str, ...]
    _hours: list[pl.DataFrame] = field(default_factory=list)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[RenderableType]:
        yield figures.side_by_side(self.statistics)
        for hours in self._hours:
            yield from (Text(), Text(f"{hours['run'][0]} by hour", "bold"), figures.hourly(hours))
        if len(self.tradeoffs):
            yield from (Text(), *tradeoffs.tradeoff_text(self.tradeoffs))
        if self.notes:
            yield from (Text(), *map(Text, self.notes))

    def __repr__(self) -> str:
        return plain(self)


def report(
    store: Store,
    names: Sequence[str],
    html: str | Path | None = None,
    *,
    by_hour: bool = False,
) -> Report:
    """Each name is a run's or else a sweep's. With `html`, the page is written too."""
    if not names:
        raise KarriError("name at least one run or sweep to report on")
    shown, compared, notes = _choose(store, names)
    networks: dict[int, Streets] = {}
    runs = [Results(store, store.load_run(name), networks) for name in shown]
    table = tradeoffs.tradeoff_table(store, compared)
    if set(names) == set(compared):  # with no sweep, only filters that have an `all` run beside them
        table = table.filter(pl.len().over("group") > 1, pl.col("speedup").is_not_null())
    notes += [note for results in runs for note in _notes(results)]
    if len(runs) > 1:
        notes.insert(0, f"Differences are from {shown[0]}; pt stands for percentage points.")
    hours = [statistics(results, by_hour=True) for results in runs if by_hour and len(results.trips)]
    whole = Report(", ".join(names), pl.concat(map(statistics, runs)), table, tuple(notes), hours)
    if html is not None:
        from karri.analysis.report.page import render_page

        with replacing(Path(html)) as file:
            file.write(render_page(whole, runs).encode())
    return whole


def _choose(store: Store, names: Sequence[str]) -> tuple[list[str], list[str], list[str]]:
    """The runs to show in full, all the runs that were named or are in a named sweep, and notes on that."""
    runs = store.query("select name, sweep, status from runs order by run_id")
    shown, compared, notes = [], [], []
    for name in names:
        if name in runs["name"]:
            shown.append(name)
            compared.append(name)
            continue
        cells = runs.filter(sweep=name)
        if cells.is_empty():
            raise KarriError(f"there is no run or sweep named {name!r}; `karri runs` lists them")
        compared += cells["name"].to_list()
        table = tradeoffs.tradeoff_table(store, cells["name"].to_list())
        shown += _telling_runs(table) or [cells["name"][0]]
        if len(table) > _WHOLE_SWEEP:
            notes.append(f"The sweep {name} has {len(cells)} runs. Report any by name to see it in full.")
        if unfinished := len(cells.filter(pl.col("status") != "complete")):
            notes.append(f"The trade-offs of {name} leave out unfinished runs: {unfinished} of {len(cells)}.")
    return list(dict.fromkeys(shown)), compared, notes


def _telling_runs(table: pl.DataFrame) -> list[str]:
    """Of a large sweep: the first `all` run with its fastest good filter, else the first and the last run."""
    if len(table) <= _WHOLE_SWEEP:
        return table["run"].to_list()
    fastest = tradeoffs.fastest_within(table).filter(pl.col("filter") != "all")
    if fastest.is_empty():
        return [table["run"][0], table["run"][-1]]
    return [table.filter(group=fastest["group"][0])["run"][0], fastest["run"][0]]


def _notes(results: Results) -> Iterator[str]:
    run = results.run
    if run.record["status"] != "complete":
        yield (
            f"{run.name} is unfinished: {len(run.decisions):,} of {len(run.requests):,} requests "
            "are decided. "
            "Its figures count routes as last planned."
        )
    elif run.requests.is_empty():
        yield f"{run.name} has no requests."
    if len(results.trips) and (results.trips["outcome"] == "rejected").all():
        yield f"{run.name} rejected every request."
    if results.streets.edge_metres is None:
        yield f"{run.name} has no distances: its network has neither lengths nor coordinates."
