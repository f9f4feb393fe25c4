"""The columns of the tables that describe a network. See `columns` for how they are matched."""

AXES = {
    "lon": "lon lng long longitude",
    "lat": "lat latitude",
    "x": "x xcoord easting",
    "y": "y ycoord northing",
}
_EDGE_ENDS = {
    "from": "fromnode fromnodeid fromid fromvertex u source sourcenode tail start startnode anode initnode",
    "to": "tonode tonodeid toid tovertex v target targetnode head end endnode bnode termnode",
}
_TRAVEL_TIME = "traveltimes traveltimesec time times duration durations seconds freeflowtime"

NETWORK_NAMES = {
    "nodes": {
        "node_id": "nodeindex id osmid node vertex vertexid",
        **{axis: f"{words} pos{axis}" for axis, words in AXES.items()},
        "stop_only": "isstoponly",
    },
    "network": {
        "edge_id": "linkid id sourceedgeid osmid edge link",
        **_EDGE_ENDS,
        "travel_time": _TRAVEL_TIME,
        "length": "lengthm distance distancem dist lengthmetres lengthmeters",
        "speed": "speedkmh speedkph speedkmph freeflowspeed",
        "speed_mph": "mph",
        "speed_mps": "speedms",
        "maxspeed": "speedlimit",
        "highway": "roadtype roadclass facilitytype type",
        "oneway": "directed",
    },
    "travel_times": {
        "edge_id": "linkid wayid edge link way id sourceedgeid osmid",
        **_EDGE_ENDS,
        "travel_time": f"{_TRAVEL_TIME} edgett",
        "factor": "scale traveltimefactor timefactor multiplier",
    },
}
