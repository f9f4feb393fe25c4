"""What a table is. SQLAlchemy's own classes would add 0.3 s and 28 MB to every command."""

from typing import NamedTuple

# The types of columns, by their names in SQLAlchemy.
Boolean, Integer, BigInteger, Double = "Boolean", "Integer", "BigInteger", "Double"
Text, DateTime = "Text", "DateTime"


class Column(NamedTuple):
    name: str
    type: str
    nullable: bool = True
    primary_key: bool = False
    unique: bool = False


class Table:
    def __init__(self, name: str, *columns: Column) -> None:
        self.name, self.columns = name, columns

    def has(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)
