"""The settings of a run, each declared here and nowhere else.

A field of `Parameters` is also a flag, a keyword in Python and TOML, an axis of sweeps, a column of
`runs` and of `run_summary`, and a row of the report.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from karri.model import limits
from karri.model.errors import KarriError
from karri.model.filter_spec import parse_filter, valid_specs

REBALANCING = ("none", "demand", "depot")
OWN = "python:"  # a user's function is recorded as this and its name

_DAY_S = limits.DAY_DS // 10


@dataclass(frozen=True)
class Setting:
    """What the other layers need to know of one field of `Parameters`."""

    name: str
    default: Any
    help: str
    kind: type  # bool, int, float or str
    metavar: str
    check: Callable[[str, Any], Any]  # from the name and a value to the value as it is kept

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def column(self) -> str:
        """In `run_summary`, where seconds end in `_s`."""
        return f"{self.name}_s" if self.metavar == "S" else self.name

    @property
    def sql_type(self) -> str:
        whole = "integer" if self.default is None else "bigint"
        return {bool: "boolean", int: whole, float: "double", str: "text"}[self.kind]


def _declare(default: Any, help: str, kind: type, metavar: str, check: Callable[[str, Any], Any]) -> Any:
    return field(default=default, metadata={"help": help, "kind": kind, "metavar": metavar, "check": check})


def _number(default: float | None, help: str, most: float, decimals: int | None, least: float = 0) -> Any:
    """Rounded to `decimals`: with 0 it must be whole, and with 1 it is seconds. None is off."""
    whole = decimals == 0

    def check(name: str, value: Any) -> float | None:
        if value is None and default is None:
            return None
        is_number: bool = isinstance(value, Real) and not isinstance(value, bool)
        if not is_number or not least <= value <= most or (whole and value != int(value)):
            kind = "a whole number" if whole else "a number"
            shown = f"the text {value!r}; leave out the quotes" if isinstance(value, str) else repr(value)
            raise KarriError(f"{name.replace('_', ' ')} must be {kind} from {least} to {most:,}, not {shown}")
        if whole:
            return int(value)
        return float(value) if decimals is None else round(float(value), decimals)

    metavar = "N" if whole else "S" if decimals == 1 else "X"
    return _declare(default, help, int if whole else float, metavar, check)


def _seconds(default: float | None, help: str, most: float = _DAY_S, least: float = 0) -> Any:
    return _number(default, help, most, 1, least)


def _weight(default: float, help: str) -> Any:
    return _number(default, help, limits.MAX_WEIGHT, 4)


def _switch(help: str) -> Any:
    def check(name: str, value: Any) -> bool:
        if not isinstance(value, bool):
            raise KarriError(f"{name} must be true or false, not {value!r}")
        return value

    return _declare(False, help, bool, "", check)


def _filter(name: str, value: Any) -> str:
    return str(parse_filter(value))


def _strategy(name: str, value: Any) -> str:
    text = value.strip() if isinstance(value, str) else ""
    if text.lower() in REBALANCING:
        return text.lower()
    if text.startswith(OWN) and text != OWN:
        return text
    raise KarriError(f"{name} must be {', '.join(REBALANCING)} or, in Python, a function; not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Everything that decides a run, besides its instance. Times are seconds."""

    # A new field goes last, with a default that changes no decision: older runs are given that default.
    radius: float = _seconds(300, "Longest walk to or from a meeting point.", limits.MAX_RADIUS_DS // 10)
    filter: str = _declare("all", f"Which meeting points to keep: {valid_specs()}.", str, "SPEC", _filter)
    force_vehicle: bool = _switch("Never let a rider walk all the way.")
    fleet_size: int | None = _number(None, "Use only the first vehicles of the fleet.", 2**31 - 1, 0)
    stop_time: float = _seconds(60, "Least dwell at a stop.")
    max_wait: float = _seconds(300, "Longest wait without a penalty; with hard limits, the longest of all.")
    trip_factor: float = _number(1.7, "Max trip = factor * direct drive + slack.", 50, None)
    trip_slack: float = _seconds(120, "See the trip factor.")
    trip_weight: float = _weight(1, "Cost of a second of a rider's trip, in vehicle seconds.")
    walk_weight: float = _weight(0, "Extra cost of a second of walking.")
    wait_penalty: float = _weight(1, "Cost of a second beyond the max wait.")
    trip_penalty: float = _weight(10, "Cost of a second beyond the max trip.")
    reject_factor: float = _number(0, "Reject if trip > factor * direct drive + slack; 0 is off.", 1000, None)
    reject_slack: float = _seconds(120, "See the reject factor.")
    seed: int = _number(0, "Seed of the random filter.", 2**63 - 1, 0)
    hard_limits: bool = _switch("Guarantee the max wait and max trip, and reject what cannot keep them.")
    ride_factor: float | None = _number(
        None,
        "Guarantee a ride of at most factor * direct drive + slack; 1 if only the slack is given.",
        50,
        None,
    )
    ride_slack: float | None = _seconds(None, "See the ride factor; 0 if only that is given.")
    max_whole_walk: float | None = _seconds(None, "Longest walk all the way.")
    rebalance: str = _declare(
        "none", "Where to send vehicles that have no work.", str, "|".join(REBALANCING), _strategy
    )
    rebalance_every: float = _seconds(300, "Time between rounds of rebalancing.", least=1)
    traffic_factor: float = _number(1, "Every drive takes this many times as long.", 20, 4, least=0.1)

    def __post_init__(self) -> None:
        for setting in SETTINGS:
            object.__setattr__(self, setting.name, setting.check(setting.name, getattr(self, setting.name)))


SETTINGS = tuple(Setting(each.name, each.default, **each.metadata) for each in fields(Parameters))
