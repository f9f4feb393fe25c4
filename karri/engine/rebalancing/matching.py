"""Which vehicles go to which cells, given how many each cell wants."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from karri.engine.rebalancing.cells import Cells, Floats
from karri.model.columns import Ints

_PAIRS_AT_ONCE = 250_000  # of a vehicle and a wish: up to so many are matched as one problem
_PAIRS_A_PART = 40_000
_SHARING_ROUNDS = 3
_STAYING = 0.2  # what a drive counts for if it is short enough not to be made yet
_GOING_ON = 0.75
_TINY = 1e-9


def match(
    cells: Cells, at: Ints, heading: Ints, wanted: Floats, near: float, reach: float, power: float
) -> tuple[Ints, Ints]:
    """The vehicles that should move, as indices of their cells `at`, and the cell that each is to go to.

    A vehicle within `near` of the cell that it is matched with stays. A move costs 1, and its drive in
    units of `reach` to the `power`. Above 1 that prefers chains of short moves, which fill a gap sooner.
    Going on to the cell that it is `heading` for costs less. In each cell, the first are the first spared.
    """
    vehicles, parts = np.argsort(at, kind="stable"), 1
    if len(at) * wanted.sum() > _PAIRS_AT_ONCE:
        present = np.bincount(at, minlength=cells.count)
        spare, wanted = _unsettled(cells.within(near), present, wanted)
        place_in_cell = np.arange(len(at)) - (np.cumsum(present) - present)[at[vehicles]]
        vehicles = vehicles[place_in_cell < _whole(spare)[at[vehicles]]]
        # Each part takes every n-th of what is left, so it is a thinner copy. That keeps the work linear.
        parts += int(np.sqrt(len(vehicles) * wanted.sum() / _PAIRS_A_PART))
    wishes = np.repeat(np.arange(cells.count), _whole(wanted))
    moved, sent = [], []
    for part in range(parts):
        some, ends = vehicles[part::parts], wishes[part::parts]
        drives = cells.drives(at[some], ends)
        is_move, costs = drives > near, (drives / np.float32(reach)) ** np.float32(power)
        setting_off = np.where(heading[some] == ends[:, None], _GOING_ON, 1).astype(np.float32)
        rows, columns = linear_sum_assignment(np.where(is_move, setting_off + costs, _STAYING * costs))
        moves = is_move[rows, columns]
        moved.append(some[columns[moves]])
        sent.append(ends[rows[moves]])
    return np.concatenate(moved), np.concatenate(sent)


def _unsettled(near: csr_array, present: Ints, wanted: Floats) -> tuple[Floats, Floats]:
    """By cell, the vehicles to spare and those still wanted, once neighbours have shared what they have.

    Each cell's vehicles are split in proportion to claims, and who gets too few claims more next time.
    """
    claims, served = wanted, near.T
    for turn in range(_SHARING_ROUNDS):
        for_each_claim = present / (served @ claims + _TINY)
        offered = near @ for_each_claim
        if turn + 1 < _SHARING_ROUNDS:
            claims = wanted * (1 / (offered + _TINY)).clip(1e-3, 1e3)
    taken = np.minimum(claims * offered, wanted)
    given = for_each_claim * (served @ (taken / (offered + _TINY)))
    return np.maximum(present - given, 0.0), wanted - taken


def _whole(amounts: Floats) -> Ints:
    """Rounds so that the total is kept. Fractions are carried to the next cells, which mostly lie nearby."""
    return np.diff(np.floor(np.cumsum(amounts) + 0.5), prepend=0).astype(np.int64)
