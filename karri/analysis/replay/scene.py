"""What a replay draws, as tables of integers and text.

Times are tenths of a second. A table's `first_...` column points into another: a row's part of that one
ends where the next row's begins.
"""

import numpy as np
import polars as pl

from karri.analysis.replay.window import Window
from karri.analysis.results import Results, Streets
from karri.model import codes, limits
from karri.model.errors import KarriError

LINGER_DS = 6000  # how long a rejection or a cancellation stays on the map
_GRID = 2**17  # positions are whole steps, so many across the network


class Plane:
    """The network's coordinates as steps east and south of its corner."""

    def __init__(self, streets: Streets) -> None:
        vertices = streets.network.road_vertices
        if vertices["x"].has_nulls() or vertices["y"].has_nulls():
            raise KarriError(
                "the network has no coordinates, or not for every node, so there is no map to play the run on"
            )
        points = vertices.select("x", "y").to_numpy()
        self._west, self._north = points[:, 0].min(), points[:, 1].max()
        self.metres_per_step = float(np.ptp(points, axis=0).max() or 1) / _GRID

    def __call__(self, points: pl.DataFrame) -> pl.DataFrame:
        steps = points.select(x=pl.col("x") - self._west, y=self._north - pl.col("y")) / self.metres_per_step
        return steps.select(pl.all().round().cast(pl.Int32))


def riders_of(results: Results) -> pl.DataFrame:
    """The trips, with the moments at which each `appears` on the map and `ends`."""
    outcome, time = pl.col("outcome"), pl.col("time_ds")
    ends = (
        pl.when(outcome == "rejected")
        .then("booked_at_ds")
        .when(outcome == "cancelled")
        .then("cancelled_at_ds")
        .otherwise(time + pl.col("trip_ds"))
    )
    return results.trips.with_columns(ends=ends, appears=pl.min_horizontal(time, ends))


def tables(results: Results, plane: Plane, riders: pl.DataFrame, window: Window) -> dict[str, pl.DataFrame]:
    streets = results.streets
    riders = riders.filter(
        pl.min_horizontal("appears", "booked_at_ds") < window.end,
        pl.col("appears") < window.end + LINGER_DS,
        pl.col("ends") + LINGER_DS >= window.start,
    ).sort("appears", "request")
    stops = results.stops.filter(
        pl.col("arrival_ds").shift(-1).over("vehicle").ge(window.start).fill_null(True),
        pl.col("departure_ds").shift().over("vehicle").lt(window.end).fill_null(True),
    )
    used = pl.concat([stops["place"], *riders.select("origin", "destination", "pickup", "dropoff")])
    used = used.drop_nulls().unique().sort()
    numbers = pl.int_range(len(used), eager=True)  # only the places in use are named, so they are renumbered
    network = streets.network
    roads = network.road_edges.sort("tail", "edge")
    first_turns, turns = _turns(streets, roads, stops)
    first_points, walk_points = _walks(streets, plane, riders)
    return {
        "vertices": plane(network.road_vertices),
        "roads": roads.select("tail", "head", time="time_ds"),
        "footpaths": _footpaths(streets, plane),
        "places": _places(results, used),
        "vehicles": results.run.vehicles.select(
            "seats",
            id="source_id",
            shift_start="shift_start_ds",
            shift_end="shift_end_ds",
            first_stop=stops["vehicle"].search_sorted(results.run.vehicles["vehicle"], "left"),
        ),
        "stops": stops.select(
            pl.col("place").replace_strict(used, numbers),
            pl.col("kind").replace_strict(codes.STOP_KINDS, range(len(codes.STOP_KINDS))),
            *("boarding", "alighting", "aboard", "relocating"),
            arrival="arrival_ds",
            departure="departure_ds",
            idle="idle_ds",
            first_turn=first_turns,
        ),
        "turns": turns,
        "riders": riders.select(
            pl.col("origin", "destination", "pickup", "dropoff").replace_strict(used, numbers),
            pl.col("outcome", "reason").cast(pl.String),
            *("party", "vehicle", "appears", "ends"),
            id="source_id",
            booked="booked_at_ds",
            time="time_ds",
            at_pickup=pl.col("time_ds") + pl.col("pickup_walk_ds"),
            boards="pickup_departure_ds",
            alights="dropoff_arrival_ds",
        ),
        "walks": first_points,
        "walk_points": walk_points,
        "traffic": _traffic(results, stops, window),
    }


def _places(results: Results, used: pl.Series) -> pl.DataFrame:
    streets = results.streets
    places = streets.places.with_columns(streets.network.places["exit_vertex"])[used]
    stops = results.run.designated_stops.drop_nulls("name").unique("place", keep="first")
    places = places.join(stops.select("place", stop="name"), on="place", how="left", maintain_order="left")
    name = pl.coalesce("stop", "name", pl.lit(""))
    return places.select(vertex="exit_vertex", id="source_id", name=name)


def _turns(streets: Streets, roads: pl.DataFrame, stops: pl.DataFrame) -> tuple[np.ndarray, pl.DataFrame]:
    """The drive from each stop, as which of its roads is taken at each vertex: that packs very well."""
    ends = stops.select(pl.col("place").shift(-1).over("vehicle").fill_null(pl.col("place"))).to_series()
    first, edges = streets.router.paths(stops["place"].to_numpy(), ends.to_numpy())
    turn = roads.select("edge", turn=pl.int_range(pl.len(), dtype=pl.Int32).over("tail")).sort("edge")["turn"]
    return first[:-1], turn.gather(edges).to_frame()


def _walks(streets: Streets, plane: Plane, riders: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Two walks for each rider, either of which may be empty: from the origin, and to the destination."""
    outcome = pl.col("outcome")
    ends = riders.select(
        "origin",
        first=pl.when(outcome == "walk").then("destination").otherwise(pl.coalesce("pickup", "origin")),
        second=pl.when(outcome == "ride").then("dropoff").otherwise("destination"),
        destination="destination",
    ).to_numpy()
    first, vertices = streets.router.walk_paths(*ends.reshape(-1, 2).T)
    points = plane(streets.network.walk_vertices)[vertices]
    drawn = np.append(0, points["x"].is_not_null().cum_sum()).astype(np.int64)
    return pl.DataFrame({"first_point": drawn[first[:-1]]}), points.drop_nulls()


def _footpaths(streets: Streets, plane: Plane) -> pl.DataFrame:
    """The walking edges that no road hides, once for both directions."""

    def segments(vertices: pl.DataFrame, edges: pl.DataFrame) -> pl.DataFrame:
        points = plane(vertices)
        return points[edges["tail"]].hstack(points[edges["head"]].rename({"x": "x2", "y": "y2"})).drop_nulls()

    def undirected(lines: pl.DataFrame) -> pl.DataFrame:
        back = lines.select(x="x2", y="y2", x2="x", y2="y")
        x, y, x2, y2 = map(pl.col, lines.columns)
        return lines.vstack(back).filter((x < x2) | (x == x2) & (y < y2)).unique(maintain_order=True)

    network = streets.network
    paths = undirected(segments(network.walk_vertices, network.walk_edges))
    roads = undirected(segments(network.road_vertices, network.road_edges))
    return paths.join(roads, on=paths.columns, how="anti", maintain_order="left")


def _traffic(results: Results, stops: pl.DataFrame, window: Window) -> pl.DataFrame:
    """The profile's steps, written out for every day that is shown, with factors in ten-thousandths."""
    profile = results.traffic.profile
    start, end = min([window.start, *stops["departure_ds"]]), max([window.end, *stops["arrival_ds"]])
    days = range(start // limits.DAY_DS, end // limits.DAY_DS + 1) if profile.daily else [0]
    starts = [day * limits.DAY_DS + time for day in days for time in profile.starts]
    return pl.DataFrame({"start": starts, "factor": profile.factors * len(days)})
