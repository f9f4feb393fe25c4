"""The look that all pictures share, and the ways in which they leave matplotlib."""

import re
from base64 import b64encode
from collections.abc import Callable
from functools import wraps
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from karri.analysis.files import replacing
from karri.model.errors import KarriError

# Mostly Okabe and Ito's palette, whose colours stay apart for colour-blind readers.
PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#5d3a9b", "#8c6d31", "#882255", "#999933", "#117733", "#1f2933"),
)
INK, MUTED, FAINT = "#1f2933", "#616e7c", "#e4e7eb"
MARKERS = "osD^vPX<>ph*"
DASHED: Any = {"color": MUTED, "linewidth": 1, "linestyle": (0, (4, 3))}  # for a limit or a goal

_STYLE: Any = {
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,  # a user's name may hold dollar signs
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "karri",
    "figure.constrained_layout.use": False,
    "figure.autolayout": False,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "axes.axisbelow": True,
    "axes.edgecolor": "#9aa5b1",
    "axes.labelcolor": MUTED,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": FAINT,
    "ytick.major.size": 0,
    **{f"axes.spines.{side}": False for side in ("top", "right", "left")},
    **{f"{axis}tick.labelcolor": MUTED for axis in "xy"},
    "xtick.color": "#9aa5b1",
}

_P = ParamSpec("_P")
_R = TypeVar("_R")


class Chart(NamedTuple):
    """A picture for the page, whose words are set by the browser so that they wrap."""

    title: str
    caption: str
    svg: str  # empty where there is nothing to draw
    legend: list[tuple[str, str]]  # labels and their colours


def styled(draw: Callable[_P, _R]) -> Callable[_P, _R]:
    """Applies our style during a call, and leaves the user's own matplotlib settings alone."""

    @wraps(draw)
    def in_style(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with matplotlib.rc_context(_STYLE):
            return draw(*args, **kwargs)

    return in_style


def small_axes(width: float = 4.9) -> Axes:
    return Figure(figsize=(width, 2.7), layout="constrained").add_subplot()


def svg_of(axes: Axes) -> str:
    """Markup to put inside a page."""
    text = StringIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(
        text, format="svg", transparent=True, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    svg = text.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])


@styled
def data_uri(figure: Figure) -> str:
    image = BytesIO()
    figure.savefig(image, format="webp", pil_kwargs={"quality": 80, "method": 2})
    return f"data:image/webp;base64,{b64encode(image.getvalue()).decode()}"


@styled
def save(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    if kind not in ("png", "svg", "pdf"):
        raise KarriError(f"cannot draw {path}: its name must end in .png, .svg or .pdf")
    with replacing(path) as file:
        figure.savefig(file, format=kind)
