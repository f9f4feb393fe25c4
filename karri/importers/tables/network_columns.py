"""The columns of node and edge tables, and the units that their names may state."""

from karri.importers.wording import words_of

# Column -> unit -> its size in metres, seconds or km/h, and its spellings. The first unit is the usual one.
UNITS = {
    "length": {
        "m": (1.0, "m metres meters metre meter mtr"),
        "km": (1000.0, "km kilometres kilometers"),
        "mi": (1609.344, "mi mile miles"),
        "ft": (0.3048, "ft feet foot"),
    },
    "travel_time": {
        "s": (1.0, "s sec secs second seconds"),
        "min": (60.0, "min mins minute minutes"),
        "h": (3600.0, "h hr hrs hour hours"),
        "ms": (0.001, "ms millis milliseconds"),
    },
    "speed": {
        "kmh": (1.0, "kmh kph kmph kmhr"),
        "mph": (1.609344, "mph mih"),
        "mps": (3.6, "mps ms"),
    },
}
_STEMS = {
    "length": "length distance dist len linklength edgelength seglength segmentlength",
    "travel_time": "traveltime time duration tt drivetime freeflowtime freeflowtraveltime fftime fftt",
    "speed": "speed freespeed freeflowspeed ffspeed avgspeed averagespeed meanspeed",
    "maxspeed": "maxspeed speedlimit postedspeed",
}


def _with_units(column: str, units_of: str | None = None) -> str:
    words = " ".join(spellings for _, spellings in UNITS[units_of or column].values()).split()
    return " ".join(f"{stem}{word} {stem}in{word}" for stem in _STEMS[column].split() for word in words)


def stated_unit(column: str, header: str, units_of: str | None = None) -> str | None:
    """The unit with which a header ends, as in `length_mi`, `TravelTimeMin` or `Tempo (km/h)`."""
    words = words_of(header)
    endings = {"".join(words[-count:]) for count in (1, 2)}
    for stem in _STEMS[column].split():
        endings |= {"".join(words).removeprefix(start) for start in (stem, f"{stem}in")}
    units = UNITS[units_of or column]
    return next((unit for unit, (_, spellings) in units.items() if endings & set(spellings.split())), None)


AXES = {
    "lon": "lon lng long longitude",
    "lat": "lat latitude",
    "x": "x xcoord easting",
    "y": "y ycoord northing",
}
_EDGE_ENDS = {
    "from": "fromnode fromnodeid fromid fromvertex u source sourcenode tail start startnode anode initnode "
    "fnode startnodeid",
    "to": "tonode tonodeid toid tovertex v target targetnode head end endnode bnode termnode tnode endnodeid",
}
_TRAVEL_TIME = "traveltimes traveltimesec time times duration durations seconds freeflowtime"
_TRAVEL_TIME_IN_UNITS = f"{_with_units('travel_time')} minutes hours"
# OpenStreetMap's keys, as OSMnx and other exports keep them.
OSM_KEYS = (
    "access",
    "vehicle",
    "motor_vehicle",
    "motorcar",
    "foot",
    "bicycle",
    "service",
    "smoothness",
    "junction",
)

# Role -> column -> other names, the best first, as in `columns`.
NETWORK_NAMES = {
    "nodes": {
        "node_id": "nodeindex id osmid node vertex vertexid",
        **{axis: f"{words} pos{axis}" for axis, words in AXES.items()},
        "stop_only": "isstoponly",
    },
    "network": {
        "edge_id": "linkid id sourceedgeid osmid edge link",
        **_EDGE_ENDS,
        "travel_time": f"{_TRAVEL_TIME} {_TRAVEL_TIME_IN_UNITS} fftime fftt drivetime",
        "length": f"lengthm distance distancem dist lengthmetres lengthmeters {_with_units('length')} "
        "linklength edgelength len miles km kilometres kilometers metres meters feet",
        "speed_mph": "mph",
        "speed_mps": "speedms",
        "speed": f"speedkmh speedkph speedkmph freeflowspeed {_with_units('speed')} {_STEMS['speed']} kph",
        "maxspeed": f"speedlimit {_with_units('maxspeed', 'speed')} postedspeed",
        "highway": "roadtype roadclass facilitytype type fclass linktypename",
        "oneway": "directed isoneway onewayflag",
        "two_way": "istwoway bidirectional bothways",
        "direction": "",
        "modes": "alloweduses allowedmodes",
        "street": "name streetname roadname stname fullname",
        "tunnel": "",
        "geometry": "wkt geom thegeom geometrywkt",
        **dict.fromkeys(OSM_KEYS, ""),
        "motorcar": "car drivable driveable carallowed carsallowed allowcar allowcars",
        "foot": "walkable",
    },
    "travel_times": {
        "edge_id": "linkid wayid edge link way id sourceedgeid osmid",
        **_EDGE_ENDS,
        "travel_time": f"{_TRAVEL_TIME} edgett {_TRAVEL_TIME_IN_UNITS}",
        "factor": "scale traveltimefactor timefactor multiplier",
    },
}
