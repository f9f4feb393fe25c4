"""The meeting points on one side of a request, and the drives between them and other places."""

import numpy as np

from karri.model.limits import MAX_PATH_DS
from karri.verify.distances import Mode
from karri.verify.streets import TIE_BREAKS, Streets, time_of

_FIRST_MARGIN = 1200  # how far a search first looks beyond the nearest point; only speed depends on it


class Points:
    def __init__(self, streets: Streets, walks: dict[int, int]) -> None:
        self.walk_at, self._streets = walks, streets
        self.places, self.walks = np.array(list(walks), np.int64), np.array(list(walks.values()), np.int64)
        self._entries, self._exits = streets.entry[self.places], streets.exit[self.places]
        # By place: the drive to the nearest point, and from it. No point has a shorter one.
        self.least_from = time_of(streets.roads.nearest(self._entries, "in"))[streets.exit]
        self.least_to = time_of(streets.roads.nearest(self._exits, "out"))[streets.entry] + streets.through
        self.least_from[self.places] = self.least_to[self.places] = 0
        self._known: dict[tuple[int, Mode], np.ndarray] = {}
        self._margin = _FIRST_MARGIN

    def coming_from(self, place: int) -> np.ndarray:
        times = self._times(self._streets.exit[place], "out", self._entries, self.least_from[place])
        return (times + self._streets.through[self.places]) * (self.places != place)

    def going_to(self, place: int) -> np.ndarray:
        times = self._times(self._streets.entry[place], "in", self._exits, self.least_to[place])
        return (times + self._streets.through[place]) * (self.places != place)

    def _times(self, vertex: int, mode: Mode, ends: np.ndarray, least: int) -> np.ndarray:
        """Searches ever further from `vertex` until it has reached all of `ends`."""
        while (vertex, mode) not in self._known:
            limit = least + self._margin
            lengths = self._streets.roads.search(np.array([vertex]), mode, limit * TIE_BREAKS)[0, ends]
            if np.isfinite(lengths).all() or limit > 2 * MAX_PATH_DS:
                self._known[vertex, mode] = time_of(lengths)
            else:
                self._margin *= 2
        return self._known[vertex, mode]
