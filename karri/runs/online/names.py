"""Between the user's ids of places and vehicles and the engine's numbers."""

import numpy as np
import polars as pl

from karri.model import codes
from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.storage import Store, catalogue, schema
from karri.storage.session import Row


class Names:
    def __init__(self, store: Store, run: Row) -> None:
        with store.read() as session:
            network_id = catalogue.by_id(session, schema.instances, run["instance_id"])["network_id"]
            fleet = session.frame(schema.vehicles, run["instance_id"]).sort("vehicle").head(run["vehicles"])
        self.network = store.load_network(network_id)
        self.vehicle_ids: list[str] = fleet["source_id"].to_list()
        self.place_ids: list[str] = self.network.places["source_id"].to_list()
        self._vehicles = {name: number for number, name in enumerate(self.vehicle_ids)}
        self._places = {name: number for number, name in enumerate(self.place_ids)}

    def place(self, place_id: object) -> int:
        if (place := self._places.get(str(place_id))) is None:
            raise KarriError(
                f"the network has no place with the id {place_id!r}; `place_at` finds one for a point"
            )
        return place

    def vehicle(self, vehicle_id: object) -> int:
        if (vehicle := self._vehicles.get(str(vehicle_id))) is None:
            raise KarriError(f"the run has no vehicle with the id {vehicle_id!r}")
        return vehicle

    def vehicle_frame(self, states: Columns) -> pl.DataFrame:
        """From `Simulation.vehicle_states`."""
        places = self.network.places[states["place"]]
        vertices = self.network.road_vertices[places["exit_vertex"]]
        return pl.DataFrame(
            {
                "vehicle_id": pl.Series(self.vehicle_ids, dtype=pl.String),
                "state": pl.Series(codes.VEHICLE_STATES).gather(states["state"]),
                "place": places["source_id"],
                "time_s": states["time_ds"] / 10,
                "lon": vertices["lon"],
                "lat": vertices["lat"],
                "aboard": np.asarray(states["aboard"], np.int32),
                "stops_ahead": np.asarray(states["stops_ahead"], np.int32),
            }
        )
