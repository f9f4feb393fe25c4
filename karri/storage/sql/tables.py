"""What a table is. SQLAlchemy's own classes would add 0.3 s and 28 MB to every command."""

from typing import NamedTuple

import numpy as np

# The types of columns, by their names in SQLAlchemy.
Boolean, Integer, BigInteger, Double = "Boolean", "Integer", "BigInteger", "Double"
Text, DateTime = "Text", "DateTime"

_OWNERS = ("network_id", "instance_id", "demand_id", "run_id")
_DTYPES: dict[str, type] = {Integer: np.int32, BigInteger: np.int64, Double: np.float64}


class Column(NamedTuple):
    name: str
    type: str
    nullable: bool = True
    primary_key: bool = False
    unique: bool = False


class Table:
    def __init__(self, name: str, *columns: Column) -> None:
        self.name, self.columns = name, columns
        # All but the id of the network, instance, demand or run that the rows belong to.
        self.own_columns = [column for column in columns if column.name not in _OWNERS]
        self.dtypes = {c.name: _DTYPES[c.type] for c in self.own_columns if c.type in _DTYPES}

    def has(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)


def null_of(dtype: type) -> float:
    """What stands for NULL in an array."""
    return np.nan if dtype is np.float64 else -1
