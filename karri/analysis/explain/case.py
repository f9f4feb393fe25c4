"""The facts about one decision, from which the text and the map are made."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from karri.model.parameters import Parameters


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """Places, vehicles and requests go by the user's ids."""

    run: str
    parameters: Parameters
    request: dict[str, Any]  # its row of `assignment_log`
    traffic_factor: float  # in force at the request's time
    fleet: pl.DataFrame  # each vehicle's `state` at the decision
    options: pl.DataFrame  # `chosen`, the best of other `vehicle`s, `door to door` and `walk`
    barriers: pl.DataFrame  # where no vehicle could serve it: the `limit` that barred each of the nearest
    points: pl.DataFrame  # the meeting points that were found, and which of them were `kept` and `chosen`
    route_before: pl.DataFrame  # of the chosen vehicle; empty without one
    route_after: pl.DataFrame

    @property
    def got_a_vehicle(self) -> bool:
        return self.request["outcome"] in ("ride", "cancelled")
