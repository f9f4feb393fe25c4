"""Filter specs such as `pareto:4`: their names, ranges and spelling."""

from enum import IntEnum
from typing import NamedTuple

from karri.model.errors import KarriError


class Strategy(IntEnum):
    ALL = 0
    RANDOM = 1
    CH_FIX = 2
    CH_DYN = 3
    PARETO = 4
    PARETO_DIR = 5
    PARETO_FAR = 6
    PARETO_DIR_FAR = 7
    RANK_COVER = 8
    SKIP_COVER = 9
    HEADING = 10
    PYTHON = 11

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


class _Range(NamedTuple):
    letter: str
    least: int
    most: int

    def __str__(self) -> str:
        if self.letter == "P":
            return "0 <= P < 1"
        return f"{self.letter} from {self.least} to {self.most:,}"

    def read(self, text: str) -> float:
        value = float(text) if self.letter == "P" else int(text)
        if not self.least <= value <= self.most or (self.letter == "P" and value == 1):
            raise ValueError(text)
        return value


_COUNT = _Range("K", 1, 1_000_000)
_DOMINATORS = _Range("C", 0, 1_000_000)
_RANGES = {
    Strategy.RANDOM: _COUNT,
    Strategy.CH_FIX: _COUNT,
    Strategy.CH_DYN: _Range("P", 0, 1),
    Strategy.PARETO: _DOMINATORS,
    Strategy.PARETO_DIR: _DOMINATORS,
    Strategy.PARETO_FAR: _DOMINATORS,
    Strategy.PARETO_DIR_FAR: _DOMINATORS,
    Strategy.SKIP_COVER: _Range("K", 1, 64),
    Strategy.HEADING: _DOMINATORS,
}


class FilterSpec(NamedTuple):
    strategy: Strategy
    value: float = 0
    function: str = ""  # the name under which a user's own filter is recorded

    def __str__(self) -> str:
        if self.strategy is Strategy.PYTHON:
            return f"python:{self.function}"
        return f"{self.strategy.label}:{self.value}" if self.strategy in _RANGES else self.strategy.label


def valid_specs() -> str:
    return ", ".join(
        f"{s.label}:{_RANGES[s].letter} ({_RANGES[s]})" if s in _RANGES else s.label
        for s in Strategy
        if s is not Strategy.PYTHON
    )


def parse_filter(text: str) -> FilterSpec:
    name, colon, argument = str(text).strip().partition(":")
    strategy = next((s for s in Strategy if s.label == name.lower()), None)
    if strategy is Strategy.PYTHON:
        if argument:
            return FilterSpec(strategy, function=argument)
    elif strategy in _RANGES:
        try:
            return FilterSpec(strategy, _RANGES[strategy].read(argument))
        except ValueError:
            pass
    elif strategy is not None and not colon:
        return FilterSpec(strategy)
    raise KarriError(f"{text!r} is not a filter. Valid filters: {valid_specs()}")
