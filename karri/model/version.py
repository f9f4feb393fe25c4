"""The version of karri, and which other versions decide by the same rules."""

import re

__version__ = "0.2.0"

# Raise this with any change to what is decided. Versions that differ only in their third number never do.
_SAME_RULES_SINCE = (0, 1)


def has_same_rules(version: str) -> bool:
    return _SAME_RULES_SINCE <= _series(version) <= _series(__version__)


def _series(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))
