"""The answer of `karri explain`."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from rich.console import Group
from rich.text import Text

from karri.analysis import tables
from karri.analysis.explain import wording
from karri.analysis.explain.case import Case
from karri.analysis.explain.explanation_map import draw_case
from karri.analysis.results import Streets


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation(Case):
    """Print it, show it in a notebook, draw it, or read its frames."""

    _streets: Streets = field(compare=False)

    def draw(self, file: str | os.PathLike[str]) -> None:
        """Writes a map of the meeting points, the walks and both routes, as PNG, SVG or PDF."""
        draw_case(self, self._streets, Path(file))

    def __repr__(self) -> str:
        return tables.plain(self)

    def __rich__(self) -> Group:
        return Group(*tables.spaced(*([part] for part in wording.parts(self))))

    def _repr_html_(self) -> str:
        lines = ([*part.split()] if isinstance(part, Text) else [part] for part in wording.parts(self))
        return tables.html(line for part in lines for line in part)
