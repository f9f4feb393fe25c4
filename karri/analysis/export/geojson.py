"""Stops, walks, driven paths and requests as GeoJSON (RFC 7946), written a batch of features at a time."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from karri.analysis.files import replacing
from karri.analysis.results import Results
from karri.model.errors import KarriError

_BATCH = 10_000


def write_all(results: Results, folder: Path) -> list[Path]:
    network = results.streets.network
    if network.road_vertices["lon"].has_nulls() or network.walk_vertices["lon"].has_nulls():
        raise KarriError(
            f"GeoJSON needs longitudes and latitudes, which the network of {results.run.instance!r} lacks; "
            "if it has coordinates, import it again with --crs"
        )
    layers = {
        "stops": _stops(results),
        "walks": _walks(results),
        "paths": _paths(results),
        "requests": _requests(results),
    }
    return [_write(folder / f"{name}.geojson", batches, network.credit) for name, batches in layers.items()]


def _write(path: Path, batches: Iterable[pl.Series], credit: str | None) -> Path:
    attribution = f'"attribution":{json.dumps(credit)},' if credit else ""
    with replacing(path) as file:
        file.write(f'{{"type":"FeatureCollection",{attribution}"features":[\n'.encode())
        for index, features in enumerate(batches):
            file.write(b",\n" * (index > 0) + ",\n".join(features).encode())
        file.write(b"\n]}\n")
    return path


def _features(kind: str, coordinates: pl.Series, properties: pl.DataFrame) -> pl.Series:
    geometry = f'{{"type":"Feature","geometry":{{"type":"{kind}","coordinates":' + coordinates
    return geometry + '},"properties":' + properties.to_struct().struct.json_encode() + "}"


def _positions(points: pl.DataFrame) -> pl.Series:
    return points.select(pl.format("[{},{}]", pl.col("lon").round(6), pl.col("lat").round(6))).to_series()


def _lines(starts: pl.Series, first: np.ndarray, between: pl.Series, ends: pl.Series) -> pl.Series:
    """Line `l` runs from `starts[l]` over `between[first[l]:first[l + 1]]` to `ends[l]`, without repeats."""
    lines = np.arange(len(starts))
    line = np.concatenate([lines, np.repeat(lines, np.diff(first)), lines])
    points = pl.DataFrame({"line": line, "point": pl.concat([starts, between, ends])})
    point = pl.col("point")
    moves = point.filter(point.ne_missing(point.shift()))
    points = points.group_by("line").agg(moves).sort("line")
    at_least_two = pl.when(point.list.len() == 1).then(pl.concat_list(point, point)).otherwise(point)
    return "[" + points.select(at_least_two.list.join(",")).to_series() + "]"


def _stops(results: Results) -> Iterator[pl.Series]:
    places = results.streets.places
    positions = _positions(places)
    for stops in results.stops.iter_slices(_BATCH):
        properties = stops.select(
            vehicle_id=results.run.vehicles["source_id"][stops["vehicle"]],
            sequence="sequence",
            kind="kind",
            place=places["source_id"][stops["place"]],
            arrival_s=pl.col("arrival_ds") / 10,
            departure_s=pl.col("departure_ds") / 10,
            **{name: name for name in ("boarding", "alighting", "aboard")},
        )
        yield _features("Point", positions[stops["place"]], properties)


def _paths(results: Results) -> Iterator[pl.Series]:
    streets, legs = results.streets, results.legs.filter(pl.col("place") != pl.col("end"))
    places = _positions(streets.places)
    heads = _positions(streets.network.road_vertices)[streets.network.road_edges["head"]]
    for batch in legs.iter_slices(_BATCH):
        first, edges = streets.router.paths(batch["place"].to_numpy(), batch["end"].to_numpy())
        properties = batch.select(
            vehicle_id=results.run.vehicles["source_id"][batch["vehicle"]],
            sequence="sequence",
            departure_s=pl.col("departure_ds") / 10,
            arrival_s=pl.col("end_ds") / 10,
            aboard="aboard",
            relocating=pl.col("relocating") == 1,
        )
        lines = _lines(places[batch["place"]], first, heads[edges], places[batch["end"]])
        yield _features("LineString", lines, properties)


def _walks(results: Results) -> Iterator[pl.Series]:
    streets, rides = results.streets, results.rides
    places, vertices = _positions(streets.places), _positions(streets.network.walk_vertices)
    ways = [
        ("pickup", rides, "origin", "pickup", "pickup_walk_ds"),
        ("dropoff", rides, "dropoff", "destination", "dropoff_walk_ds"),
        ("whole", results.trips.filter(outcome="walk"), "origin", "destination", "walk_ds"),
    ]
    for side, trips, start, end, time in ways:
        for batch in trips.filter(pl.col(start) != pl.col(end)).iter_slices(_BATCH):
            first, path = streets.router.walk_paths(batch[start].to_numpy(), batch[end].to_numpy())
            properties = batch.select(request_id="source_id", kind=pl.lit(side), walk_s=pl.col(time) / 10)
            lines = _lines(places[batch[start]], first, vertices[path], places[batch[end]])
            yield _features("LineString", lines, properties)


def _requests(results: Results) -> Iterator[pl.Series]:
    """A point at the origin of each decided request. Properties are named as in `assignment_log`."""
    places = results.streets.places
    positions = _positions(places)
    times = ("booked_at", "arrive_by", "cancelled_at", "direct", "wait", "ride", "walk", "trip")
    for trips in results.trips.iter_slices(_BATCH):
        destinations = places[trips["destination"]]
        properties = trips.select(
            request_id="source_id",
            outcome="outcome",
            reason="reason",
            party="party",
            vehicle_id=results.run.vehicles["source_id"].gather(trips["vehicle"]),
            **{
                end: places["source_id"].gather(trips[end])
                for end in ("origin", "destination", "pickup", "dropoff")
            },
            destination_lon=destinations["lon"].round(6),
            destination_lat=destinations["lat"].round(6),
            request_time_s=pl.col("time_ds") / 10,
            **{f"{name}_s": pl.col(f"{name}_ds") / 10 for name in times},
        )
        yield _features("Point", positions[trips["origin"]], properties)
