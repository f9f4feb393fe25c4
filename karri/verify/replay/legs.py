"""Foresees from the log which drives the replay will ask for, so that they can be searched in one go.

Only speed depends on this: a drive that was not foreseen gets a search of its own.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import polars as pl

from karri.verify.rules import Row


class Legs:
    def __init__(self, stops: pl.DataFrame, changes: Iterable[Row]) -> None:
        """`changes` are the rides and events, in order."""
        self.drives: set[tuple[int, int]] = set()
        self.turns: set[tuple[int, int, int]] = set()  # the start of a leg, its diversion point, its end
        by_vehicle = stops.group_by("vehicle").agg("arrival_ds", "place", "kind")
        self._stored: dict[int, list[list[Any]]] = {
            vehicle: columns for vehicle, *columns in by_vehicle.iter_rows()
        }
        self._made: dict[int, list[int]] = defaultdict(list)  # each vehicle's service stops
        self._places = dict(stops.filter(kind="start").select("stop", "place").iter_rows())
        self._riders: Counter[int] = Counter()
        self._stops_of: dict[int, tuple[int, int]] = {}
        self._targets: dict[int, int] = {}
        for row in changes:
            if "kind" not in row:
                self._ride(row)
            elif row["kind"] == "cancellation":
                self._cancellation(row)
            else:
                self._turn(row["vehicle"], row["time_ds"], None, row["place"])
                self._targets[row["vehicle"]] = row["place"]

    def _turn(self, vehicle: int, now: int, old: int | None, new: int | None) -> None:
        """The first leg, to the place `old` unless it was a relocation, now leads to `new`."""
        arrivals, places, kinds = self._stored.get(vehicle, [[], [], []])
        first = last = max(0, bisect_left(arrivals, now) - 1)
        while kinds[last + 1 : last + 2] == ["diversion"]:
            last += 1
        starts, old = places[first : last + 1], self._targets.get(vehicle) if old is None else old
        if old is not None:
            self.turns.update((start, point, old) for start, point in pairwise(starts))
        if new is not None:
            self.drives.update((start, new) for start in starts)

    def _note(self, stops: list[int]) -> None:
        self.drives.update(pairwise(self._places[stop] for stop in stops))

    def _ride(self, row: Row) -> None:
        made, ahead = self._made[row["vehicle"]], row["stops_before"] - 1
        first = max(0, len(made) - ahead)
        if row["pickup_index"] == 0:
            old = self._places[made[first]] if first < len(made) else None
            self._turn(row["vehicle"], row["booked_at_ds"], old, row["pickup"])
        for side in ("dropoff", "pickup"):
            if row[f"{side}_stop"] not in self._places:
                self._places[row[f"{side}_stop"]] = row[side]
                made.insert(first + row[f"{side}_index"], row[f"{side}_stop"])
        self._stops_of[row["request"]] = row["pickup_stop"], row["dropoff_stop"]
        self._riders.update(self._stops_of[row["request"]])
        self._note(made[first:])
        self.drives.add((row["pickup"], row["dropoff"]))

    def _cancellation(self, row: Row) -> None:
        made, stops = self._made[row["vehicle"]], self._stops_of[row["request"]]
        self._riders.subtract(stops)
        index = made.index(stops[0]) if stops[0] in made else 0
        made[index:] = [stop for stop in made[index:] if self._riders[stop]]
        self._note(made[max(0, index - 1) :])
        following = self._places[made[index]] if index < len(made) else None
        self._turn(row["vehicle"], row["time_ds"], self._places[stops[0]], following)
