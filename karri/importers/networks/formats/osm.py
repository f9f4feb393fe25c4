"""OpenStreetMap extracts, as PBF or XML. One file gives both the road and the walking network."""

import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import polars as pl

from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.networks.coordinates import WGS84, to_degrees
from karri.importers.networks.formats.osm_profile import Profile, Use
from karri.importers.networks.graph import Graph, RawNetwork, make_graph
from karri.importers.networks.plane import great_circle_m
from karri.importers.wording import counted, first_line

VERTEX_SPACING_M = 100  # along a way without junctions
_UNITS_PER_DEGREE = 1e7  # an unknown location is beyond 180 degrees


@dataclass(frozen=True)
class _Extract:
    ways: pl.DataFrame  # id, and the fields of `Use`
    way: np.ndarray  # for each node of each way, in order: its row in `ways`,
    node: np.ndarray  # its id,
    lon: np.ndarray  # and its position, NaN if the extract lacks it
    lat: np.ndarray
    car_barriers: list[int]
    rider_barriers: list[int]


def read_osm(file: InputFile, profile: Profile, findings: Findings) -> RawNetwork:
    try:
        with _unpacked(file) as source:
            extract = _read(source, profile)
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        raise file.error(f"truncated or damaged OpenStreetMap data ({first_line(error)})") from None
    missing = np.isnan(extract.lon)
    if missing.all():
        raise file.error(
            "has no streets" if extract.ways.is_empty() else "has streets, but none of their nodes"
        )
    if missing.any():
        count = counted(len(np.unique(extract.way[missing])), "way")
        findings.notes.append(f"{file.name}: cut {count} at nodes that the extract lacks.")
    if warning := profile.warning():
        findings.warnings.append(f"{file.name}: {warning}")
    return _network(extract)


@contextmanager
def _unpacked(file: InputFile) -> Iterator[osmium.io.File]:
    """Unpacked by us, within our limits. The path is absolute, or osmium might take it for a URL."""
    kind = "pbf" if file.kind == "pbf" else "osm"
    if not file.packed:
        yield osmium.io.File(str(file.path.resolve()), kind)
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "extract")
        with path.open("wb") as copy:
            copy.writelines(file.chunks())
        yield osmium.io.File(str(path), kind)


def _read(source: osmium.io.File, profile: Profile) -> _Extract:
    """Nodes first and ways second, in whichever order the file has them."""
    locations = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(locations)
    locator.ignore_errors()
    car_barriers, rider_barriers = [], []
    barriers = osmium.FileProcessor(source, osmium.osm.NODE).with_filter(locator)
    for barrier in barriers.with_filter(osmium.filter.KeyFilter("barrier")):
        stops_cars, stops_riders = profile.blocks(_tags(barrier))
        car_barriers += [barrier.id] * stops_cars
        rider_barriers += [barrier.id] * stops_riders

    ways: list[tuple[int, float, float, bool, bool]] = []
    sizes, node, x, y = (array("q") for _ in range(4))
    streets = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    for way in streets.with_filter(locator):
        use = profile.use(_tags(way))
        if isinstance(way, osmium.osm.Way) and any(use):
            ways.append((way.id, *use))
            sizes.append(len(way.nodes))
            for reference in way.nodes:
                location = reference.location
                node.append(reference.ref)
                x.append(location.x)
                y.append(location.y)
    schema = {"id": pl.Int64} | dict(zip(Use._fields, (pl.Float64,) * 2 + (pl.Boolean,) * 2, strict=True))
    frame = pl.DataFrame(ways, schema, orient="row")
    lon, lat = to_degrees(WGS84, np.array(x) / _UNITS_PER_DEGREE, np.array(y) / _UNITS_PER_DEGREE)
    way_rows = np.repeat(np.arange(len(ways)), np.array(sizes))
    extract = _Extract(frame, way_rows, np.array(node), lon, lat, car_barriers, rider_barriers)
    _locate_new_nodes(source, extract)
    return extract


def _tags(item: Any) -> dict[str, str]:
    # Stopping short of the iterator's end spares a C++ exception, which costs more than all the tags.
    return dict(islice(item.tags, len(item.tags)))


def _locate_new_nodes(source: osmium.io.File, extract: _Extract) -> None:
    """An editor gives new nodes negative ids, which osmium's index does not hold."""
    if len(wanted := np.flatnonzero(extract.node < 0)):
        found = {
            node.id: (node.lon, node.lat)
            for node in osmium.FileProcessor(source, osmium.osm.NODE)
            if isinstance(node, osmium.osm.Node) and node.id < 0 and node.location.valid()
        }
        for index in wanted:
            extract.lon[index], extract.lat[index] = found.get(extract.node[index], (np.nan, np.nan))


def _network(extract: _Extract) -> RawNetwork:
    way, node, lon, lat = extract.way, extract.node, extract.lon, extract.lat
    step_m = great_circle_m(lon[:-1], lat[:-1], lon[1:], lat[1:])
    joined = (way[:-1] == way[1:]) & ~np.isnan(step_m)  # to the next node
    along_m = np.append(0, np.cumsum(np.where(joined, step_m, 0)))
    ids, first_use, vertex, uses = np.unique(node, return_index=True, return_inverse=True, return_counts=True)

    barrier = np.isin(node, extract.car_barriers + extract.rider_barriers)
    way_end = ~np.append(joined, False) | ~np.append(False, joined)
    from_way_start_m = along_m - along_m[np.searchsorted(way, way)]
    spaced = np.diff(from_way_start_m // VERTEX_SPACING_M, prepend=0) > 0
    # A barrier cuts only the pieces next to it, so its neighbours are vertices too.
    kept = (uses[vertex] > 1) | way_end | spaced | barrier | np.roll(barrier, 1) | np.roll(barrier, -1)
    cuts = np.flatnonzero(kept)
    start, end = cuts[:-1], cuts[1:]
    is_piece = joined[start] & (node[start] != node[end])
    start, end = start[is_piece], end[is_piece]
    pieces = extract.ways[way[start]].with_columns(
        source_id="id",
        tail=vertex[start],
        head=vertex[end],
        length_m=(along_m[end] - along_m[start]).round(2),
    )
    vertices = {"source_id": ids, "x": lon[first_use], "y": lat[first_use]}

    def graph(barriers: list[int], forward: str, backward: str, **columns: pl.Expr) -> Graph:
        passable = pieces.filter(~np.isin(node[start], barriers) & ~np.isin(node[end], barriers))
        along = passable.with_columns(use=forward)
        against = passable.with_columns(use=backward, tail="head", head="tail")
        edges = pl.concat([along, against]).filter(pl.col("use").cast(pl.Boolean))
        return make_graph(vertices, edges.with_columns(**columns)).without_bare_vertices()

    roads = graph(extract.car_barriers, "forward_kmh", "backward_kmh", speed_kmh=pl.col("use"))
    walks = graph(extract.rider_barriers, "rider_forward", "rider_backward")
    return RawNetwork(roads=roads, walks=walks, crs=WGS84)
