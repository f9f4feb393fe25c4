"""What each filter gains in speed and loses in quality, against the `all` run of otherwise equal settings."""

from collections.abc import Iterator, Sequence
from numbers import Real

import polars as pl
from rich.text import Text

from karri.analysis import wording
from karri.analysis.tables import Table, number, spaced
from karri.model.errors import KarriError
from karri.model.parameters import SETTINGS, Parameters
from karri.storage import Store

DEFAULT_TOLERANCE = 1.0  # percent

_SHARED = [setting.name for setting in SETTINGS if setting.name not in ("filter", "seed")]
_MEASURED = """
    select s.run, s.instance, r.demand_id, r.filter, {shared}, s.mean_pickups, s.mean_dropoffs,
        s.dispatch_us_per_request, 100 * r.filter_ns / nullif(r.engine_ns, 0) as filter_share_pct,
        s.mean_trip_s, s.mean_operation_s, s.mean_empty_s, s.requests - s.rejected as served,
        s.vehicles, s.share_carried, s.walks, s.rejected, s.mean_rider_wait_s, s.p95_rider_wait_s,
        s.mean_rider_ride_s, s.p95_rider_ride_s, s.mean_relocation_s
    from run_summary s join runs r on r.name = s.run
    where s.status = 'complete' and list_contains(?::text[], s.run)
    order by r.run_id
""".format(shared=", ".join(f"r.{name}" for name in _SHARED))


def tradeoff_table(store: Store, run_names: Sequence[str]) -> pl.DataFrame:
    """A row for each filter in each `group` of otherwise equal settings; medians over repetitions and seeds.

    Unfinished runs are left out. The comparisons are null in a group that has no `all` run.
    """
    runs = store.query(_MEASURED, [list(run_names)])
    keys = ["instance", "demand_id", *_SHARED]
    table = runs.group_by(*keys, "filter", maintain_order=True).agg(
        pl.first("run"), pl.len().alias("runs"), pl.exclude("run").median()
    )

    def of_all(name: str) -> pl.Expr:
        value = pl.col(name).filter(pl.col("filter") == "all").first().over(keys)
        return pl.when(value > 0).then(value)

    def change(name: str) -> pl.Expr:
        return 100 * (pl.col(name) / of_all(name) - 1)

    table = table.with_columns(points=pl.col("mean_pickups") + pl.col("mean_dropoffs")).with_columns(
        group=_group_labels(table),
        strategy=pl.col("filter").str.replace(r":[\d.e-]+$", ""),
        reduction_pct=-change("points"),
        speedup=of_all("dispatch_us_per_request") / pl.col("dispatch_us_per_request"),
        **{f"{name}_change_pct": change(f"mean_{name}_s") for name in ("trip", "operation", "empty")},
        served_change_pct=change("served"),
    )
    order = [
        *(key for name in keys for key in sort_keys(name)),
        pl.col("filter") != "all",
        "strategy",
        "points",
    ]
    return (
        table.sort(order, nulls_last=True)
        .drop("demand_id")
        .select("group", "filter", pl.exclude("group", "filter"))
    )


def sort_keys(name: str) -> list[pl.Expr]:
    """Among words the default comes first, as what the others are compared with."""
    default = getattr(Parameters, name, None)
    return [pl.col(name) != default, pl.col(name)] if isinstance(default, str) else [pl.col(name)]


def _group_labels(table: pl.DataFrame) -> pl.Series:
    """Names a group by its instance, its radius, and whatever else tells it from the others."""
    shown = [name for name in _SHARED if name == "radius" or table[name].n_unique() > 1]
    demands = table.select(pl.col("demand_id").n_unique().over("instance"))["demand_id"]
    labels = []
    for row, rivals in zip(table.iter_rows(named=True), demands, strict=True):
        parts = [
            row["instance"],
            *(wording.setting(name, row[name], unit=False) for name in shown if row[name] is not False),
        ]
        labels.append(", ".join(filter(None, [*parts, rivals > 1 and f"demand {row['demand_id']}"])))
    return pl.Series(labels, dtype=pl.String)


def check_tolerance(tolerance: float) -> None:
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not tolerance >= 0:
        raise KarriError(f"the tolerance must be a percentage from 0 up, not {tolerance!r}")


def fastest_within(
    table: pl.DataFrame, tolerance: float = DEFAULT_TOLERANCE, measures: Sequence[str] = ("trip",)
) -> pl.DataFrame:
    """Each group's fastest row that worsens neither `measures` nor the count served by over `tolerance` %."""
    check_tolerance(tolerance)
    within = [pl.col(f"{name}_change_pct") <= tolerance for name in measures]
    good = table.filter(*within, pl.col("served_change_pct") >= -tolerance)
    return good.filter(pl.col("speedup").rank("ordinal", descending=True).over("group") == 1)


def verdicts(group: pl.DataFrame, tolerance: float) -> list[str]:
    if "all" not in group["filter"]:
        return ["There is no finished run with the filter `all` to compare with."]
    lines = []
    for measures, words in ((["trip"], "mean trip"), (["trip", "operation"], "trip and operation time")):
        for row in fastest_within(group, tolerance, measures).iter_rows(named=True):
            speed = "" if row["filter"] == "all" else f", speed-up {row['speedup']:.2f}"
            lines.append(f"Fastest with {words} within {tolerance:g} %: {row['filter']}{speed}.")
    return lines


def group_table(group: pl.DataFrame) -> Table:
    columns = [
        ("Points kept", "points", "{:,.1f}"),
        ("Fewer by", "reduction_pct", "{:z.0f}%"),
        ("µs per request", "dispatch_us_per_request", "{:,.0f}"),
        ("Filter share", "filter_share_pct", "{:.1f}%"),
        ("Speedup", "speedup", "{:.2f}"),
        ("Mean trip", "trip_change_pct", "{:+z.1f}%"),
        ("Oper. time", "operation_change_pct", "{:+z.1f}%"),
        ("Empty time", "empty_change_pct", "{:+z.1f}%"),
    ]
    if group["served_change_pct"].abs().sum() > 0:
        columns.append(("Served", "served_change_pct", "{:+z.1f}%"))
    rows = [
        [row["filter"], *(number(row[name], pattern) for _, name, pattern in columns)]
        for row in group.iter_rows(named=True)
    ]
    return Table(["Filter", *(title for title, _, _ in columns)], [("", rows)])


def groups(table: pl.DataFrame) -> list[tuple[str, pl.DataFrame]]:
    """None where other parameters vary and the filter does not."""
    if len(table) > 1 and table["filter"].n_unique() == 1:
        return []
    return [(group["group"][0], group) for group in table.partition_by("group")]


def tradeoff_text(table: pl.DataFrame, tolerance: float = DEFAULT_TOLERANCE) -> list[Table | Text]:
    parts: Iterator[list[Table | Text]] = (
        [Text(label, "bold"), group_table(group), *map(Text, verdicts(group, tolerance))]
        for label, group in groups(table)
    )
    return spaced(*parts)
