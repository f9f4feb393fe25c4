"""From drawn streets to a network's tables."""

import numpy as np
import polars as pl

from karri.importers.networks.graph import Graph, make_graph
from karri.importers.networks.plane import EARTH_RADIUS_M
from karri.importers.options import RIDER_SPEEDS_KMH

# Synthetic networks lie in the open Atlantic, so that nobody takes them for a real place.
_CENTRE_LON, _CENTRE_LAT = -30.0, 10.0


def street_graphs(position: np.ndarray, streets: pl.DataFrame) -> tuple[Graph, Graph]:
    """Roads and walks over the same vertices, whose `position` is x + iy in metres.

    A street has a `tail`, a `head`, `speed_kmh` (0 if closed to cars), `one_way` and `walkable`.
    """
    length = np.abs(position[streets["tail"].to_numpy()] - position[streets["head"].to_numpy()])
    streets = streets.with_columns(length_m=length.round(1))
    backward = streets.with_columns(tail="head", head="tail")
    degree = np.radians(EARTH_RADIUS_M)
    vertices = {"x": position.real.round(1), "y": position.imag.round(1)}

    def graph(edges: pl.DataFrame, speed_kmh: pl.Expr | float) -> Graph:
        plain = make_graph(vertices, edges.with_columns(time_s=pl.col("length_m") * 3.6 / speed_kmh))
        lat = _CENTRE_LAT + pl.col("y") / degree
        lon = _CENTRE_LON + pl.col("x") / degree / lat.radians().cos()
        return Graph(plain.vertices.with_columns(lon=lon.round(7), lat=lat.round(7)), plain.edges)

    roads = pl.concat([streets, backward.filter(~pl.col("one_way"))]).filter(pl.col("speed_kmh") > 0)
    walks = pl.concat([streets, backward]).filter("walkable")
    return graph(roads, pl.col("speed_kmh")), graph(walks, RIDER_SPEEDS_KMH["walk"])
