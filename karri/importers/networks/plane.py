"""A flat map in metres around a network's middle."""

from dataclasses import dataclass

import numpy as np

EARTH_RADIUS_M = 6_371_009.0


@dataclass(frozen=True)
class Plane:
    """The azimuthal equidistant projection: true distances and bearings from its centre."""

    lon: float
    lat: float

    @classmethod
    def around(cls, lon: np.ndarray, lat: np.ndarray) -> "Plane":
        turn = np.radians(lon)  # a mean of angles, so that the date line does no harm
        middle = np.degrees(np.arctan2(np.nanmean(np.sin(turn)), np.nanmean(np.cos(turn))))
        return cls(round(float(middle), 3), round(float(np.nanmean(lat)), 3))

    def project(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        turn, lat, centre = np.radians(lon - self.lon), np.radians(lat), np.radians(self.lat)
        east = np.cos(lat) * np.sin(turn)
        north = np.cos(centre) * np.sin(lat) - np.sin(centre) * np.cos(lat) * np.cos(turn)
        up = np.sin(centre) * np.sin(lat) + np.cos(centre) * np.cos(lat) * np.cos(turn)
        distance = EARTH_RADIUS_M * np.arctan2(np.hypot(east, north), up)
        bearing = np.arctan2(east, north)
        return distance * np.sin(bearing), distance * np.cos(bearing)


def great_circle_m(lon: np.ndarray, lat: np.ndarray, to_lon: np.ndarray, to_lat: np.ndarray) -> np.ndarray:
    lat, to_lat, turn = np.radians(lat), np.radians(to_lat), np.radians(to_lon - lon)
    half_chord = np.sin((to_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin(turn / 2) ** 2
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(half_chord, 1)))
