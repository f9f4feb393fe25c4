"""Which row of a table is its header, or that it has none."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from karri.importers.tables.columns import mapping_for, recognise

ROWS_SEARCHED = 30
_VALUE = re.compile(r"\s*[-+]?[0-9][-+0-9 .,:/TZ]*$")


@dataclass(frozen=True)
class Header:
    row: int  # counted from 1; 0 in a table without one, whose columns are then named 1, 2, ...
    names: list[str]
    found: dict[str, int]  # the position of each of karri's columns

    @property
    def taken(self) -> dict[str, str]:
        return {column: " ".join(self.names[index].split()) for column, index in self.found.items()}


def looks_like_values(cells: Sequence[str]) -> bool:
    return any(_VALUE.match(cell) for cell in cells)


def find_header(rows: Sequence[list[str]], role: str, mapping: Mapping[str, str]) -> Header:
    """Of the first rows the one with the most known names; else the widest."""
    positions = {column for column, name in mapping_for(role, mapping).items() if name.isdecimal()}
    by_name = {key: name for key, name in mapping.items() if not str(name).strip().isdecimal()}
    headers = [Header(row, cells, recognise(role, cells, by_name)) for row, cells in enumerate(rows, 1)]
    best = max(headers, key=lambda each: (len(each.found), len(each.names)), default=Header(0, [], {}))
    if not positions:
        return best
    if len(best.found) > looks_like_values(best.names):  # a lone known word among values is chance
        return Header(best.row, best.names, recognise(role, best.names, mapping))
    if rows and _is_numbering(rows[0]):
        header = Header(1, rows[0], recognise(role, rows[0], mapping))
        if positions <= header.found.keys():
            return header
    return numbered(max(map(len, rows), default=0), role, mapping)


def numbered(width: int, role: str, mapping: Mapping[str, str]) -> Header:
    names = [str(number) for number in range(1, width + 1)]
    return Header(0, names, recognise(role, names, mapping))


def _is_numbering(cells: list[str]) -> bool:
    """The header that pandas writes for columns without names."""
    names = [cell.strip() for cell in cells if cell.strip()]
    return names == [str(number) for number in range(len(names))]
