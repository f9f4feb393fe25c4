"""A table of edges with an optional table of nodes: FleetPy's, anyone's, or read from a graph file."""

import re
from pathlib import Path

import polars as pl

from karri.importers.findings import Findings
from karri.importers.networks.formats.osm_profile import CLASS_LIMITS, Profile
from karri.importers.networks.graph import RawNetwork, make_graph
from karri.importers.tables.table import Table, look_up
from karri.importers.wording import counted
from karri.model import limits
from karri.model.errors import KarriError

_KMH_PER_UNIT = {"speed": 1, "speed_mph": 1.609344, "speed_mps": 3.6}
_NO, _YES = ["no", "n", "false", "f", "0", "0.0"], ["yes", "y", "true", "t", "1", "1.0"]
_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".gz")


def edge_file_in(folder: Path) -> Path:
    """FleetPy keeps its tables in a network's `base` folder."""
    for path in (*sorted(folder.glob("base/*")), *sorted(folder.glob("*"))):
        if (
            re.fullmatch("(edge|link)s?", path.name.lower().split(".")[0])
            and path.suffix.lower() in _SUFFIXES
        ):
            return path
    raise KarriError(f"{folder}: a folder, but with no edges.csv or links.csv in it")


def sibling(path: Path, word: str, *others: str) -> Path | None:
    """The file beside `path` whose name has one of the `others` in place of `word`, a pattern."""
    names = {re.sub(word, other, path.name.lower()) for other in others} - {path.name.lower()}
    return next((each for each in sorted(path.parent.glob("*")) if each.name.lower() in names), None)


def network_from_tables(
    nodes: Table | None, edges: Table, findings: Findings, stops_on_edges: bool = False
) -> RawNetwork:
    for column in ("from", "to"):
        if not edges.has(column):
            raise edges.lacks(f"the node that an edge leads {column}", column)
        edges.require(column)
    if nodes is None:
        ids = pl.concat([edges.frame["from"], edges.frame["to"]]).drop_nulls().unique(maintain_order=True)
        vertices, crs = ids.to_frame("source_id"), None
    else:
        vertices, crs = _vertices(nodes, findings)
    for end, column in (("tail", "from"), ("head", "to")):
        edges.set(**{end: look_up(edges.frame[column], vertices["source_id"])})
        edges.flag(pl.col(end).is_null(), f"{edges.names[column]} names an unknown node", pl.col(column))
    _read_lengths_and_speeds(edges, findings)
    if vertices.width == 1 or vertices["x"].is_null().all():
        unmeasured = pl.coalesce("travel_time", "length").is_null()
        edges.flag(unmeasured, "no travel time, length or coordinates; see --column and --nodes")
    edges.identify("edge_id", unique=stops_on_edges)
    usable = edges.usable(findings).with_columns(
        time_s="travel_time",
        length_m="length",
        walkable=~pl.col("highway").str.contains("(?i)motorway|freeway"),
    )
    roads = make_graph(vertices, _with_return_edges(usable))
    return RawNetwork(roads=roads, crs=crs, stops_on_edges=stops_on_edges)


def _vertices(nodes: Table, findings: Findings) -> tuple[pl.DataFrame, str | None]:
    in_degrees = nodes.has("lon", "lat") and not (nodes.has("x", "y") and nodes.crs)
    x, y = ("lon", "lat") if in_degrees else ("x", "y")
    nodes.to_numbers(x)
    nodes.to_numbers(y)
    nodes.identify("node_id")
    usable = nodes.usable(findings)
    if stop_only := usable["stop_only"].str.to_lowercase().is_in(_YES).sum():
        findings.notes.append(
            f"{nodes.file}: vehicles may drive through its {counted(int(stop_only), 'stop-only node')}."
        )
    located = pl.when(pl.col(x).is_not_null() & pl.col(y).is_not_null())
    return usable.select(
        "source_id", x=located.then(x), y=located.then(y)
    ), "EPSG:4326" if in_degrees else nodes.crs


def _read_lengths_and_speeds(edges: Table, findings: Findings) -> None:
    edges.to_numbers("travel_time", 0, limits.MAX_EDGE_DS // 10)
    edges.to_numbers("length", 0, 10_000_000)
    for column in _KMH_PER_UNIT:
        edges.set(**{column: pl.col(column).str.replace(r"(?i)^inf(inity)?$", "1000000")})
        edges.to_numbers(column, 0, 1_000_000)
    edges.set(speed_kmh=pl.coalesce(pl.col(column) * factor for column, factor in _KMH_PER_UNIT.items()))
    untimed = pl.col("travel_time").is_null()
    edges.flag(untimed & (pl.col("speed_kmh") == 0), "the speed is 0")

    profile = Profile()
    tagged = untimed & pl.col("speed_kmh").is_null()
    tagged &= pl.col("maxspeed").is_not_null() | pl.col("highway").is_in(list(CLASS_LIMITS))
    edges.set(
        tags=pl.when(tagged).then(pl.col("highway").fill_null("") + "\n" + pl.col("maxspeed").fill_null(""))
    )
    speeds = {}
    for tags, count in edges.frame["tags"].drop_nulls().value_counts().iter_rows():
        highway, _, maxspeed = tags.partition("\n")
        speeds[tags] = profile.speed_kmh({"highway": highway or "road", "maxspeed": maxspeed})
        profile.count_puzzling_tags(count)
    if speeds:
        edges.set(speed_kmh=pl.coalesce("speed_kmh", pl.col("tags").replace_strict(speeds, default=None)))
        findings.notes.append(
            f"{edges.file}: speeds not given follow maxspeed and highway, as for OpenStreetMap."
        )
    if warning := profile.warning():
        findings.warnings.append(f"{edges.file}: {warning}")


def _with_return_edges(edges: pl.DataFrame) -> pl.DataFrame:
    """A row marked as not one-way stands for both directions, unless the other has its own row."""
    turned = {"tail": "head", "head": "tail"}
    oneway = pl.col("oneway").str.to_lowercase()
    against = pl.when(oneway == "-1")
    edges = edges.with_columns(**{end: against.then(other).otherwise(end) for end, other in turned.items()})
    back = edges.filter(oneway.is_in(_NO)).with_columns(**turned)
    return pl.concat([edges, back.join(edges, on=["tail", "head"], how="anti", maintain_order="left")])
