"""From network files to a clean network with its places."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from karri.importers.findings import Findings
from karri.importers.networks import cleaning, coordinates, courses, units, walking
from karri.importers.networks.graph import Graph, NetworkFile, RawNetwork
from karri.importers.networks.numbering import edge_places, network_tables, vertex_places, with_names
from karri.importers.networks.sources import read_network
from karri.importers.networks.travel_times import with_new_times
from karri.importers.options import ImportOptions
from karri.importers.sources import read_table
from karri.importers.wording import counted, quoted
from karri.model.errors import KarriError
from karri.model.instance import NetworkData


@dataclass(frozen=True)
class _Roads:
    graph: Graph
    places: pl.DataFrame
    map: coordinates.Map
    file: NetworkFile


def import_network(
    source: Any, walk_source: Any, options: ImportOptions, findings: Findings
) -> tuple[NetworkData, NetworkFile]:
    file, raw = _read(source, options.nodes, options, findings)
    if raw.has_footprints:
        raise KarriError(f"{file} is a walking graph; pass it as --walk-network, and the roads as --network")
    roads = _clean_roads(file, raw, options, findings)
    if walk_source is None:
        walked, (all_walks, footprints) = raw, _own_walks(raw, roads, options, findings)
    else:
        with findings.roles_prefixed("walk_"):
            walk_options = replace(options, crs=options.crs or roads.map.crs)
            walk_file, walked = _read(walk_source, None, walk_options, findings)
        all_walks, footprints = _separate_walks(walk_file, walked, roads, options, findings)
    units.check_flags_used(options, [raw.units, walked.units], file, findings)
    all_walks = roads.map.draw(courses.along_courses(all_walks, walked.bends))
    walks, footprints = walking.connected_to_places(all_walks, footprints)

    findings.notes.append(f"Walking network: {_kept(all_walks, walks, 'from which no place can be reached')}")
    places = f"{len(roads.places):,} road {'edges' if raw.stops_on_edges else 'vertices'}"
    findings.notes.append(
        f"Places: the {places}; riders can reach {footprints['place'].n_unique():,} of them."
    )
    if footprints.is_empty():
        findings.warnings.append(f"{file}: riders can walk to no place, so there are no meeting points")
    if not roads.graph.has_coordinates:
        findings.notes.append("No coordinates: there are no maps, and places must be given by id.")
    elif raw.crs is None:
        findings.notes.append("No known coordinate system: x and y count as metres; GeoJSON needs --crs.")
    tables = network_tables(
        file, raw.crs, roads.graph, walks, with_names(roads.places, roads.graph), footprints
    )
    speeds = "limits" if 2 * roads.graph.edges["assumed"].sum() > len(roads.graph.edges) else "given"
    return replace(tables, credit=raw.credit or walked.credit, speeds=speeds), roads.file


def _read(source: Any, nodes: Any, options: ImportOptions, findings: Findings) -> tuple[str, RawNetwork]:
    """A file's name, and its network with longitudes, latitudes, and lengths in metres."""
    given = None if options.crs is None else coordinates.standard_name(options.crs)
    file, raw = read_network(source, nodes, options, findings)
    crs = coordinates.system_of(raw.walks or raw.roads, raw.crs, given, file, findings)
    roads, bends = courses.traced(coordinates.with_degrees(raw.roads, crs, file), crs, file, findings)
    roads, stated = units.with_lengths(roads, raw.units, options.length_unit, file, findings)
    walks = raw.walks and coordinates.with_degrees(raw.walks, crs, file)
    return file, replace(raw, crs=crs, roads=roads, walks=walks, bends=bends, units=stated)


def _clean_roads(file: str, raw: RawNetwork, options: ImportOptions, findings: Findings) -> _Roads:
    whole = raw.roads.with_edges(raw.roads.edges.filter("drivable"))
    whole = cleaning.with_times(units.with_sound_speeds(whole, raw.units, file, findings), file, findings)
    only_walked = pl.Series(raw.roads.touched() & ~whole.touched())
    closed_ids = raw.closed_ids + tuple(whole.vertices["source_id"].filter(only_walked))
    ids = whole.edges["source_id"] if raw.stops_on_edges else whole.vertices["source_id"].filter(~only_walked)
    if ids.is_duplicated().any():
        raise KarriError(f"{file}: several edges have the id {quoted(ids.filter(ids.is_duplicated())[0])}")
    if options.travel_times is not None:
        changes = read_table(options.travel_times, "travel_times", options, findings)
        whole = with_new_times(whole, changes, options, findings)
    if options.link_times == "matsim":
        whole = cleaning.in_whole_seconds(whole)
        findings.notes.append("Each edge takes its whole seconds and one more, as in MATSim's simulation.")
    whole = cleaning.without_endless_edges(whole, file, findings).without_bare_vertices()
    kept = cleaning.largest_part(whole, file, findings)
    the_map = coordinates.Map.of(raw.crs, whole.vertices.filter(kept))
    whole = the_map.draw(whole)
    roads = whole.keep_vertices(kept)
    findings.notes.append(
        f"Road network: {_kept(whole, roads, 'outside the largest strongly connected part')}"
    )
    units.tell_speed(roads, file, findings)
    if roads.has_coordinates and len(unplaced := roads.vertices.filter(pl.col("x").is_null())):
        cause = (
            f"no coordinates for {counted(len(unplaced), 'node')}, first {quoted(unplaced['source_id'][0])}"
        )
        findings.warnings.append(f"{file}: {cause}; a replay and a GeoJSON export need them all")
    places = edge_places(roads) if raw.stops_on_edges else vertex_places(roads)
    dropped_ids = ids.filter(~ids.is_in(places["source_id"].implode()))
    dropped = whole.keep_vertices(~kept)
    streets = pl.DataFrame(np.vstack(dropped.ends("x", "y")).T, ["x", "y", "to_x", "to_y"], orient="row")
    known = NetworkFile(dropped_ids, dropped.vertices, closed_ids, raw.usual_snap_m, streets.drop_nans())
    return _Roads(roads, places, the_map, known)


def _own_walks(
    raw: RawNetwork, roads: _Roads, options: ImportOptions, findings: Findings
) -> tuple[Graph, pl.DataFrame]:
    if len(raw.roads.edges.filter("walkable", ~pl.col("drivable"))):
        walks = walking.both_ways(roads.map.draw(raw.roads))
        findings.notes.append(f"Riders {_pace(options)} along its paths and roads, both ways.")
    elif raw.walks is None:
        walks = walking.both_ways(roads.graph)
        where = "along the roads both ways, motorways aside where known"
        findings.notes.append(f"No walking network: riders {_pace(options)} {where}.")
    else:
        walks = roads.map.draw(raw.walks)
        findings.notes.append(f"Riders {_pace(options)}.")
    walks = walking.at_speed(walks, options.rider_speed_kmh)
    return walks, walking.vertex_footprints(roads.graph, walks, roads.places, separate=False)


def _separate_walks(
    file: str, raw: RawNetwork, roads: _Roads, options: ImportOptions, findings: Findings
) -> tuple[Graph, pl.DataFrame]:
    if raw.has_footprints is False:
        raise KarriError(f"{file} is a road graph: it lacks the psg_edge_to_car_edge of a walking graph")
    if raw.crs and not roads.map.crs and roads.graph.has_coordinates:
        raise KarriError(f"{file}: cannot be laid over roads in an unknown coordinate system; pass --crs")
    walks = roads.map.draw(raw.walks or raw.roads)
    own_pace = options.rider_speed is None and options.rider_mode == "walk"
    if raw.has_footprints and not roads.places["edge"].has_nulls():
        if not own_pace:
            findings.warnings.append(f"{file} has its own times, so the riders' mode and speed do not apply")
        walks = cleaning.without_endless_edges(walks, file, findings)
        return walks, walking.edge_footprints(walks, roads.places, roads.file.dropped_ids, file)
    walks = walks if raw.walks else walking.both_ways(walks)
    if walking.has_riders_times(walks) and (own_pace or walks.edges["length_m"].has_nulls()):
        walks = cleaning.without_endless_edges(walks, file, findings).without_bare_vertices()
        findings.notes.append(f"Riders take the times in {file}.")
    else:
        walks = walking.at_speed(walks, options.rider_speed_kmh)
        findings.notes.append(f"Riders {_pace(options)}.")
    footprints = walking.vertex_footprints(roads.graph, walks, roads.places, separate=True)
    if footprints.is_empty():
        raise KarriError(f"{file}: the walking network touches the roads nowhere; is it of the same area?")
    return walks, footprints


def _kept(whole: Graph, kept: Graph, why: str) -> str:
    note = f"{len(kept.vertices):,} vertices and {len(kept.edges):,} edges"
    if len(whole.vertices) > len(kept.vertices):
        edges = counted(len(whole.edges) - len(kept.edges), "edge")
        note += f"; dropped {counted(len(whole.vertices) - len(kept.vertices), 'vertex')} and {edges} {why}"
    return f"{note}."


def _pace(options: ImportOptions) -> str:
    return f"{'walk' if options.rider_mode == 'walk' else 'cycle'} at {options.rider_speed_kmh:g} km/h"
