"""OpenStreetMap extracts, as PBF, XML or Overpass's JSON. One file gives both networks."""

from array import array
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import osmium
import polars as pl

from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.networks.coordinates import WGS84, to_degrees
from karri.importers.networks.formats.osm_profile import Profile, Use, is_tunnel
from karri.importers.networks.formats.osm_source import Revisions, Source, opened, revisions
from karri.importers.networks.graph import OSM_CREDIT, VERTEX_SPACING_M, Graph, RawNetwork, make_graph
from karri.importers.networks.plane import great_circle_m
from karri.importers.wording import counted, first_line

_UNITS_PER_DEGREE = 1e7  # an unknown location is beyond 180 degrees
_WAY_COLUMNS = {"id": pl.Int64, "name": pl.String, "tunnel": pl.Boolean}
_WAY_COLUMNS |= dict(zip(Use._fields, (pl.Float64,) * 2 + (pl.Boolean,) * 2, strict=True))


@dataclass(frozen=True)
class _Extract:
    ways: pl.DataFrame  # `_WAY_COLUMNS`
    way: np.ndarray  # for each node of each way, in order: its row in `ways`,
    node: np.ndarray  # its id,
    lon: np.ndarray  # and its position, NaN if the extract lacks it
    lat: np.ndarray
    car_barriers: list[int]
    rider_barriers: list[int]
    ferries: int
    turn_restrictions: int


def read_osm(file: InputFile, profile: Profile, findings: Findings, overpass: Any = None) -> RawNetwork:
    """`overpass` is the file's content, if that is JSON."""
    try:
        with opened(file, overpass) as source:
            changes = revisions(source)
            extract = _read(source, changes, profile)
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        raise file.error(f"truncated or damaged OpenStreetMap data ({first_line(error)})") from None
    missing = np.isnan(extract.lon)
    if extract.ways.is_empty():
        raise file.error("has no streets")
    if missing.all():
        raise file.error("has streets, but none of their nodes; in Overpass, ask for `out geom`")
    if missing.any():
        count = counted(len(np.unique(extract.way[missing])), "way")
        findings.notes.append(f"{file.name}: cut {count} at nodes that the extract lacks.")
    if changes.ways or changes.nodes:
        which = f"{counted(len(changes.ways), 'way')} and {counted(len(changes.nodes), 'node')}"
        findings.notes.append(
            f"{file.name}: {which} are deleted or have several versions; the newest counts."
        )
    ferries = f"{extract.ferries:,} {'ferry' if extract.ferries == 1 else 'ferries'}"
    findings.notes.append(
        f"{file.name}: left out {counted(extract.turn_restrictions, 'turn restriction')} and {ferries}."
    )
    if warning := profile.warning():
        findings.warnings.append(f"{file.name}: {warning}")
    return _network(extract)


def _read(source: Source, changes: Revisions, profile: Profile) -> _Extract:
    """Nodes first and ways second, in whichever order the file has them."""
    locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locator.ignore_errors()
    car_barriers, rider_barriers = [], []
    for barrier in source.objects(osmium.osm.NODE, locator, osmium.filter.KeyFilter("barrier")):
        if changes.nodes.get(barrier.id, barrier.version) == barrier.version:
            stops_cars, stops_riders = profile.blocks(_tags(barrier))
            car_barriers += [barrier.id] * stops_cars
            rider_barriers += [barrier.id] * stops_riders

    ways: dict[int, tuple[Any, ...]] = {}
    ferries, restrictions = set(), set()
    sizes, node, x, y = (array("q") for _ in range(4))
    wanted = osmium.filter.KeyFilter("highway", "route", "type")
    for way in source.objects(osmium.osm.WAY | osmium.osm.RELATION, wanted, locator):
        if way.is_relation():  # in the same pass, since each pass parses the whole file
            if way.tags.get("type", "").startswith("restriction"):
                restrictions.add(way.id)
            continue
        if way.id in ways or changes.ways.get(way.id, way.version) != way.version:
            continue
        tags = _tags(way)
        if tags.get("route") == "ferry":
            ferries.add(way.id)
        elif "highway" in tags and any(use := profile.use(tags)):
            ways[way.id] = (way.id, tags.get("name") or tags.get("ref"), is_tunnel(tags), *use)
            sizes.append(len(way.nodes))
            for reference in way.nodes:
                location = reference.location
                node.append(reference.ref)
                x.append(location.x)
                y.append(location.y)
    lon, lat = to_degrees(WGS84, np.array(x) / _UNITS_PER_DEGREE, np.array(y) / _UNITS_PER_DEGREE)
    extract = _Extract(
        ways=pl.DataFrame(list(ways.values()), _WAY_COLUMNS, orient="row"),
        way=np.repeat(np.arange(len(ways)), np.array(sizes)),
        node=np.array(node),
        lon=lon,
        lat=lat,
        car_barriers=car_barriers,
        rider_barriers=rider_barriers,
        ferries=len(ferries),
        turn_restrictions=len(restrictions),
    )
    _locate_along_ways(source, changes, extract)
    _locate_edited_nodes(source, changes, extract)
    return extract


def _tags(item: Any) -> dict[str, str]:
    # Stopping short of the iterator's end spares a C++ exception, which costs more than all the tags.
    return dict(islice(item.tags, len(item.tags)))


def _locate_along_ways(source: Source, changes: Revisions, extract: _Extract) -> None:
    """Overpass and osmium can write the positions into the ways, and then leave the nodes out."""
    if not source.has_located_ways:
        return
    rows = np.unique(extract.way[np.isnan(extract.lon)])
    starts, sizes = np.searchsorted(extract.way, rows), np.bincount(extract.way)[rows]
    wanted = dict(zip(extract.ways["id"][rows], zip(starts, sizes, strict=True), strict=True))
    for way in source.objects(osmium.osm.WAY, osmium.filter.KeyFilter("highway")):
        start, size = wanted.get(way.id, (0, -1))
        if size == len(way.nodes) and changes.ways.get(way.id, way.version) == way.version:
            for index, reference in enumerate(way.nodes, start):
                if (location := reference.location).valid():
                    extract.lon[index], extract.lat[index] = location.lon, location.lat
                    # `out tags geom` has no ids either. The position then stands for one.
                    extract.node[index] = reference.ref or (location.y + 2**30) << 32 | location.x + 2**31


def _locate_edited_nodes(source: Source, changes: Revisions, extract: _Extract) -> None:
    """osmium's index holds any version of a node, and none with a negative id, as editors give new ones."""
    if len(wanted := np.flatnonzero((extract.node < 0) | np.isin(extract.node, list(changes.nodes)))):
        found = {
            node.id: (node.lon, node.lat)
            for node in source.objects(osmium.osm.NODE)
            if changes.nodes.get(node.id, node.version if node.id < 0 else None) == node.version
            and node.location.valid()
        }
        for index in wanted:
            position = extract.lon[index], extract.lat[index]
            absent = (np.nan, np.nan) if extract.node[index] in changes.nodes else position
            extract.lon[index], extract.lat[index] = found.get(extract.node[index], absent)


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

    roads = graph(
        extract.car_barriers, "forward_kmh", "backward_kmh", speed_kmh=pl.col("use"), assumed=pl.lit(True)
    )
    walks = graph(extract.rider_barriers, "rider_forward", "rider_backward")
    return RawNetwork(roads=roads, walks=walks, crs=WGS84, credit=OSM_CREDIT)
