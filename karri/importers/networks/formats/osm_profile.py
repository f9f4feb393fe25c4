"""Who may use an OpenStreetMap way or pass a barrier, in which direction, and how fast cars go."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from karri.importers.wording import counted, quoted

Tags = Mapping[str, str]

SHARE_OF_LIMIT = 0.8  # the mean speed, with junctions and traffic, over the speed limit
# The limit assumed where none is tagged, in km/h. Cars use no other class, unless it is opened to them.
CLASS_LIMITS = {
    "motorway": 120,
    "motorway_link": 60,
    "trunk": 90,
    "trunk_link": 50,
    "primary": 60,
    "primary_link": 40,
    "secondary": 50,
    "secondary_link": 40,
    "tertiary": 40,
    "tertiary_link": 30,
    "unclassified": 30,
    "residential": 30,
    "road": 30,
    "service": 15,
    "living_street": 10,
}
MOTORWAYS = ("motorway", "motorway_link")
ROUNDABOUTS = ("roundabout", "circular")
_OPENED_LIMIT = 10  # of a track or pedestrian street that is tagged open to cars
_CLOSED_SERVICE = {"parking_aisle", "drive-through", "emergency_access"}

_STREETS = set(CLASS_LIMITS) - set(MOTORWAYS)
_RIDER_CLASSES = {
    "walk": _STREETS
    | {"footway", "pedestrian", "path", "steps", "track", "cycleway", "platform", "corridor"},
    "bike": _STREETS | {"cycleway", "path", "track"},
}
_UNBUILT = {"construction", "proposed", "planned", "abandoned", "razed", "disused", "no"}
KNOWN_CLASSES = _RIDER_CLASSES["walk"] | _UNBUILT | set(MOTORWAYS)
KNOWN_CLASSES |= {
    "bridleway",
    "busway",
    "bus_guideway",
    "raceway",
    "escape",
    "elevator",
    "escalator",
    "via_ferrata",
}
# Any of these keys, with the value yes, says that a way of a usual class is gone or not yet there.
_OUT_OF_USE = {
    "abandoned",
    "disused",
    "razed",
    "demolished",
    "destroyed",
    "removed",
    "construction",
    "proposed",
}

# The most specific key comes first, and the first one present decides.
_ACCESS_KEYS = {
    "car": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "bike": ("bicycle", "vehicle", "access"),
    "walk": ("foot", "access"),
}
_SIDE_KEYS = {
    (mode, side): [name for key in keys for name in (f"{key}:{side}", key)]
    for mode, keys in _ACCESS_KEYS.items()
    for side in ("forward", "backward")
}
_OPEN = {"yes", "designated", "permissive", "official", "public", "destination", "customers", "use_sidepath"}
_CLOSED = {"no", "private", "permit", "residents", "delivery", "agricultural", "forestry", "emergency"}
_CLOSED |= {"military", "psv", "bus", "dismount", "restricted"}

_CARS_PASS = {
    "gate",
    "lift_gate",
    "swing_gate",
    "sliding_gate",
    "toll_booth",
    "border_control",
    "cattle_grid",
}
_CARS_PASS |= {"entrance", "sally_port", "height_restrictor", "arch", "kerb", "no"}
_SOLID = {"wall", "fence", "hedge", "retaining_wall", "ditch"}
_RIDERS_BLOCKED = {
    "walk": _SOLID,
    "bike": _SOLID | {"stile", "turnstile", "full-height_turnstile", "kissing_gate"},
}
_TOO_NARROW = _RIDERS_BLOCKED["bike"] | {"cycle_barrier", "motorcycle_barrier", "wicket_gate", "horse_stile"}

_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),  # by the time of day, so neither direction can be relied on
}

_NUMBER = re.compile(r"([0-9]{1,3}(?:[.,][0-9]+)?) ?(km/h|kmh|kph|kmph|mph|knots|)")
_ZONE = re.compile(r"([a-z]{2})(?:-[a-z]+)?:(?:zone:?)?(\w+)")
_KMH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
_WORD_LIMITS = {"none": 140, "walk": 7, "signals": None, "variable": None}
_ZONE_LIMITS = {"urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "living_street": 10, "walk": 7}
_ZONE_LIMITS |= {"bicycle_road": 30, "nsl_restricted": 48, "nsl_single": 97, "nsl_dual": 113}
_COUNTRY_LIMITS = {"de:rural": 100, "at:rural": 100, "de:motorway": 140, "gb:motorway": 113, "ru:urban": 60}
_COUNTRY_LIMITS |= dict.fromkeys(("ch:rural", "dk:rural", "fr:rural", "nl:rural", "no:rural"), 80)
_COUNTRY_LIMITS |= {f"{country}:motorway": 130 for country in ("at", "cz", "dk", "fr", "it", "ro")}


class Use(NamedTuple):
    """A way's use along and against the order of its nodes. A speed of 0 is closed to cars."""

    forward_kmh: float
    backward_kmh: float
    rider_forward: bool
    rider_backward: bool


def is_tunnel(tags: Tags) -> bool:
    """A passage through a building is none: it is short, and has a pavement."""
    return tags.get("tunnel", "no") in ("yes", "avalanche_protector") or tags.get("location") == "underground"


def _is_out_of_use(tags: Tags) -> bool:
    gone = any(tags[key] == "yes" for key in _OUT_OF_USE & tags.keys())
    return gone or tags.get("impassable") == "yes" or tags.get("status") == "impassable"


class Profile:
    def __init__(self, rider_mode: str = "walk") -> None:
        self.rider_mode = rider_mode
        self._not_understood: Counter[str] = Counter()
        self._puzzling: set[str] = set()  # the tags of the current way or node that were not understood

    def use(self, tags: Tags) -> Use:
        forward, backward = self.car_directions(tags)
        use = Use(
            self.speed_kmh(tags, "forward") if forward else 0,
            self.speed_kmh(tags, "backward") if backward else 0,
            *self._rider_directions(tags),
        )
        self.count_puzzling_tags()
        return use

    def car_directions(self, tags: Tags) -> tuple[bool, bool]:
        usual = tags["highway"] in CLASS_LIMITS and tags.get("service") not in _CLOSED_SERVICE
        may_be_opened = tags["highway"] in ("track", "pedestrian", "service")
        if tags.get("area") == "yes" or not (usual or may_be_opened) or _is_out_of_use(tags):
            return False, False
        return self._on_wheels(tags, "car", usual)

    def speed_kmh(self, tags: Tags, side: str = "forward") -> float:
        """A list of limits gives their mean; a missing or unknown limit that of the road's class."""
        text = tags.get(f"maxspeed:{side}") or tags.get("maxspeed") or ""
        limits = [self._limit(part.strip().lower()) for part in re.split("[;|]", text) if part.strip()]
        known = [limit for limit in limits if limit]
        limit = sum(known) / len(known) if known else CLASS_LIMITS.get(tags["highway"], _OPENED_LIMIT)
        return SHARE_OF_LIMIT * limit

    def blocks(self, tags: Tags) -> tuple[bool, bool]:
        """Whether a barrier stops cars, and riders."""
        barrier, unlocked = tags["barrier"].strip().lower(), tags.get("locked") != "yes"
        open_to_all = unlocked and tags.get("access", "").lower() in _OPEN
        cars_pass = unlocked and (barrier in _CARS_PASS or (open_to_all and barrier not in _TOO_NARROW))
        riders_pass = unlocked and barrier not in _RIDERS_BLOCKED[self.rider_mode]
        cars_pass = self._allows(tags, "car", cars_pass)
        riders_pass = self._allows(tags, self.rider_mode, riders_pass or (open_to_all and barrier in _SOLID))
        self.count_puzzling_tags()
        return not cars_pass, not riders_pass

    def count_puzzling_tags(self, times: int = 1) -> None:
        while self._puzzling:
            self._not_understood[self._puzzling.pop()] += times

    def warning(self) -> str | None:
        if not self._not_understood:
            return None
        commonest = sorted(self._not_understood.items(), key=lambda item: (-item[1], item[0]))[:5]
        examples = ", ".join(f"{quoted(tag)} ({count:,})" for tag, count in commonest)
        return f"ignored {counted(self._not_understood.total(), 'tag')} not understood, such as {examples}"

    def _rider_directions(self, tags: Tags) -> tuple[bool, bool]:
        usual = tags["highway"] in _RIDER_CLASSES[self.rider_mode] and tags.get("motorroad") != "yes"
        if tags["highway"] in _UNBUILT or _is_out_of_use(tags):
            return False, False
        if self.rider_mode == "bike":
            return self._on_wheels(tags, "bike", usual)
        walkable = self._allows(tags, "walk", usual)
        return walkable, walkable

    def _on_wheels(self, tags: Tags, mode: str, usual: bool) -> tuple[bool, bool]:
        forward, backward = (self._allows(tags, mode, usual, side) for side in ("forward", "backward"))
        if not (forward or backward) or tags.get("smoothness") == "impassable":
            return False, False
        if mode == "bike" and tags.get("cycleway", "").startswith("opposite"):
            return forward, backward
        along, against = self._directions(tags, mode)
        return forward and along, backward and against

    def _allows(self, tags: Tags, mode: str, usual: bool, side: str | None = None) -> bool:
        for key in _SIDE_KEYS[mode, side] if side else _ACCESS_KEYS[mode]:
            if key in tags:
                values = {value.strip() for value in tags[key].lower().split(";")}
                if values & _OPEN:
                    return usual or not key.startswith("access")  # access=yes opens no footway to cars
                if values & _CLOSED:
                    return False
                self._puzzling.add(f"{key}={tags[key]}")
        return usual

    def _directions(self, tags: Tags, mode: str) -> tuple[bool, bool]:
        for key in (*(f"oneway:{vehicle}" for vehicle in _ACCESS_KEYS[mode][:-1]), "oneway"):
            if key in tags:
                if tags[key].lower() in _DIRECTIONS:
                    return _DIRECTIONS[tags[key].lower()]
                self._puzzling.add(f"{key}={tags[key]}")
        return True, tags["highway"] not in MOTORWAYS and tags.get("junction") not in ROUNDABOUTS

    def _limit(self, text: str) -> float | None:
        if text in _WORD_LIMITS or text in _COUNTRY_LIMITS:
            return _COUNTRY_LIMITS.get(text) or _WORD_LIMITS[text]
        zone = _ZONE.fullmatch(text)
        if zone and zone[2] in _ZONE_LIMITS:
            return _ZONE_LIMITS[zone[2]]
        number = _NUMBER.fullmatch(zone[2] if zone else text)
        if number and 1 <= (value := float(number[1].replace(",", "."))) <= 300:
            unit = "mph" if zone and zone[1] in ("gb", "uk", "us") else number[2]
            return value * _KMH_PER_UNIT.get(unit, 1)
        self._puzzling.add(f"maxspeed={text}")
        return None
