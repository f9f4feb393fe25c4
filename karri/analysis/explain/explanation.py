"""The answer of `karri explain`: frames to study, and their wording."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl
from rich.console import Console, Group, RenderableType
from rich.text import Text

from karri.analysis.tables import MISSING, Table, number
from karri.model.parameters import Parameters
from karri.storage import Store

_SECONDS = "{:,.1f}"
_REASONS = {
    "party_too_large": "no vehicle has enough seats for the party",
    "no_stop_in_reach": "no designated stop is within the walking radius",
    "no_feasible_vehicle": "no vehicle could serve it within its seats, its shift and its riders' deadlines",
    "trip_too_long": "the trip of its cheapest option is over the rejection threshold",
    "declined": "the offer was declined",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation:
    """Print it, or read its frames. Places and vehicles go by the user's ids."""

    run: str
    parameters: Parameters
    request: dict[str, Any]  # its row of `assignment_log`
    options: pl.DataFrame  # `chosen`, the best of other `vehicle`s, `door to door` and `walk`
    points: pl.DataFrame  # the meeting points that were found, and which of them were `kept` and `chosen`
    route_before: pl.DataFrame  # of the chosen vehicle; empty without one
    route_after: pl.DataFrame
    _source: tuple[Store, int] = field(compare=False)  # and the network's id in it

    def draw(self, file: str | os.PathLike[str]) -> None:
        """Writes a map of the meeting points, the walks and both routes, as PNG, SVG or PDF."""
        from karri.analysis.explain.explanation_map import draw_explanation

        draw_explanation(self, *self._source, Path(file))

    def __repr__(self) -> str:
        console = Console(width=110, color_system=None)
        with console.capture() as capture:
            console.print(self)
        return "\n".join(line.rstrip() for line in capture.get().splitlines())

    def __rich__(self) -> Group:
        parts: list[RenderableType] = [Text(self._opening())]
        if self.options.height:
            parts += [Text(), self._comparison()]
        if verdict := self._what_the_walk_bought():
            parts += [Text(), Text(verdict)]
        if self.route_after.height:
            parts += [Text(), self._route()]
        return Group(*parts)

    def _opening(self) -> str:
        row, spec = self.request, self.parameters.filter
        lines = [
            f"Request {_shown(row['request_id'])} of run {_shown(self.run)}, "
            f"at {_clock(row['request_time_s'])}: "
            f"a party of {row['party']} from {_shown(row['origin'])} to {_shown(row['destination'])}, "
            f"{row['direct_s']:,.1f} s by car.",
            f"Within the radius: {row['pickups_found']} pickups and {row['dropoffs_found']} dropoffs.",
        ]
        if spec != "all":
            lines[-1] += f" The filter {_shown(spec)} kept {row['pickups_kept']} and {row['dropoffs_kept']}."
        if spec.startswith("python:"):
            lines.append("That function is not stored, so the other options below use all meeting points.")
        if row["outcome"] == "ride":
            lines.append(
                f"It got vehicle {_shown(row['vehicle_id'])}. In the end it waited {row['wait_s']:,.1f} s "
                f"and travelled {row['trip_s']:,.1f} s."
            )
        else:
            lines.append("It walks." if row["outcome"] == "walk" else f"Rejected: {_REASONS[row['reason']]}.")
        return "\n".join(lines)

    def _comparison(self) -> Table:
        weights, options = self.parameters, self.options
        both_ends = pl.col("pickup_walk_s") + pl.col("dropoff_walk_s")
        walks = pl.when(pl.col("vehicle_id").is_null()).then("promised_trip_s").otherwise(both_ends)

        def words(label: str, column: str) -> list[str]:
            return [label, *(MISSING if value is None else _shown(str(value)) for value in options[column])]

        def seconds(label: str, value: str | pl.Expr) -> list[str]:
            return [label, *(number(value, _SECONDS) for value in options.select(value).to_series())]

        where = [
            words("Vehicle", "vehicle_id"),
            words("Pickup", "pickup"),
            words("  after stop", "pickup_index"),
            words("Dropoff", "dropoff"),
            words("  after stop", "dropoff_index"),
        ]
        times = [
            seconds("Walk to the pickup", "pickup_walk_s"),
            seconds("Wait, with that walk", "promised_wait_s"),
            seconds("Walk from the dropoff", "dropoff_walk_s"),
            seconds("Trip", "promised_trip_s"),
        ]
        terms = [
            seconds("Vehicle's detour", "detour_s"),
            seconds(f"+ {weights.trip_weight:g} x trip", weights.trip_weight * pl.col("promised_trip_s")),
            seconds(
                f"+ {weights.trip_weight:g} x others' delay", weights.trip_weight * pl.col("added_trip_s")
            ),
            seconds(f"+ {weights.walk_weight:g} x walks", weights.walk_weight * walks),
            seconds("+ wait penalty", "wait_penalty_s"),
            seconds("+ trip penalty", "trip_penalty_s"),
            seconds("= cost", "cost_s"),
        ]
        titles = ["other vehicle" if name == "vehicle" else name for name in options["option"]]
        return Table(["", *titles], [("", where), ("Promised (s)", times), ("Cost (s)", terms)])

    def _what_the_walk_bought(self) -> str:
        rows = {row["option"]: row for row in self.options.iter_rows(named=True)}
        if self.request["outcome"] != "ride":
            return ""
        chosen, door = rows["chosen"], rows.get("door to door")
        walk = chosen["pickup_walk_s"] + chosen["dropoff_walk_s"]
        if door is None:
            return "No vehicle could have served it door to door."
        if (door["pickup"], door["dropoff"]) == (chosen["pickup"], chosen["dropoff"]):
            return "It rides door to door: no walk would have been cheaper."
        cost, detour, trip = (chosen[name] - door[name] for name in ("cost_s", "detour_s", "promised_trip_s"))
        return (
            f"Against door to door, {walk:,.1f} s of walking changed the cost by {cost:+,.1f} s, "
            f"the detour by {detour:+,.1f} s and the trip by {trip:+,.1f} s."
        )

    def _route(self) -> Table:
        before = dict(self.route_before.select("stop", "arrival_s").iter_rows())
        rows = [
            [
                f"{index} {stop['role'] or {'service': ''}.get(stop['kind'], stop['kind'])}",
                _shown(stop["place"]),
                _clock(stop["arrival_s"]),
                _clock(stop["departure_s"]),
                f"{stop['arrival_s'] - before[stop['stop']]:+,.1f}" if stop["stop"] in before else "new",
                str(stop["aboard"]),
            ]
            for index, stop in enumerate(self.route_after.iter_rows(named=True))
        ]
        return Table(["New route", "Place", "Arrival", "Departure", "Delay (s)", "Aboard"], [("", rows)])


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _shown(text: str) -> str:
    """Control characters spelled out, so that an id cannot steer the terminal."""
    return text if text.isprintable() else repr(text)[1:-1]
