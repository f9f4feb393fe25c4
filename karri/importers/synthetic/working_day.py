"""A working day in the demo's town: people commute to its centre and back, and rush hours slow the roads."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from karri.importers.findings import Findings
from karri.importers.synthetic import demand
from karri.importers.synthetic.town import named_town
from karri.model import limits
from karri.model.errors import KarriError
from karri.model.instance import InstanceData, NetworkData
from karri.model.traffic import Profile

_REQUESTS, _VEHICLES, _SEATS = 4000, 100, 6
_START_S, _END_S = 6 * 3600, 21 * 3600
_CENTRE, _CENTRE_REACH_M = 350 + 650j, 450
_COMMUTERS = 0.6  # the share of trips that go to the centre before noon, or come from it later
_LEAST_COMMUTE_M = 1000
_TRAFFIC = {
    0: 1,
    6.5: 1.15,
    7: 1.3,
    7.5: 1.5,
    9: 1.3,
    9.5: 1.15,
    15.5: 1.3,
    16.5: 1.5,
    18: 1.3,
    19: 1,
}  # by hour
_DAY = datetime(2025, 3, 4)  # of the trip records


def study_instance(seed: int = 0) -> InstanceData:
    rng, network = np.random.default_rng(seed), named_town(seed)
    places = demand.reachable_places(network)
    times = demand.request_times(rng, _REQUESTS, _START_S, _END_S)
    origin, destination = demand.trip_ends(rng, places, _REQUESTS, mean_m=2400)
    off_centre = _off_centre(places)
    pull = np.exp(-((off_centre / _CENTRE_REACH_M) ** 2))
    work, home = rng.choice(len(places), _REQUESTS, p=pull / pull.sum()), origin
    commutes = (rng.random(_REQUESTS) < _COMMUTERS) & (off_centre[home] - off_centre[work] > _LEAST_COMMUTE_M)
    morning = times < 12 * 3600
    origin = np.where(commutes & ~morning, work, origin)
    destination = np.where(commutes, np.where(morning, work, home), destination)

    requests = demand.request_table(times, places["place"][origin], places["place"][destination])
    starts = places["place"][rng.integers(len(places), size=_VEHICLES)]
    vehicles = demand.vehicle_table(starts, _SEATS, _START_S, _END_S + 3600)
    note = (
        f"A synthetic town on a working day: {_REQUESTS:,} requests, two rush hours that slow the roads, "
        f"and up to {_VEHICLES} vehicles of {_SEATS} seats."
    )
    traffic = {"time_ds": [round(hour * limits.HOUR_DS) for hour in _TRAFFIC], "factor": [*_TRAFFIC.values()]}
    data = Findings(notes=[note]).instance(network, requests, vehicles)
    return replace(data, traffic=pl.DataFrame(traffic, strict=False), demand_kind="synthetic")


def _off_centre(points: pl.DataFrame) -> np.ndarray:
    return np.abs(points["x"].to_numpy() + 1j * points["y"].to_numpy() - _CENTRE)


def write_sample_files(folder: Path, seed: int = 0) -> list[Path]:
    """The study as a user would have it: a map with speed limits, and a taxi firm's records."""
    data = study_instance(seed)
    vertices, edges = data.network.road_vertices, data.network.road_edges
    speed = pl.col("length_m") / pl.col("time_ds") * 36
    tables = {
        folder / "nodes.csv": vertices.select("lon", "lat", node_id="source_id"),
        folder / "edges.csv": edges.select(
            vertices["source_id"][edges["tail"]].alias("from"),
            vertices["source_id"][edges["head"]].alias("to"),
            length="length_m",
            maxspeed=pl.when(speed > 30).then(60).otherwise(30),
        ),
        folder / "trips.csv": _trip_records(np.random.default_rng(seed), data),
    }
    texts = {path: table.write_csv(datetime_format="%F %T").encode() for path, table in tables.items()}
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text:
            raise KarriError(f"{path} exists; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_bytes(text)
    return list(texts)


def _trip_records(rng: np.random.Generator, data: InstanceData) -> pl.DataFrame:
    """Each trip takes its direct drive in traffic, give or take. A few lack a position, as real ones do."""
    requests, vertices = data.requests, data.network.road_vertices
    assert data.traffic is not None
    profile = Profile.of({column.name: column.to_numpy() for column in data.traffic})
    drives = _all_drives(data.network)[requests["origin"].to_numpy(), requests["destination"].to_numpy()]
    drives *= rng.lognormal(0, 0.12, len(drives))
    arrivals = pl.Series(map(profile.arrival, requests["time_ds"], drives))
    is_located = pl.Series(rng.random(len(requests)) > 0.003)
    pickups, dropoffs = vertices[requests["origin"]], vertices[requests["destination"]]
    return requests.select(
        trip_id="source_id",
        pickup_datetime=_DAY + pl.duration(seconds=pl.col("time_ds") // 10),
        dropoff_datetime=_DAY + pl.duration(seconds=pl.lit(arrivals) // 10),
        pickup_longitude=pl.when(is_located).then(pickups["lon"]).otherwise(0),
        pickup_latitude=pl.when(is_located).then(pickups["lat"]).otherwise(0),
        dropoff_longitude=dropoffs["lon"],
        dropoff_latitude=dropoffs["lat"],
        passenger_count=pl.Series(rng.choice([1, 2, 3], len(requests), p=[0.8, 0.15, 0.05])),
        synthetic=1,
    )


def _all_drives(network: NetworkData) -> np.ndarray:
    tail, head, time = network.road_edges.select("tail", "head", "time_ds").to_numpy().T
    return dijkstra(csr_array((time, (tail, head)), shape=(len(network.road_vertices),) * 2))
