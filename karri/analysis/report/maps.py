"""The report's maps: where requests fared badly, and the meeting points most used."""

from typing import NamedTuple

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from karri.analysis.drawing import INK, PALETTE, data_uri, styled
from karri.analysis.report.plots import LONG_WAIT, REJECTED, fates, long_wait_ds, titled
from karri.analysis.results import Results
from karri.analysis.street_map import draw_badge, draw_streets, positions
from karri.analysis.tables import Table

_POINTS_DRAWN, _POINTS_LISTED = 250, 8
_SQUARES = 26  # along the longer side of a map
_WIDTH = 6  # inches


class Map(NamedTuple):
    title: str
    caption: str  # also why there is no image
    image: str
    legend: list[tuple[str, str]]
    listing: Table | None = None


_NO_MAP = "The network has no coordinates, so there is no map."


def _extent(results: Results) -> np.ndarray | None:
    """The corners of the area in which the requests lie, or of the network if they span none."""
    places = results.streets.places.select("x", "y")
    ends = places[pl.concat([results.run.requests["origin"], results.run.requests["destination"]]).unique()]
    points = positions(ends.drop_nulls() if len(ends.drop_nulls()) > 1 else places.drop_nulls())
    return np.array([points.min(0), points.max(0)]) if len(points) else None


def _canvas(results: Results, extent: np.ndarray) -> tuple[Figure, Axes]:
    width, height = np.ptp(extent, axis=0) + 1
    figure = Figure(figsize=(_WIDTH, _WIDTH * np.clip(height / width, 0.55, 1.15)), dpi=200)
    axes = figure.add_axes((0, 0, 1, 1))
    draw_streets(axes, results.streets.network, extent)
    return figure, axes


def troubles(results: Results, extent: np.ndarray) -> pl.DataFrame:
    """Rejections and long waits, counted by the square in which they began, at their mean position."""
    side, long = max(np.ptp(extent, axis=0).max(), 1) / _SQUARES, pl.col("wait_ds") > long_wait_ds(results)
    rejected = pl.col("outcome") == "rejected"
    trips = results.trips.filter(rejected | (long & (pl.col("outcome") == "ride")))
    return (
        results.streets.places[trips["origin"]]
        .with_columns(trips["outcome"])
        .drop_nulls(["x", "y"])
        .group_by(column=pl.col("x") // side, row=pl.col("y") // side)
        .agg(pl.mean("x", "y"), rejected=rejected.sum(), both=pl.len())
        .sort("both", "x", "y", descending=True)
    )


@styled
def trouble_maps(runs: list[Results]) -> list[Map]:
    """A map for each run, all with one scale of circles."""
    extents = [_extent(results) for results in runs]
    found = [None if e is None else troubles(r, e) for r, e in zip(runs, extents, strict=True)]
    most = max((count for squares in found if squares is not None for count in squares["both"]), default=1)
    maps = []
    for results, extent, squares in zip(runs, extents, found, strict=True):
        title = titled("Where requests were rejected or waited long", results, runs)
        if extent is None or squares is None or squares.is_empty():
            maps.append(
                Map(title, _NO_MAP if extent is None else "Nobody was rejected or waited long.", "", [])
            )
            continue
        figure, axes = _canvas(results, extent)
        for column, colour in (("both", LONG_WAIT), ("rejected", REJECTED)):
            areas = squares[column].to_numpy() * 260 / max(most, 4)
            axes.scatter(squares["x"], squares["y"], areas, colour, alpha=0.85, linewidths=0, zorder=2)
        legend = [
            look for look, trips in fates(results).items() if len(trips) and look[1] in (REJECTED, LONG_WAIT)
        ]
        caption = f"By where they began. Areas show requests; the largest is {squares['both'][0]:,}."
        maps.append(Map(title, caption, data_uri(figure), legend))
    return maps


def meeting_points(results: Results) -> pl.DataFrame:
    """The places at which riders boarded or alighted, the busiest first. A stop's name beats its street's."""
    riders = pl.col("boarding") + pl.col("alighting")
    uses = results.stops.group_by("place").agg(pl.sum("boarding", "alighting")).with_columns(riders=riders)
    stops = results.run.designated_stops.select("place", stop_name="name").unique("place", keep="first")
    used = (
        uses.filter(riders > 0).join(results.streets.places, on="place").join(stops, on="place", how="left")
    )
    scattered = pl.col("place") * 2654435761 % 2**32  # else ties would favour one end of the map
    return used.with_columns(name=pl.coalesce("stop_name", "name")).sort(-pl.col("riders"), scattered)


def _busiest(listed: pl.DataFrame) -> Table:
    rows = []
    for rank, row in enumerate(listed.iter_rows(named=True), 1):
        place = f"{row['name']} ({row['source_id']})" if row["name"] else row["source_id"]
        rows.append([f"{rank}.  {place}", f"{row['boarding']:,}", f"{row['alighting']:,}"])
    return Table(["Busiest places", "Boarded", "Alighted"], [("", rows)])


def _draw_ranks(axes: Axes, points: np.ndarray, room: float) -> None:
    """Each badge goes beside its point, as far as it can from the other points and badges."""
    angles = np.linspace(0.8, 0.8 + 2 * np.pi, 12, endpoint=False)
    taken = points[~np.isnan(points).any(1)]
    for rank, point in enumerate(points, 1):
        if np.isnan(point).any():
            continue
        spots = point + 1.2 * room * np.c_[np.cos(angles), np.sin(angles)]
        clearance = np.linalg.norm(spots[:, None] - taken, axis=2).min(1)
        x, y = spots[clearance.clip(max=1.1 * room).argmax()]
        axes.add_artist(Line2D([point[0], x], [point[1], y], color=INK, linewidth=0.8, zorder=3))
        draw_badge(axes, x, y, str(rank), INK)
        taken = np.vstack([taken, [x, y]])


@styled
def point_maps(runs: list[Results]) -> list[Map]:
    """A map for each run, all with one scale of circles."""
    points = [meeting_points(results) for results in runs]
    most = max(max(used["riders"], default=1) for used in points)
    maps = []
    for results, used, colour in zip(runs, points, PALETTE, strict=False):
        title, extent = titled("Meeting points most used", results, runs), _extent(results)
        drawn, listed = used.head(_POINTS_DRAWN), used.head(_POINTS_LISTED)
        if extent is None:
            maps.append(Map(title, _NO_MAP, "", [], _busiest(listed)))
            continue
        near = [
            each.head(_POINTS_DRAWN)
            for r, each in zip(runs, points, strict=True)
            if r.streets is results.streets
        ]
        if len(corners := positions(pl.concat(near).drop_nulls(["x", "y"]))) > _POINTS_LISTED:
            extent = np.array([corners.min(0), corners.max(0)])
        figure, axes = _canvas(results, extent)
        areas = drawn["riders"].to_numpy() * 170 / most
        axes.scatter(drawn["x"], drawn["y"], areas, colour, alpha=0.6, ec="white", lw=0.4, zorder=2)
        _draw_ranks(axes, positions(listed), max(np.ptp(extent, axis=0).max(), 100) / 22)
        caption = (
            f"The {len(drawn):,} busiest of {len(used):,} places used. Areas are in proportion to riders."
        )
        caption = caption if len(used) else "Nobody boarded a vehicle."
        maps.append(Map(title, caption, data_uri(figure), [], _busiest(listed)))
    return maps
