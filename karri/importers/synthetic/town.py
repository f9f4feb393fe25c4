"""The demo's town: arterials, slow one-way streets between them, and a river with a footbridge."""

from dataclasses import replace

import numpy as np
import polars as pl

from karri.importers.findings import Findings
from karri.importers.networks.numbering import network_tables, point_footprints, vertex_places
from karri.importers.synthetic import demand
from karri.importers.synthetic.streets import street_graphs
from karri.model.instance import InstanceData, NetworkData

_COLUMNS, _ROWS, _BLOCK_M = 49, 37, 110
_ARTERIAL_EVERY = 6  # the outermost streets are arterials too, so every one-way street leads to one
_SOUTH_BANK = 15  # the river runs between this row and the next
_ROAD_BRIDGES, _FOOTBRIDGE = (6, 36), 21  # columns
_REQUESTS, _VEHICLES = 2000, 30


def demo_instance(seed: int = 0) -> InstanceData:
    """A synthetic town with one day of requests."""
    rng = np.random.default_rng(seed)
    network = _town(rng)
    places = demand.reachable_places(network)
    origin, destination = demand.trip_ends(rng, places, _REQUESTS, mean_m=2800)
    times = demand.request_times(rng, _REQUESTS, 5 * 3600, 23 * 3600)
    requests = demand.request_table(times, places["place"][origin], places["place"][destination])
    starts = places["place"][rng.integers(len(places), size=_VEHICLES)]
    vehicles = demand.vehicle_table(starts, 4, 5 * 3600, 25 * 3600)
    note = f"A synthetic town of {len(places):,} junctions, {_REQUESTS:,} requests and {_VEHICLES} vehicles."
    return replace(Findings(notes=[note]).instance(network, requests, vehicles), demand_kind="synthetic")


def named_town(seed: int = 0) -> NetworkData:
    """The network of `demo_instance`, with each junction named after its street and avenue."""
    network = _town(np.random.default_rng(seed))
    street, avenue = pl.col("place") // _COLUMNS + 1, pl.col("place") % _COLUMNS + 1
    places = network.places.with_columns(name=pl.format("Street {} & Avenue {}", street, avenue))
    return replace(network, places=places, speeds="given")


def _town(rng: np.random.Generator) -> NetworkData:
    roads, walks = street_graphs(_junctions(rng), _streets(rng))
    footprints = point_footprints(np.arange(len(roads.vertices)))
    return network_tables("synthetic town", "EPSG:4326", roads, walks, vertex_places(roads), footprints)


def _junctions(rng: np.random.Generator) -> np.ndarray:
    row, column = np.divmod(np.arange(_ROWS * _COLUMNS), _COLUMNS)
    x, y = (column - _COLUMNS // 2) * _BLOCK_M, (row - _ROWS // 2) * _BLOCK_M
    river = 90 * (row > _SOUTH_BANK) + 220 * np.sin(x / 750) * np.exp(-(((row - _SOUTH_BANK) / 12) ** 2))
    jitter = rng.normal(0, 9, (2, len(x)))
    return x + 110 * np.sin(y / 900) + jitter[0] + 1j * (y + river + jitter[1])


def _streets(rng: np.random.Generator) -> pl.DataFrame:
    row, column = pl.col("row"), pl.col("column")
    junctions = pl.DataFrame({"tail": np.arange(_ROWS * _COLUMNS)}).with_columns(
        row=pl.col("tail") // _COLUMNS, column=pl.col("tail") % _COLUMNS
    )
    eastward = junctions.filter(column < _COLUMNS - 1).with_columns(
        head=pl.col("tail") + 1, line=row, bridge=False, on_bank=row.is_in([_SOUTH_BANK, _SOUTH_BANK + 1])
    )
    northward = junctions.filter(row < _ROWS - 1).with_columns(
        head=pl.col("tail") + _COLUMNS, line=column, bridge=row == _SOUTH_BANK, on_bank=False
    )
    streets = pl.concat([eastward, northward])
    streets = streets.filter(~pl.col("bridge") | column.is_in([*_ROAD_BRIDGES, _FOOTBRIDGE]))
    arterial = pl.col("line") % _ARTERIAL_EVERY == 0
    one_way = ~arterial & ~pl.col("on_bank")
    turned = one_way & (pl.col("line") % 2 == 0)
    footbridge = pl.col("bridge") & (column == _FOOTBRIDGE)
    speed = pl.when(footbridge).then(0).when(arterial).then(45).otherwise(14)
    return streets.select(
        tail=pl.when(turned).then("head").otherwise("tail"),
        head=pl.when(turned).then("tail").otherwise("head"),
        speed_kmh=speed * pl.Series(rng.uniform(0.85, 1.15, len(streets))),
        one_way=one_way,
        walkable=True,
    )
