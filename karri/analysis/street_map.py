"""Street maps, and the one that shows the meeting points most used."""

from typing import NamedTuple

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from karri.analysis.drawing import INK, PALETTE, data_uri, styled
from karri.analysis.results import Results
from karri.analysis.tables import Table
from karri.model.instance import NetworkData

_POINTS_DRAWN, _POINTS_LISTED = 250, 5


class PointMap(NamedTuple):
    title: str
    caption: str
    image: str  # empty where the network has no coordinates
    busiest: Table


def positions(vertices: pl.DataFrame) -> np.ndarray:
    return vertices.select("x", "y").to_numpy()


def draw_streets(axes: Axes, network: NetworkData, within: np.ndarray) -> None:
    """Fills `axes` with the streets around the points `within`. Faster roads are darker and wider."""
    low, high = np.nanmin(within, 0), np.nanmax(within, 0)
    span = max((high - low).max(), 100)
    low, high = low - 0.05 * span, high + 0.05 * span
    axes.set_aspect("equal", adjustable="datalim")
    axes.update_datalim([low, high])
    axes.margins(0)
    axes.set_axis_off()

    roads = _segments(network.road_vertices, network.road_edges)
    width = float(np.clip(45 / np.sqrt(_touch(roads, low, high).sum() + 1), 0.25, 1.2))
    speed = np.hypot(*(roads[:, 1] - roads[:, 0]).T) / network.road_edges["time_ds"].clip(1).to_numpy()
    fast = speed > 1.35 * np.nanmedian(speed) if len(speed) else speed > 0
    for segments, colour, scale in (
        (_segments(network.walk_vertices, network.walk_edges), "#d5e3d3", 0.8),
        (roads[~fast], "#c6ced6", 1),
        (roads[fast], "#94a0ad", 1.7),
    ):
        segments = segments[_touch(segments, low - 2 * span, high + 2 * span)]  # the axes may show more
        # One line broken by gaps draws far faster than a line for each street.
        line = np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], 1).reshape(-1, 2)
        for part in np.array_split(line, range(60_000, len(line), 60_000)):
            axes.add_artist(Line2D(*part.T, color=colour, lw=scale * width, solid_capstyle="round", zorder=1))
    _draw_scale(axes, low, high)


def _segments(vertices: pl.DataFrame, edges: pl.DataFrame) -> np.ndarray:
    return positions(vertices)[edges.select("tail", "head").to_numpy()]


def _touch(segments: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    start, end = segments[:, 0], segments[:, 1]
    return ((np.maximum(start, end) >= low) & (np.minimum(start, end) <= high)).all(1)


def _draw_scale(axes: Axes, low: np.ndarray, high: np.ndarray) -> None:
    metres = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, (high - low).max())[1]
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    axes.add_artist(AnchoredSizeBar(axes.transData, metres, label, "lower left", color=INK, frameon=False))


def draw_badge(axes: Axes, x: float, y: float, text: str, colour: str) -> None:
    circle = {"boxstyle": "circle,pad=0.25", "facecolor": colour, "edgecolor": "white"}
    axes.text(x, y, text, ha="center", va="center_baseline", color="white", bbox=circle, zorder=8)


def meeting_points(results: Results) -> pl.DataFrame:
    """The places at which riders boarded or alighted, the busiest first."""
    riders = pl.col("boarding") + pl.col("alighting")
    uses = results.stops.group_by("place").agg(pl.sum("boarding", "alighting")).with_columns(riders=riders)
    used = uses.filter(riders > 0).join(results.streets.places, on="place")
    scattered = pl.col("place") * 2654435761 % 2**32  # else ties would favour one end of the map
    return used.sort(-pl.col("riders"), scattered)


@styled
def point_maps(runs: list[Results]) -> list[PointMap]:
    """A map for each run, all with one scale of circles."""
    points = [meeting_points(results) for results in runs]
    most = max(max(used["riders"], default=1) for used in points)
    maps = []
    for results, used, colour in zip(runs, points, PALETTE, strict=False):
        drawn, listed = used.head(_POINTS_DRAWN), used.head(_POINTS_LISTED).with_row_index("rank", 1)
        rows = [
            [f"{row['rank']}.  {row['source_id']}", f"{row['boarding']:,}", f"{row['alighting']:,}"]
            for row in listed.iter_rows(named=True)
        ]
        caption = (
            f"The {len(drawn):,} busiest of {len(used):,} places used. Areas are in proportion to riders."
        )
        maps.append(
            PointMap(
                "Meeting points most used" if len(runs) == 1 else results.run.name,
                caption if len(used) else "Nobody boarded a vehicle.",
                _draw_points(results.streets.network, drawn, most, colour),
                Table(["Place", "Boarded", "Alighted"], [("", rows)]),
            )
        )
    return maps


def _draw_points(network: NetworkData, points: pl.DataFrame, most: int, colour: str) -> str:
    corners = positions(network.road_vertices.drop_nulls(["x", "y"]))
    if len(corners) == 0:
        return ""
    width, height = np.ptp(corners, axis=0) + 1
    figure = Figure(figsize=(6, 6 * np.clip(height / width, 0.55, 1.15)), dpi=200)
    axes = figure.add_axes((0, 0, 1, 1))
    draw_streets(axes, network, corners)
    areas = points["riders"].to_numpy() * 170 / most
    axes.scatter(
        points["x"], points["y"], areas, colour, alpha=0.6, edgecolors="white", linewidths=0.4, zorder=2
    )
    for index, (x, y) in reversed(list(enumerate(positions(points.head(_POINTS_LISTED))))):
        draw_badge(axes, x, y, str(index + 1), INK)
    return data_uri(figure)
