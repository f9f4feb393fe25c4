"""From network files to a clean network with its places."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from karri.errors import KarriError
from karri.importers import cleaning, coordinates, walking
from karri.importers.findings import Findings
from karri.importers.graph import Graph, RawNetwork
from karri.importers.numbering import edge_places, network_tables, vertex_places
from karri.importers.options import ImportOptions
from karri.importers.sources import read_network, read_table
from karri.importers.travel_times import with_new_times
from karri.importers.wording import counted, quoted
from karri.instance import NetworkData


@dataclass(frozen=True)
class NetworkFile:
    """What is known of a network only while importing, and helps to place rows or to say why not."""

    dropped_ids: pl.Series  # of places
    dropped_vertices: pl.DataFrame
    closed_ids: tuple[str, ...]
    usual_snap_m: float


def import_network(
    source: Any, walk_source: Any, options: ImportOptions, findings: Findings
) -> tuple[NetworkData, NetworkFile]:
    file, raw = _read(source, options.nodes, options, findings)
    if raw.has_footprints:
        raise KarriError(f"{file} is a walking graph; pass it as --walk-network, and the roads as --network")
    return clean_network(file, raw, walk_source, options, findings)


def clean_network(
    file: str, raw: RawNetwork, walk_source: Any, options: ImportOptions, findings: Findings
) -> tuple[NetworkData, NetworkFile]:
    """`raw` must have been through `located`."""
    whole = cleaning.with_times(raw.roads, file, findings)
    ids = whole.edges["source_id"] if raw.stops_on_edges else whole.vertices["source_id"]
    if ids.is_duplicated().any():
        raise KarriError(f"{file}: several edges have the id {quoted(ids.filter(ids.is_duplicated())[0])}")
    if options.travel_times is not None:
        whole = with_new_times(
            whole, read_table(options.travel_times, "travel_times", options, findings), findings
        )
    whole = cleaning.without_endless_edges(whole, file, findings).without_bare_vertices()
    kept = cleaning.largest_part(whole, file, findings)
    the_map = coordinates.Map.of(raw.crs, whole.vertices.filter(kept))
    whole = the_map.draw(whole)
    roads = whole.keep_vertices(kept)
    places = edge_places(roads) if raw.stops_on_edges else vertex_places(roads)
    findings.notes.append(_road_note(whole, roads))

    if walk_source is not None:
        walks, footprints = _separate_walks(walk_source, the_map, roads, places, ids, options, findings)
    else:
        walks = walking.both_ways(roads) if raw.walks is None else the_map.draw(raw.walks)
        walks = walking.at_speed(walks, options.rider_speed_kmh)
        footprints = walking.vertex_footprints(roads, walks, places, separate=False)
        findings.notes.append(_riders_note(raw.walks is None, options))
    all_walks = walks
    walks, footprints = walking.connected_to_places(walks, footprints)
    findings.notes.append(f"Walking network: {_kept(all_walks, walks, 'from which no place can be reached')}")
    where = "road edges" if raw.stops_on_edges else "road vertices"
    reachable = footprints["place"].n_unique()
    findings.notes.append(f"Places: the {len(places):,} {where}; riders can reach {reachable:,} of them.")
    if not reachable:
        findings.warnings.append(f"{file}: riders can walk to no place, so there are no meeting points")
    if raw.crs is None:
        findings.notes.append(_no_system_note(roads))
    dropped_ids = ids.filter(~ids.is_in(places["source_id"].implode()))
    leftovers = NetworkFile(dropped_ids, whole.vertices.filter(~kept), raw.closed_ids, raw.usual_snap_m)
    return network_tables(file, raw.crs, roads, walks, places, footprints), leftovers


def _read(source: Any, nodes: Any, options: ImportOptions, findings: Findings) -> tuple[str, RawNetwork]:
    given = None if options.crs is None else coordinates.standard_name(options.crs)
    file, raw = read_network(source, nodes, options, findings)
    return file, located(file, raw, given, findings)


def located(file: str, raw: RawNetwork, given_crs: str | None, findings: Findings) -> RawNetwork:
    """With its coordinate system settled, longitudes and latitudes, and lengths in metres."""
    crs = coordinates.system_of(raw.walks or raw.roads, raw.crs, given_crs, file, findings)
    roads = cleaning.with_lengths(coordinates.with_degrees(raw.roads, crs, file), file, findings)
    walks = raw.walks and coordinates.with_degrees(raw.walks, crs, file)
    return replace(raw, crs=crs, roads=roads, walks=walks)


def _separate_walks(
    source: Any,
    the_map: coordinates.Map,
    roads: Graph,
    places: pl.DataFrame,
    all_place_ids: pl.Series,
    options: ImportOptions,
    findings: Findings,
) -> tuple[Graph, pl.DataFrame]:
    first_record = len(findings.input_files)
    file, raw = _read(source, None, replace(options, crs=options.crs or the_map.crs), findings)
    for record in findings.input_files[first_record:]:
        record.role = f"walk_{record.role}"
    if raw.crs and not the_map.crs and roads.vertices["x"].is_not_null().any():
        raise KarriError(f"{file}: cannot be laid over roads in an unknown coordinate system; pass --crs")
    walks = the_map.draw(raw.walks or raw.roads)
    if raw.has_footprints and places["edge"].null_count() == 0:
        if options.rider_speed is not None or options.rider_mode != "walk":
            findings.warnings.append(f"{file} has its own times, so the riders' mode and speed do not apply")
        walks = cleaning.without_endless_edges(walks, file, findings)
        return walks, walking.edge_footprints(walks, places, all_place_ids, file)
    if raw.has_footprints is False:
        raise KarriError(f"{file} is a road graph: it lacks the psg_edge_to_car_edge of a walking graph")
    walks = walking.at_speed(walks if raw.walks else walking.both_ways(walks), options.rider_speed_kmh, True)
    footprints = walking.vertex_footprints(roads, walks, places, separate=True)
    if footprints.is_empty():
        raise KarriError(f"{file}: the walking network touches the roads nowhere; is it of the same area?")
    findings.notes.append(_riders_note(False, options))
    return walks, footprints


def _kept(whole: Graph, kept: Graph, why: str) -> str:
    note = f"{len(kept.vertices):,} vertices and {len(kept.edges):,} edges"
    if len(whole.vertices) > len(kept.vertices):
        edges = counted(len(whole.edges) - len(kept.edges), "edge")
        note += f"; dropped {counted(len(whole.vertices) - len(kept.vertices), 'vertex')} and {edges} {why}"
    return f"{note}."


def _road_note(whole: Graph, roads: Graph) -> str:
    return f"Road network: {_kept(whole, roads, 'outside the largest strongly connected part')}"


def _riders_note(on_roads: bool, options: ImportOptions) -> str:
    move = f"{'walk' if options.rider_mode == 'walk' else 'cycle'} at {options.rider_speed_kmh:g} km/h"
    if on_roads:
        return f"No walking network: riders {move} along the roads both ways, motorways aside where known."
    return f"Riders {move}."


def _no_system_note(roads: Graph) -> str:
    if roads.vertices["x"].is_null().all():
        return "The network has no coordinates, so there are no maps, and places must be given by id."
    return "No known coordinate system: x and y count as metres. Geographic exports need --crs."
