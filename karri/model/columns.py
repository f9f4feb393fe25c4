"""The plain arrays that pass between the tables and the engine, and checks on them.

Kernels check no bounds, so every array from outside comes through `checked`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from karri.model.errors import KarriError

Ints = NDArray[np.int64]
Columns = dict[str, NDArray[Any]]  # by column name; NULL is -1 or NaN
Tables = dict[str, Columns]


def checked(table: str, columns: Columns, name: str, least: int, most: int) -> Ints:
    """A column as 64-bit integers, which must all lie from `least` to `most`."""
    values = np.asarray(columns[name], np.int64)
    wrong = (values < least) | (values > most)
    if wrong.any():
        row = int(wrong.argmax())
        raise KarriError(f"{table}, row {row}: {name} is {values[row]}, but must be from {least} to {most}")
    return values


def require(table: str, holds: NDArray[np.bool_], problem: str) -> None:
    if not holds.all():
        raise KarriError(f"{table}, row {int(holds.argmin())}: {problem}")


def offsets(keys: Ints, count: int) -> Ints:
    """Where each key's rows begin once they are sorted by key, with the end of the last one appended."""
    return np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))])
