"""Sends idle vehicles to where requests have lately come from."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from karri.model import codes
from karri.model.columns import Columns, Ints
from karri.model.parameters import Parameters
from karri.model.traffic import Profile
from karri.routing.building.snapshot import Snapshot

_MOST = 400


class Demand:
    def __init__(self, snapshot: Snapshot, parameters: Parameters, traffic: Profile) -> None:
        self._cell, self._traffic = snapshot["places"]["cell"], traffic
        self._times = snapshot["times_from_cell"].reshape(-1, int(snapshot["cell_row"][0]))
        self._unit, self._reach = int(snapshot["cell_unit"][0]), 10 * parameters.max_wait

    def remembered(self, vehicles: int) -> int:
        return vehicles

    def __call__(self, view: Any, recent: Columns) -> tuple[Ints, Ints]:
        idle = np.flatnonzero(view.idle)
        idle = idle[:: len(idle) // (4 * _MOST) + 1]
        origins = recent["origin"][recent["outcome"] != codes.WALK][-min(len(idle), _MOST) - 1 :][1:]
        drives = self._times[np.ix_(self._cell[view.target[idle]], self._cell[origins])] * float(self._unit)
        vehicles, targets = linear_sum_assignment(drives)
        far = drives[vehicles, targets] * self._traffic.factor_at(view.now) > self._reach
        return idle[vehicles[far]], origins[targets[far]]
