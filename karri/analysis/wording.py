"""Parameters and quantities in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from karri.model.parameters import SETTINGS

_IN_SECONDS = {each.name for each in SETTINGS if each.metavar == "S"}


def label(name: str) -> str:
    return name.replace("_", " ")


def value(name: str, given: Any, unit: bool = True) -> str:
    if given is None:
        return "all" if name == "fleet_size" else "off"
    if isinstance(given, bool):
        return "yes" if given else "no"
    text = f"{given:.12g}" if isinstance(given, float) else str(given)
    return f"{text} s" if unit and name in _IN_SECONDS else text


def axis(name: str) -> str:
    return label(name) + " (s)" * (name in _IN_SECONDS)


def setting(name: str, given: Any, unit: bool = True) -> str:
    """Such as `radius 300 s`, `hard limits` or `no ride factor`."""
    if given is None and name == "fleet_size":
        return "whole fleet"
    if given is None or isinstance(given, bool):
        return label(name) if given else f"no {label(name)}"
    return f"{label(name)} {value(name, given, unit)}"


def settings(row: Mapping[str, Any], names: Iterable[str]) -> str:
    return ", ".join(setting(name, row[name]) for name in names)


def varying(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The parameters that are not the same in all rows."""
    return [each.name for each in SETTINGS if len({row[each.name] for row in rows}) > 1]


def series(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def percent(share: float) -> str:
    """Never rounded to all or none."""
    return f"{100 * (min(max(share, 0.001), 0.999) if 0 < share < 1 else share):.1f} %".replace(".0 ", " ")


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f} min"


def amount(size: float, unit: str) -> str:
    return f"{size:,.{0 if size >= 100 else 1}f} {unit}"
