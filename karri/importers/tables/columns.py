"""The columns of each kind of table, and the names under which they are recognised."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import product

from karri.importers.tables.network_columns import AXES, NETWORK_NAMES, UNITS
from karri.importers.wording import quoted, words_of
from karri.model.errors import KarriError

_ID_WORDS = "place node nodeid nodeindex vertex link linkid edge edgeid location spot position"
_ZONE_WORDS = "zone zoneid taz tazid locationid communityarea censustract tract geoid district area zonename"


def _joined(firsts: str, seconds: str) -> str:
    """Each word of the first before each of the second, and after it. A dot stands for no word."""
    return " ".join(f"{a}{b} {b}{a}" for a, b in product(firsts.split(), seconds.split())).replace(".", "")


def _place(prefixes: str, more_ids: str) -> dict[str, str]:
    axes = {axis: _joined(f"{prefixes} .", words) for axis, words in AXES.items()}
    return {"place": f"{more_ids} {_joined(f'{prefixes} .', _ID_WORDS)}", **axes}


def _end(end: str, prefixes: str, more_ids: str) -> dict[str, str]:
    """An end of a trip: a place's id, a zone, or coordinates."""
    longer = " ".join(
        prefix + word for word in ("centroid", "location", "station") for prefix in prefixes.split()
    )
    return {
        end: f"{more_ids} {_joined(prefixes, _ID_WORDS)}",
        f"{end}_zone": _joined(prefixes, _ZONE_WORDS),
        **{f"{end}_{axis}": _joined(f"{prefixes} {longer}", words) for axis, words in AXES.items()},
    }


_MOMENT = "time datetime timestamp at"
_HOW_MANY = "num n no nr nb number numberof noof total count cnt"
_PEOPLE = "passengers passenger riders rider pax persons people seats"
_DATE = f"requestdate pickupdate {_joined('trip service travel ride start departure dep', 'date')} serviceday"
_HOUR = f"hourofday hr hh {_joined('request pickup departure dep start trip', 'hour')}"
# When the vehicle came. Such a time serves for the request's if there is no other, but is never a booking.
PICKED_UP = (
    "pickupdatetime tpeppickupdatetime lpeppickupdatetime trippickupdatetime pickuptime starttime startedat "
    "tripstarttimestamp"
)
_ALSO_PICKED_UP = "pickedupat pickupat pickuptimestamp actualpickuptime tripstarttime startdatetime startedon"

_REQUESTS = {
    "request_id": "rqid reqid tripid rideid bookingid id request",
    "time": "requesttime requesttimes reqtime rqtime mindeptime times departuretime departuretimes "
    f"deptime departure requestdatetime requestedat {PICKED_UP} timestamp datetime t "
    f"requesttimestamp timeofday departuredatetime departtime depart {_ALSO_PICKED_UP}",
    "earliest_pickup": _joined(
        "earliestpickup earliestdeparture earlieststart desiredpickup desireddeparture requestedpickup "
        "requesteddeparture planneddeparture",
        f"{_MOMENT} .",
    )
    + " earliesttime ept",
    "booked_at": _joined("booking booked reservation reserved submission submitted", _MOMENT) + " bookedon",
    "arrive_by": _joined(
        "arriveby latestarrival latestdropoff desiredarrival requestedarrival requesteddropoff appointment "
        "arrivaldeadline deadline",
        f"{_MOMENT} .",
    )
    + " maxarrivaltime dueat dueby",
    "cancelled_at": _joined("cancelled canceled cancellation cancelation cancel", _MOMENT),
    "picked_up_at": f"{PICKED_UP} {_ALSO_PICKED_UP}",
    "dropped_off_at": _joined(
        "dropoff tpepdropoff lpepdropoff tripdropoff actualdropoff end ended tripend arrival "
        "arrived completed",
        _MOMENT,
    )
    + " completedon stoptime",
    "duration": "tripduration tripseconds tripminutes rideduration triptime ridetime traveltime travtime",
    "date": _DATE,
    "booking_date": "bookeddate reservationdate",
    "year": "",
    "month": "",
    "day": "dayofmonth tripday rideday travelday",
    "hour": _HOUR,
    "minute": f"minutes min {_joined('request pickup departure start', 'minute')} minuteofday",
    "second": "seconds sec",
    **_end("origin", "origin o orig pickup pu from start source", "originid pickup start from source"),
    **_end(
        "destination",
        "destination d dest dropoff do to end target",
        "destinationid dest dropoff end to target",
    ),
    "party": "partysize numriders riders passengers passengercount numberpassenger numpassengers pax "
    f"groupsize persons seats {_joined(_HOW_MANY, _PEOPLE)} people travellers travelers "
    "occupants seatsrequested",
    "count": f"trips {_joined(_HOW_MANY, 'trips trip requests rides')} requests rides demand flow volume",
    "period": "timeperiod interval timeinterval timeslot timeband",
    "period_start": "intervalstart fromtime timefrom timestart begin start from",
    "period_end": "intervalend totime timeto timeend until end to",
    "period_length": "intervallength periodduration",
    "max_walk": "maxwalks maxwalktime maxwalktimes maxwalkingtime maxwalkseconds",
    "max_walk_m": "maxwalkdistance maxwalkingdistance maxwalkmetres maxwalkmeters",
    "synthetic": "",
}

# Role -> column -> other names, the best first. Case, spaces and punctuation do not count.
_NAMES = {
    "requests": _REQUESTS,
    "calibration": _REQUESTS,
    "vehicles": {
        "vehicle_id": "vehid taxiid vid id vehicle name",
        **_place("start initial origin depot", "depot"),
        "seats": "capacity seatingcapacity numseats maxpassengers passengercapacity vehiclecapacity "
        f"seatcapacity maxpax passengerseats {_joined(_HOW_MANY, 'seats seat')}",
        "shift_start": "shiftstarts startofservicetime startservicetime servicestart starttime t0 "
        "availablefrom start shiftstarttime shiftbegin shiftfrom servicebegintime servicestarttime",
        "shift_end": "shiftends endofservicetime endservicetime serviceend endtime t1 availableuntil end "
        "shiftendtime shiftto availableto serviceendtime",
        "shift": "servicehours hours",
        "date": "shiftdate servicedate",
    },
    "stops": {
        "stop_id": "id stop",
        "stop_name": "name label",
        **_place("stop", "linkrefid"),
        "location_type": "",
    },
    "zones": {"zone_id": ""},
    "traffic": {
        "time": "simulationtime times starttime start from timestamp datetime timeofday t",
        "date": "",
        "day": "",
        "hour": f"{_HOUR} h",
        "minute": "",
        "factor": "traveltimefactor trafficfactor timefactor multiplier scale",
    },
    **NETWORK_NAMES,
}

# The columns of moments, which share one unit unless their names give another.
MOMENTS = (
    "time",
    "earliest_pickup",
    "booked_at",
    "arrive_by",
    "cancelled_at",
    "period_start",
    "period_end",
    "shift_start",
    "shift_end",
)
_TIMED = (*MOMENTS, "picked_up_at", "dropped_off_at", "duration", "period_length", "max_walk")
_TIME_UNITS = {word: unit for unit, (_, words) in UNITS["travel_time"].items() for word in words.split()}
_TIME_UNITS |= {"ms": "ms", "millis": "ms", "milliseconds": "ms", "hhmm": "hhmm"}
_LENGTH_UNITS = {word: unit for unit, (_, words) in UNITS["length"].items() for word in words.split()}
_UNITS_OF = dict.fromkeys(_TIMED, _TIME_UNITS) | {"max_walk_m": _LENGTH_UNITS}
_STEMS = {"max_walk_m": ["maxwalk"], "period_length": ["period", "interval"]}  # that count only with a unit


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@cache
def _ranks(role: str, column: str) -> dict[str, int]:
    names = dict.fromkeys([plain(column), *_NAMES[role][column].split()])
    return {name: rank for rank, name in enumerate(names)}


def columns_of(role: str) -> list[str]:
    return list(_NAMES[role])


def stated_unit(column: str, name: str) -> str | None:
    """The unit with which a name ends, as in `departure_min` or `Max walk (ft)`."""
    return _UNITS_OF.get(column, {}).get("".join(words_of(name)[-1:]))


def check_mapping(mapping: Mapping[str, str]) -> None:
    known = sorted({column for columns in _NAMES.values() for column in columns})
    for key in mapping:
        role, _, column = str(key).rpartition(".")
        if role and role not in _NAMES:
            raise KarriError(f"karri has no table {quoted(role)}; it has {', '.join(_NAMES)}")
        if column not in (valid := columns_of(role) if role else known):
            raise KarriError(f"karri has no column {quoted(key)}; it has {', '.join(valid)}")


def check_mapping_used(mapping: Mapping[str, str], headers: Iterable[str]) -> None:
    used = {"", *map(plain, headers)}
    for column, name in mapping.items():
        if plain(str(name)) not in used:
            hint = "; positions count from 1, in tables without a header" if str(name).isdecimal() else ""
            raise KarriError(
                f"--column {column}: no table that has a {column} has a column {quoted(name)}{hint}"
            )


def mapping_for(role: str, mapping: Mapping[str, str]) -> dict[str, str]:
    """What concerns one table. `vehicles.x` is for that table alone, and goes before `x`."""
    own = {key.partition(".")[2]: name for key, name in mapping.items() if key.startswith(f"{role}.")}
    return {column: plain(str(name)) for column, name in {**mapping, **own}.items() if column in _NAMES[role]}


def recognise(role: str, header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    """The position of each column found. `mapping` goes first; an empty name there hides a column."""
    position: dict[str, int] = {}
    for index, name in enumerate(header):
        position.setdefault(plain(name), index)
    position.pop("", None)
    mapped = mapping_for(role, mapping)
    found = {column: position.pop(name) for column, name in mapped.items() if name in position}
    wanted = [column for column in _NAMES[role] if column not in found and mapped.get(column) != ""]
    for column in wanted:
        ranks = _ranks(role, column)
        if fitting := [name for name in position if name in ranks]:
            found[column] = position.pop(min(fitting, key=ranks.__getitem__))
    qualified = {name: words for name, index in position.items() if len(words := words_of(header[index])) > 1}
    for column in wanted:
        if qualified and column in _UNITS_OF and column not in found:
            stems = {
                _stem(column, words): name for name, words in reversed(qualified.items()) if name in position
            }
            known = (*_ranks(role, column), *_STEMS.get(column, ()))
            if stem := next((stem for stem in known if stem in stems), ""):
                found[column] = position.pop(stems[stem])
    return found


def _stem(column: str, words: list[str]) -> str | None:
    """A name without the unit or the time zone at its end; None if it has neither."""
    *stem, last = words
    if last not in _UNITS_OF[column] and last not in ("utc", "local"):
        return None
    return "".join(stem[:-1] if stem[-1:] == ["in"] else stem)
