"""The street map on which other things are drawn."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from karri.analysis.drawing import INK, MUTED
from karri.model.instance import NetworkData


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
    if network.credit:
        backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1.5}
        corner: dict[str, Any] = {"transform": axes.transAxes, "ha": "right", "va": "bottom"}
        axes.text(0.99, 0.01, network.credit, size=7, color=MUTED, bbox=backing, zorder=9, **corner)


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
