"""A run's tables, turned into trips and legs. Columns ending in `_ds` are tenths of a second."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from karri.analysis.clock import Traffic
from karri.model.instance import NetworkData
from karri.model.traffic import Profile
from karri.routing.router import Router
from karri.storage import RunData, Store

_OSM_FILE = re.compile(r"\.(osm|pbf)\b", re.IGNORECASE)


class Streets:
    """A stored network, loaded piece by piece when first needed."""

    def __init__(self, store: Store, network_id: int) -> None:
        self._store, self._network_id = store, network_id

    @cached_property
    def network(self) -> NetworkData:
        network = self._store.load_network(self._network_id)
        if network.credit is None and _OSM_FILE.search(network.source):  # format 1 stored no credit
            return replace(network, credit="© OpenStreetMap contributors")
        return network

    @property
    def credit(self) -> str | None:
        return self.network.credit

    @cached_property
    def router(self) -> Router:
        return Router(self._store.load_snapshot(self._network_id))

    @cached_property
    def places(self) -> pl.DataFrame:
        """Each place's id and name, and the position of its exit vertex."""
        positions = self.network.road_vertices.select("x", "y", "lon", "lat")
        places = self.network.places
        name = pl.col("name") if "name" in places else pl.lit(None, pl.String)
        return places.select("place", "source_id", name=name).hstack(positions[places["exit_vertex"]])

    @cached_property
    def edge_metres(self) -> np.ndarray | None:
        """Each road edge's length, or else the straight line between its ends. None if some lack both."""
        edges, points = self.network.road_edges, self.network.road_vertices.select("x", "y").to_numpy()
        straight = np.hypot(*(points[edges["head"]] - points[edges["tail"]]).T)
        metres = edges["length_m"].fill_null(pl.Series(straight)).to_numpy()
        return None if np.isnan(metres).any() else metres

    def kilometres(self, starts: pl.Series, ends: pl.Series) -> pl.Series:
        """The length of the path that a vehicle drives from each start place to its end place."""
        if starts.is_empty() or self.edge_metres is None:
            return pl.repeat(None, len(starts), dtype=pl.Float64, eager=True)
        return pl.Series(self.router.path_sums(starts.to_numpy(), ends.to_numpy(), self.edge_metres) / 1000)


class Results:
    """An unfinished run counts as if its routes were driven as last planned."""

    def __init__(self, store: Store, run: RunData, networks: dict[int, Streets] | None = None) -> None:
        """Runs that are given the same `networks` load each network only once."""
        self.run = run
        networks = {} if networks is None else networks
        self.streets = networks.setdefault(self.run.network_id, Streets(store, self.run.network_id))

    @cached_property
    def traffic(self) -> Traffic:
        steps = {name: self.run.traffic[name].to_numpy() for name in ("time_ds", "factor")}
        return Traffic(Profile.of(steps, self.run.parameters.traffic_factor))

    @cached_property
    def stops(self) -> pl.DataFrame:
        return self.run.stops.sort("vehicle", "sequence").cast({pl.Int32: pl.Int64})

    @cached_property
    def legs(self) -> pl.DataFrame:
        """A row for each drive from a stop to the next: the first stop's columns, and where it ends."""
        return self.stops.with_columns(
            end=pl.col("place").shift(-1), end_ds=pl.col("arrival_ds").shift(-1)
        ).filter(pl.col("vehicle") == pl.col("vehicle").shift(-1))

    @cached_property
    def leg_km(self) -> pl.Series:
        return self.streets.kilometres(self.legs["place"], self.legs["end"])

    @cached_property
    def trips(self) -> pl.DataFrame:
        """A row for each decided request, with what happened to it. Null if it was rejected or cancelled."""
        # Riders aboard, summed over the legs so far. Over a ride alone it rises only by the party.
        stops = self.stops.with_row_index("position").with_columns(
            load=pl.col("aboard").cum_sum() - pl.col("aboard")
        )
        trips = self._decided()
        for side, time in (("pickup", "departure_ds"), ("dropoff", "arrival_ds")):
            columns = stops.select("stop", "position", "load", time).select(pl.all().name.prefix(f"{side}_"))
            used = pl.when(outcome="ride").then(f"{side}_stop").name.keep()
            trips = trips.with_columns(used).join(columns, on=f"{side}_stop", how="left")
        walks, walk = pl.col("outcome") == "walk", pl.col("promised_trip_ds")
        leaves, arrives = pl.col("pickup_departure_ds"), pl.col("dropoff_arrival_ds")
        legs = pl.col("dropoff_position") - pl.col("pickup_position")
        parameters = self.run.parameters
        max_trip = (parameters.trip_factor * pl.col("direct_ds")).floor() + round(10 * parameters.trip_slack)
        return trips.sort("request").with_columns(
            wait_ds=pl.when(walks).then(0).otherwise(leaves - pl.col("time_ds")),
            ride_ds=pl.when(walks).then(0).otherwise(arrives - leaves),
            walk_ds=pl.when(walks)
            .then(walk)
            .when(outcome="ride")
            .then(pl.col("pickup_walk_ds") + pl.col("dropoff_walk_ds")),
            trip_ds=pl.when(walks)
            .then(walk)
            .otherwise(arrives + pl.col("dropoff_walk_ds") - pl.col("time_ds")),
            pooled=pl.col("dropoff_load") - pl.col("pickup_load") > pl.col("party") * legs,
            max_trip_ds=max_trip,
        )

    def _decided(self) -> pl.DataFrame:
        """Each decision beside its request, with the time that it used, and the outcome `cancelled`."""
        requests = self.run.requests.with_columns(pl.coalesce("booked_at_ds", "time_ds")).drop("time_ds")
        counted = self.run.events.filter(kind="cancellation").select("request", counted_ds="time_ds")
        return (
            self.run.decisions.join(requests, on="request")
            .join(counted, on="request", how="left")
            .with_columns(
                pl.coalesce("cancelled_at_ds", "counted_ds"),
                outcome=pl.when(pl.col("counted_ds").is_null())
                .then("outcome")
                .otherwise(pl.lit("cancelled")),
            )
            .drop("counted_ds")
            .cast({pl.Int32: pl.Int64})
        )

    @cached_property
    def rides(self) -> pl.DataFrame:
        return self.trips.filter(outcome="ride")

    @cached_property
    def direct_km(self) -> pl.Series:
        """For each ride, the length of the direct drive."""
        return self.streets.kilometres(self.rides["origin"], self.rides["destination"])

    @cached_property
    def dwells(self) -> pl.DataFrame:
        """A row for each stay at a stop, up to where idling begins."""
        dwells = self.stops.select(
            "vehicle", start_ds="arrival_ds", end_ds=pl.col("departure_ds") - pl.col("idle_ds")
        )
        return dwells.filter(pl.col("end_ds") > pl.col("start_ds"))
