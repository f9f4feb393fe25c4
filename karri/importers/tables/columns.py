"""The columns of each kind of table, and the names under which they are recognised."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from karri.importers.tables.network_columns import AXES, NETWORK_NAMES
from karri.importers.wording import quoted
from karri.model.errors import KarriError

_ID_WORDS = "place node nodeid nodeindex vertex link linkid edge edgeid location spot position"


def _point(field: str, prefixes: str, more_ids: str) -> dict[str, str]:
    """A place's id and its coordinates, each after or before one of the prefixes; `place` needs none."""

    affixes = prefixes.split() + [""] * (field == "place")

    def joined(words: str) -> str:
        return " ".join(f"{a}{b} {b}{a}" for a, b in product(affixes, words.split()))

    axis_prefix = "" if field == "place" else f"{field}_"
    return {field: f"{more_ids} {joined(_ID_WORDS)}"} | {
        axis_prefix + axis: joined(words) for axis, words in AXES.items()
    }


# Role -> column -> other names, the best first. Case, spaces and punctuation do not count.
_NAMES = {
    "requests": {
        "request_id": "rqid reqid tripid rideid bookingid id request",
        "time": "requesttime requesttimes reqtime rqtime mindeptime times departuretime departuretimes "
        "deptime departure requestdatetime requestedat pickupdatetime tpeppickupdatetime "
        "lpeppickupdatetime trippickupdatetime pickuptime starttime startedat tripstarttimestamp "
        "timestamp datetime t",
        "date": "requestdate pickupdate",
        **_point("origin", "origin o orig pickup pu from start source", "originid pickup start from source"),
        **_point(
            "destination",
            "destination d dest dropoff do to end target",
            "destinationid dest dropoff end to target",
        ),
        "party": "partysize numriders riders passengers passengercount numberpassenger numpassengers pax "
        "groupsize persons seats",
        "max_walk": "maxwalks maxwalktime maxwalktimes maxwalkingtime maxwalkseconds",
        "max_walk_m": "maxwalkdistance maxwalkingdistance maxwalkmetres maxwalkmeters",
    },
    "vehicles": {
        "vehicle_id": "vehid taxiid vid id vehicle name",
        **_point("place", "start initial origin depot", "depot"),
        "seats": "capacity seatingcapacity numseats maxpassengers passengercapacity",
        "shift_start": "shiftstarts startofservicetime startservicetime servicestart starttime t0 "
        "availablefrom start",
        "shift_end": "shiftends endofservicetime endservicetime serviceend endtime t1 availableuntil end",
    },
    "stops": {"stop_id": "id stop name stopname", **_point("place", "stop", "linkrefid")},
    "traffic": {
        "time": "simulationtime times starttime start from timestamp datetime timeofday t",
        "date": "day",
        "hour": "hourofday hr h",
        "factor": "traveltimefactor trafficfactor timefactor multiplier scale",
    },
    **NETWORK_NAMES,
}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


_CANDIDATES = {
    role: {column: [_plain(column), *others.split()] for column, others in columns.items()}
    for role, columns in _NAMES.items()
}


def columns_of(role: str) -> list[str]:
    return list(_NAMES[role])


def check_mapping(mapping: Mapping[str, str]) -> None:
    known = sorted({column for columns in _NAMES.values() for column in columns})
    for column in mapping:
        if column not in known:
            raise KarriError(f"karri has no column {quoted(column)}; it has {', '.join(known)}")


def check_mapping_used(mapping: Mapping[str, str], headers: Iterable[str]) -> None:
    used = {"", *map(_plain, headers)}
    for column, name in mapping.items():
        if _plain(str(name)) not in used:
            raise KarriError(f"--column {column}: no table that has a {column} has a column {quoted(name)}")


def recognise(role: str, header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    """The position of each column found. `mapping` goes first; an empty name there hides a column."""
    position: dict[str, int] = {}
    for index, name in enumerate(header):
        position.setdefault(_plain(name), index)
    position.pop("", None)
    mapped = {column: _plain(str(name)) for column, name in mapping.items() if column in _NAMES[role]}
    found = {column: position.pop(name) for column, name in mapped.items() if name in position}
    for column, candidates in _CANDIDATES[role].items():
        name = next((name for name in candidates if name in position), "")
        if name and column not in found and mapped.get(column) != "":
            found[column] = position.pop(name)
    return found
