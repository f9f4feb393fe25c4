"""Choosing the runs of a report, and gathering all that is said of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from karri.analysis.report import summary
from karri.analysis.report.basis import Basis
from karri.analysis.results import Results, Streets
from karri.analysis.statistics import statistics
from karri.analysis.sweeps import service, tradeoffs
from karri.model.errors import KarriError
from karri.storage import Store, catalogue, schema
from karri.storage.session import Row

RUNS_TOLD = 6  # in sentences and pictures: more than this cannot be told apart
_WHOLE_SWEEP = 4  # a sweep of more settings has only two of them shown in full


@dataclass(frozen=True, kw_only=True)
class Content:
    """What the text and the page are both made from."""

    title: str
    runs: list[Results]  # those that are shown in full
    statistics: pl.DataFrame  # a row for each of them
    summary: tuple[str, ...]  # paragraphs
    bases: list[Basis]
    facts: tuple[tuple[str, str], ...]  # what the figures rest on, by topic
    service: list[tuple[str, pl.DataFrame]]  # of each sweep in which more than the filter varies
    tradeoffs: pl.DataFrame
    notes: tuple[str, ...]


def gather(store: Store, names: Sequence[str]) -> Content:
    """Each name is a run's or else a sweep's."""
    if not names:
        raise KarriError("name at least one run or sweep to report on")
    shown, compared, sweeps, notes = _choose(store, names)
    networks: dict[int, Streets] = {}
    runs = [Results(store, store.load_run(name), networks) for name in shown]
    figures = pl.concat(map(statistics, runs))
    table = tradeoffs.tradeoff_table(store, compared)
    if not sweeps:  # then only filters that have an `all` run beside them
        table = table.filter(pl.len().over("group") > 1, pl.col("speedup").is_not_null())
    notes += [note for results in runs for note in _notes(results)]
    if len(runs) > 1:
        notes.insert(0, f"Differences are from {shown[0]}; pt stands for percentage points.")
    rows, moving = figures.to_dicts(), [r for r in runs[:RUNS_TOLD] if r.run.parameters.rebalance != "none"]
    twins = {results.run.name: _twin(store, results, rows, networks) for results in moving}
    if None in twins.values():
        notes.append("To see what moving idle vehicles buys, also dispatch the same with --rebalance none.")
    by_demand = {results.run.record["demand_id"]: results for results in reversed(runs)}
    bases = [Basis.load(store, results) for results in runs if results in by_demand.values()]
    spans = [sentence for _, settings in sweeps for sentence in service.span(settings)]
    return Content(
        title=", ".join(names),
        runs=runs,
        statistics=figures,
        summary=(*spans, *_summary(runs, rows, twins)),
        bases=bases,
        facts=tuple(_facts(bases, runs)),
        service=[(name, settings) for name, settings in sweeps if len(settings)],
        tradeoffs=table,
        notes=tuple(notes),
    )


def _summary(runs: list[Results], rows: list[Row], twins: dict[str, Row | None]) -> Iterator[str]:
    base, named = rows[0], len(runs) > 1
    opening = [summary.carried(base, named), summary.waited(base), summary.drove(base)]
    for results, row in zip(runs[:RUNS_TOLD], rows, strict=False):
        sentences = opening if row is base else [summary.differs(results, row, runs[0], base)]
        if row["run"] in twins or row["mean_relocation_s"]:
            sentences.append(summary.relocated(row))
        if (twin := twins.get(row["run"])) and twin is not base:  # of the base, `differs` has told
            sentences.append(summary.bought(row, twin))
        yield " ".join(filter(None, sentences))


def _twin(store: Store, results: Results, rows: list[Row], networks: dict[int, Streets]) -> Row | None:
    """The statistics of a finished run that lacks the rebalancing and differs in nothing else."""
    with store.read() as session:
        others = session.find(schema.runs, demand_id=results.run.record["demand_id"], status="complete")
    wanted = replace(results.run.parameters, rebalance="none")
    names = [
        run["name"]
        for run in others
        if replace(catalogue.parameters_of(run), rebalance_every=wanted.rebalance_every) == wanted
    ]
    if shown := [row for row in rows if row["run"] in names]:
        return shown[0]
    return (
        statistics(Results(store, store.load_run(names[0]), networks)).row(0, named=True) if names else None
    )


def _facts(bases: list[Basis], runs: list[Results]) -> Iterator[tuple[str, str]]:
    """A topic on which the runs disagree is told for each. The summary says how their services differ."""
    by_demand = {basis.results.run.record["demand_id"]: basis for basis in bases}
    told: dict[str, dict[str, str]] = {}  # for each topic and wording, the first run that has it
    for run in (results.run for results in runs):
        for topic, words in by_demand[run.record["demand_id"]].facts(run.parameters.traffic_factor).items():
            told.setdefault(topic, {}).setdefault(words, run.name)
    for topic, said in told.items():
        yield from ((topic, words if len(said) == 1 else f"{name}: {words}") for words, name in said.items())
    rules = [summary.rules(results.run.parameters) for results in runs]
    yield "Service", rules[0] if len(set(rules)) == 1 else f"{runs[0].run.name}: {rules[0]}"


def _choose(
    store: Store, names: Sequence[str]
) -> tuple[list[str], list[str], list[tuple[str, pl.DataFrame]], list[str]]:
    """The runs to show in full, all that were named or are in a named sweep, the sweeps, and notes."""
    runs = store.query("select name, sweep, status from runs order by run_id")
    shown, compared, sweeps, notes = [], [], [], []
    for name in dict.fromkeys(names):
        if name in runs["name"]:
            shown.append(name)
            compared.append(name)
            continue
        cells = runs.filter(sweep=name)
        if cells.is_empty():
            raise KarriError(f"there is no run or sweep named {name!r}; `karri runs` lists them")
        compared += cells["name"].to_list()
        table = tradeoffs.tradeoff_table(store, cells["name"].to_list())
        sweeps.append((name, service.beside_filters(store, table)))
        shown += _telling_runs(table) or [cells["name"][0]]
        if len(table) > _WHOLE_SWEEP:
            notes.append(f"The sweep {name} has {len(cells)} runs. Report any by name to see it in full.")
        if unfinished := len(cells.filter(pl.col("status") != "complete")):
            notes.append(f"The trade-offs of {name} leave out unfinished runs: {unfinished} of {len(cells)}.")
    return list(dict.fromkeys(shown)), compared, sweeps, notes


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
