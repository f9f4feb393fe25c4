"""The settings of an import. Their names are the same in Python and in flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal

from karri.model import limits
from karri.model.errors import KarriError

RIDER_SPEEDS_KMH = {"walk": 4.5, "bike": 15.0}
MAX_SNAP_M = 500
MATSIM_MAX_SNAP_M = 5_000  # its networks leave minor streets out, and it snaps from any distance itself
# The options that shape a network, and so cannot change a stored one.
NETWORK_OPTIONS = (
    "nodes",
    "travel_times",
    "link_times",
    "rider_mode",
    "rider_speed",
    "length_unit",
    "speed_unit",
    "travel_time_unit",
)
CHOICES: dict[str, tuple[str | None, ...]] = {
    "rider_mode": ("walk", "bike"),
    "date_order": ("dmy", "mdy", "ymd", None),
    "decimal": ("point", "comma", None),
    "link_times": ("matsim", None),
    "time_unit": ("s", "min", "h", "days", "hhmm", None),
    "length_unit": ("m", "km", "mi", "ft", None),
    "speed_unit": ("kmh", "mph", "mps", None),
    "travel_time_unit": ("s", "min", "h", None),
}


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Everything besides the network, requests and vehicles. Tables are paths, or data frames."""

    nodes: Any = None  # the node table, where the network is an edge table
    stops: Any = None  # designated stops: the only meeting points
    travel_times: Any = None  # a table that replaces or scales the times of road edges
    link_times: Literal["matsim"] | None = None  # whole seconds for each link, as in MATSim's simulation
    traffic: Any = None  # a table of times and the factors that hold from them on
    calibrate: Any = None  # recorded trips to fit the network's times and a profile to
    area: Any = None  # polygons that requests and meeting points lie in
    clip: bool = False  # accept requests of which most lie off the map
    zones: Any = None  # polygons that the requests name
    book_ahead: float | None = None  # seconds before its time at which a request is booked
    book_share: float | None = None  # of the requests that are booked ahead; by default all
    seed: int = 0  # of all that is drawn: places in zones, times in periods, bookings, a fleet by count
    crs: str | None = None  # of x and y in every file that does not state its own
    points_crs: str | None = None  # of x and y in requests, vehicles and stops, if that is another one
    columns: Mapping[str, str] = field(default_factory=dict)  # karri's name -> the table's name
    mode: str | None = None  # of the MATSim legs that become requests
    rider_mode: Literal["walk", "bike"] = "walk"
    rider_speed: float | None = None  # km/h
    seats: int = 4  # where the fleet gives none
    max_snap: float | None = None  # metres from a point to the nearest street
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    time_unit: str | None = None  # of times written as bare numbers, where their column does not say
    length_unit: str | None = None  # of edges, likewise
    speed_unit: str | None = None
    travel_time_unit: str | None = None
    layers: Sequence[str] = ()  # to read where a GIS file has several, or the sheets of a workbook
    encoding: str | None = None  # of text tables
    strict: bool = False  # refuse, instead of setting a row aside

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                valid = " or ".join(choice for choice in choices if choice)
                raise KarriError(f"{name} must be {valid}, not {getattr(self, name)!r}")
        check_range("rider speed", self.rider_speed_kmh, 0.5, 60)
        check_range("seats", self.seats, 1, limits.MAX_SEATS, whole=True)
        if self.max_snap is not None:
            check_range("max snap", self.max_snap, 0, 1_000_000)
        if isinstance(self.layers, str):
            object.__setattr__(self, "layers", (self.layers,))
        if not isinstance(self.layers, Sequence) or not all(isinstance(name, str) for name in self.layers):
            raise KarriError(f"layers must be a name or a list of names, not {self.layers!r}")
        for name in ("clip", "strict"):
            if getattr(self, name) not in (True, False):
                raise KarriError(f"{name} must be True or False, not {getattr(self, name)!r}")
        check_range("seed", self.seed, 0, 2**32 - 1, whole=True)
        check_booking(self.book_ahead, self.book_share)
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, TypeError, ValueError):
            raise KarriError(f"unknown encoding {self.encoding!r}; try cp1252 or utf-8") from None
        if not isinstance(self.columns, Mapping) or not all(isinstance(key, str) for key in self.columns):
            raise KarriError("columns must map karri's names to the table's, as in {'time': 'when'}")

    @classmethod
    def from_keywords(cls, options: Mapping[str, Any]) -> "ImportOptions":
        names = [option.name for option in fields(cls)]
        for name in options.keys() - names:
            raise KarriError(f"no import option {name!r}; there are {', '.join(names)}")
        return cls(**options)

    @property
    def rider_speed_kmh(self) -> float:
        return RIDER_SPEEDS_KMH[self.rider_mode] if self.rider_speed is None else self.rider_speed


def check_one_network(network: Any, is_stored: bool, walk_network: Any, options: ImportOptions) -> None:
    if (network is not None) == is_stored:
        raise KarriError("give either --network, a file, or --network-of, an instance whose network to take")
    values = {"walk_network": walk_network} | {name: getattr(options, name) for name in NETWORK_OPTIONS}
    for name, value in values.items():
        if is_stored and value is not None and (name != "rider_mode" or value != ImportOptions.rider_mode):
            raise KarriError(
                f"--{name.replace('_', '-')} goes with --network; a stored network stays as it is"
            )


def check_booking(ahead: Any, share: Any) -> None:
    if ahead is not None:
        check_range("book ahead", ahead, 0, limits.MAX_TIME_DS // 10)
    if share is not None:
        check_range("book share", share, 0, 1)
        if ahead is None:
            raise KarriError("--book-share needs --book-ahead, the seconds by which that share books ahead")


def check_range(name: str, value: Any, least: float, most: float, whole: bool = False) -> None:
    is_number: bool = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= most or (whole and value != int(value)):
        kind = "a whole number" if whole else "a number"
        raise KarriError(f"{name} must be {kind} from {least:,} to {most:,}, not {value!r}")
