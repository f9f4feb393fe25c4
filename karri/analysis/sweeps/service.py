"""What riders get and what the fleet spends, against whatever varies between runs."""

from collections.abc import Sequence
from dataclasses import asdict

import polars as pl
from rich.text import Text

from karri.analysis import figures, wording
from karri.analysis.figures import Figure
from karri.analysis.results import Results, Streets
from karri.analysis.statistics import statistics
from karri.analysis.sweeps import tradeoffs
from karri.analysis.tables import Table
from karri.model.parameters import SETTINGS, Parameters
from karri.storage import Store, catalogue, schema

_COST = [
    Figure("Vehicle hours", "vehicle_h", "{:,.1f}"),
    Figure("Empty", "share_empty", "{:.1%}"),
    Figure("km", "vehicle_km", "{:,.0f}"),
]
_RELOCATION = [
    Figure("Reloc. hours", "relocation_h", "{:,.1f}"),
    Figure("Reloc. km", "relocation_km", "{:,.0f}"),
]
_COLUMNS = ["vehicles", "cancelled", *(each.column for each in (*figures.IN_BRIEF, *_COST, *_RELOCATION))]


def service_table(store: Store, run_names: Sequence[str]) -> pl.DataFrame:
    """A row for each setting, with the parameters that vary. Unfinished and repeated runs are left out."""
    with store.read() as session:
        finished = {run["name"]: run for run in session.find(schema.runs, status="complete")}
    first: dict[tuple[int, Parameters], str] = {}
    for run in (finished[name] for name in run_names if name in finished):
        first.setdefault((run["demand_id"], catalogue.parameters_of(run)), run["name"])
    if not first:
        return pl.DataFrame(schema={"run": pl.String} | dict.fromkeys(_COLUMNS, pl.Float64))

    networks: dict[int, Streets] = {}
    table = pl.concat(statistics(Results(store, store.load_run(name), networks)) for name in first.values())
    hours = pl.col("vehicles") / 3600
    table = table.with_columns(
        vehicle_h=hours * pl.col("mean_operation_s").fill_null(0),
        relocation_h=hours * pl.col("mean_relocation_s").fill_null(0),
        share_empty=(pl.col("mean_empty_s") / pl.col("mean_operation_s")).fill_nan(None),
    )
    settings = [asdict(parameters) for _, parameters in first]
    varying = [pl.Series(name, [each[name] for each in settings]) for name in wording.varying(settings)]
    table = table.select("run", *varying, *_COLUMNS)
    if "fleet_size" in table:
        table = table.with_columns(fleet_size="vehicles")
    order = [key for name in axes_of(table)[::-1] for key in tradeoffs.sort_keys(name)]
    return table.sort(order, maintain_order=True) if varying else table


def beside_filters(store: Store, filters: pl.DataFrame) -> pl.DataFrame:
    """For the leading filter of each group of a trade-off table, or empty if only the filter varies."""
    leading = filters.unique("group", keep="first", maintain_order=True)
    return service_table(store, leading["run"].to_list() if len(leading) > 1 else [])


def axes_of(table: pl.DataFrame) -> list[str]:
    """The parameters that vary. The first suits a plot's x axis best: a number with many values."""
    names = [each.name for each in SETTINGS if each.name in table]

    def fitness(name: str) -> tuple[bool, int, bool]:
        return table[name].dtype.is_numeric(), table[name].n_unique(), name == "fleet_size"

    return sorted(names, key=fitness, reverse=True)


def listed(table: pl.DataFrame) -> Table:
    names, rows = axes_of(table)[::-1] or ["run"], table.to_dicts()
    wanted = [*figures.IN_BRIEF, *_COST, *(_RELOCATION if table["relocation_h"].sum() else ())]
    return figures.listed(
        " / ".join(map(wording.label, names)),
        [" / ".join(wording.value(name, row[name]) for name in names) for row in rows],
        rows,
        [figure for figure in wanted if figure.column != "vehicle_km" or table["vehicle_km"].count()],
    )


def span(table: pl.DataFrame) -> list[str]:
    """A sentence on how far the settings lie apart, if they do."""
    rode = table.drop_nulls(["share_carried", "p95_rider_wait_s"])
    if len(rode) < 2:
        return []
    ranges = [
        f"{words} from {unit(min(rode[column]))} to {unit(max(rode[column]))}"
        for words, column, unit in (
            ("the share carried runs", "share_carried", wording.percent),
            ("the 95th percentile of waits", "p95_rider_wait_s", wording.minutes),
            ("the fleet's work", "vehicle_h", lambda hours: wording.amount(hours, "hours")),
        )
    ]
    varied = wording.series([wording.label(name) for name in axes_of(table)])
    return [f"Over {len(table)} settings{f' of {varied}' * bool(varied)}, {wording.series(ranges)}."]


def service_text(table: pl.DataFrame) -> list[Table | Text]:
    note = Text("Waits and rides are over those who rode. Empty is a share of the vehicle hours.")
    return [Text("Service and vehicle cost", "bold"), listed(table), note] if len(table) else []
