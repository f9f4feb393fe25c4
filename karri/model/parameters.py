"""The settings of a run. Their names are the same in Python, in flags and in TOML files."""

from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from karri.model import limits
from karri.model.errors import KarriError
from karri.model.filter_spec import parse_filter

_DAY_S = limits.DAY_DS // 10


def _number(default: float | None, description: str, most: float, decimals: int | None) -> Any:
    """A setting from 0 to `most`, rounded to `decimals`. With no decimals it must be whole."""
    return field(default=default, metadata={"help": description, "most": most, "decimals": decimals})


def _seconds(default: float, description: str, most: float = _DAY_S) -> Any:
    return _number(default, description, most, 1)


def _weight(default: float, description: str) -> Any:
    return _number(default, description, limits.MAX_WEIGHT, 4)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Everything that decides a run, besides its instance. Times are seconds."""

    radius: float = _seconds(300, "Longest walk to or from a meeting point.", limits.MAX_RADIUS_DS // 10)
    filter: str = field(default="all", metadata={"help": "Which meeting points to keep."})
    force_vehicle: bool = field(default=False, metadata={"help": "Never let a rider walk all the way."})
    fleet_size: int | None = _number(None, "Use only the first vehicles of the fleet.", 2**31 - 1, 0)
    stop_time: float = _seconds(60, "Least dwell at a stop.")
    max_wait: float = _seconds(300, "Wait beyond which the wait penalty applies.")
    trip_factor: float = _number(1.7, "Max trip = factor * direct drive + slack.", 50, None)
    trip_slack: float = _seconds(120, "See the trip factor.")
    trip_weight: float = _weight(1, "Cost of a second of a rider's trip, in vehicle seconds.")
    walk_weight: float = _weight(0, "Extra cost of a second of walking.")
    wait_penalty: float = _weight(1, "Cost of a second beyond the max wait.")
    trip_penalty: float = _weight(10, "Cost of a second beyond the max trip.")
    reject_factor: float = _number(0, "Reject if trip > factor * direct drive + slack; 0 is off.", 1000, None)
    reject_slack: float = _seconds(120, "See the reject factor.")
    seed: int = _number(0, "Seed of the random filter.", 2**63 - 1, 0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "filter", str(parse_filter(self.filter)))
        if not isinstance(self.force_vehicle, bool):
            raise KarriError(f"force_vehicle must be true or false, not {self.force_vehicle!r}")
        for setting in fields(self):
            value = getattr(self, setting.name)
            if "most" in setting.metadata and not (value is None and setting.default is None):
                most, decimals = setting.metadata["most"], setting.metadata["decimals"]
                object.__setattr__(self, setting.name, _checked(setting.name, value, most, decimals))


def _checked(name: str, value: Any, most: float, decimals: int | None) -> float:
    whole = decimals == 0
    is_number: bool = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not 0 <= value <= most or (whole and value != int(value)):
        kind = "a whole number" if whole else "a number"
        raise KarriError(f"{name.replace('_', ' ')} must be {kind} from 0 to {most:,}, not {value!r}")
    if whole:
        return int(value)
    return float(value) if decimals is None else round(float(value), decimals)
