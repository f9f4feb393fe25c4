"""Synthetic records of trips in the demo town, driven at speeds that the tests know."""

import igraph
import numpy as np
import polars as pl

from karri.importers.traffic.durations import profile_of
from tests.support import small_town

RUSH_HOUR = pl.DataFrame({"time_ds": [0, 252_000, 360_000], "factor": [1.0, 1.6, 1.0]})


def own_times():
    return small_town().network.road_edges["time_ds"].to_numpy()


def slow_in_the_east():
    network = small_town().network
    x = network.road_vertices["x"].to_numpy()[network.road_edges["head"]]
    return own_times() * np.where(x > np.median(x), 3, 1.5)


def driven(times, traffic, trips):
    """How long the trips take, by a plain search and the exact profile."""
    graph = igraph.Graph(small_town().network.road_edges["tail", "head"].rows(), directed=True)
    sources, row = np.unique(trips["origin"], return_inverse=True)
    drives = np.array(graph.distances(sources, weights=times))[row, trips["destination"]]
    profile = profile_of(traffic)
    return np.array([profile.arrival(t, round(d)) - t for t, d in zip(trips["time_ds"], drives, strict=True)])


def records(count, times, traffic=None, noise=0.0, seed=0):
    random, places = np.random.default_rng(seed), len(small_town().network.places)
    origin = random.choice(random.integers(places, size=300), count)
    trips = pl.DataFrame(
        {
            "origin": origin,
            "destination": (origin + random.integers(1, places, count)) % places,
            "time_ds": random.integers(864_000, size=count),
        }
    )
    durations = driven(times, traffic, trips) * random.lognormal(0, noise, count)
    return trips.with_columns(duration_ds=durations.astype(np.int64))
