"""From lists of values to the cells of a sweep, each the settings of one run."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import Any

from karri.model.errors import KarriError
from karri.model.filter_spec import Strategy, parse_filter
from karri.model.parameters import Parameters
from karri.runs.settings import OwnFunctions, read_settings, warn_of_idle_settings

MAX_CELLS = 100_000

_COUNTS = (1, 2, 3, 4, 5, 10, 15, 20, 25)
_SHARES = (0.99, 0.98, 0.97, 0.96, 0.95, 0.94, 0.92, 0.9, 0.88, 0.85, 0.8)
PRESETS = {
    # Kuchenbecker, Optimizing Meeting Points in Dynamic Taxi Sharing (2024), section 5.2.1.
    "thesis": (
        "all",
        "rank-cover",
        *(f"{name}:{count}" for name in ("random", "ch-fix") for count in _COUNTS),
        *(f"ch-dyn:{share}" for share in _SHARES),
        *(f"{name}:{dominators}" for name in ("pareto", "pareto-dir") for dominators in range(7)),
    )
}


@dataclass(frozen=True)
class Cell:
    sweep: str
    parameters: Parameters
    own: OwnFunctions
    repetition: int

    @property
    def name(self) -> str:
        """Depends on nothing else in the grid, so a sweep that grows finds its finished cells again."""
        defaults = asdict(Parameters()) | {"filter": self.parameters.filter, "radius": None, "repetition": 1}
        words = [self.sweep, self.parameters.filter]
        for setting, value in (asdict(self.parameters) | {"repetition": self.repetition}).items():
            if value != defaults[setting]:
                word = setting.replace("_", "-")
                words.append(word if value is True else f"{word}={str(value).removesuffix('.0')}")
        return ",".join(words)

    def with_fleet(self, size: int) -> "Cell":
        return replace(self, parameters=replace(self.parameters, fleet_size=size))

    @property
    def labels(self) -> dict[str, Any]:
        """For the run's row."""
        return {"sweep": self.sweep, "repetition": self.repetition}


def cells(sweep: str, grid: Mapping[str, Any], preset: str | None, repetitions: int) -> list[Cell]:
    """Repetitions come last, so that a slow spell of the machine does not fall on one setting alone."""
    check_count("repetitions", repetitions)
    axes = {setting: values_of(setting, values) for setting, values in grid.items()}
    filters = axes.pop("filter", [] if preset else ["all"])
    if preset is not None and (not isinstance(preset, str) or preset not in PRESETS):
        raise KarriError(f"{preset!r} is not a preset; there is {', '.join(map(repr, PRESETS))}")
    axes["filter"] = [*PRESETS.get(preset or "", ()), *filters]
    size = repetitions * math.prod(map(len, axes.values()))
    if size > MAX_CELLS:
        raise KarriError(f"the grid has {size:,} cells, and the limit is {MAX_CELLS:,}")

    found: dict[str, Cell] = {}
    for repetition, *values in product(range(1, repetitions + 1), *axes.values()):
        parameters, own = read_settings(dict(zip(axes, values, strict=True)))
        if parse_filter(parameters.filter).strategy is Strategy.RANDOM:
            parameters = replace(parameters, seed=parameters.seed + repetition - 1)
        cell = Cell(sweep, parameters, own, repetition)
        if found.setdefault(cell.name, cell) != cell:
            label = parameters.rebalance if found[cell.name].own.filter == own.filter else parameters.filter
            raise KarriError(f"two different functions are both called {label}; rename one")
    warn_of_idle_settings(grid, *(cell.parameters for cell in found.values()))
    return list(found.values())


def check_count(setting: str, count: int) -> None:
    if type(count) is not int or count < 1:
        raise KarriError(f"{setting} must be a whole number from 1 up, not {count!r}")


def values_of(setting: str, values: Any) -> list[Any]:
    listed = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str | Mapping) else [values]
    )
    if not listed:
        raise KarriError(f"the list of values for {setting} is empty")
    return listed
