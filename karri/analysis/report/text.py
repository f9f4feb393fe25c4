"""The report as text, for a terminal or a notebook."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl
from rich.console import Console, ConsoleOptions
from rich.text import Text

from karri.analysis import figures, tables
from karri.analysis.report.content import Content
from karri.analysis.statistics import statistics
from karri.analysis.sweeps.service import service_text
from karri.analysis.sweeps.tradeoffs import tradeoff_text


@dataclass(frozen=True, repr=False)
class Report:
    """Print it, or take its frames."""

    title: str
    statistics: pl.DataFrame  # a row for each run that is shown in full
    tradeoffs: pl.DataFrame  # empty unless the report is of a sweep, or of runs that differ in filter
    notes: tuple[str, ...]
    summary: tuple[str, ...] = ()  # the paragraphs that it opens with
    _parts: list[tables.Table | Text] = field(default_factory=list)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[tables.Table | Text]:
        yield from self._parts

    def __repr__(self) -> str:
        return tables.plain(self)

    def _repr_html_(self) -> str:
        return tables.html(self._parts)


def as_text(content: Content, by_hour: bool) -> Report:
    hours: Iterator[list[tables.Table | Text]] = (
        [Text(f"{results.run.name} by hour", "bold"), figures.hourly(statistics(results, by_hour=True))]
        for results in content.runs
        if by_hour and len(results.trips)
    )
    parts = tables.spaced(
        *([Text(paragraph)] for paragraph in content.summary),
        [Text.assemble((f"{topic}: ", "bold"), words) for topic, words in content.facts],
        *(service_text(settings) for _, settings in content.service),
        [figures.side_by_side(content.statistics, figures.SERVICE | figures.ENGINE)],
        *hours,
        tradeoff_text(content.tradeoffs),
        map(Text, content.notes),
    )
    return Report(content.title, content.statistics, content.tradeoffs, content.notes, content.summary, parts)
