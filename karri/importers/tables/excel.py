"""Workbooks (xlsx, xlsb, xls, ods): the sheet that holds the wanted table, as text."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from karri.importers.cells import as_text
from karri.importers.files import InputFile
from karri.importers.findings import Findings
from karri.importers.options import ImportOptions
from karri.importers.tables.columns import plain
from karri.importers.tables.header import ROWS_SEARCHED, Header, find_header
from karri.importers.tables.table import Table, text_frame
from karri.importers.wording import first_line, quoted
from karri.model.errors import KarriError

MAX_CELLS = 50_000_000  # of the rectangle around a sheet's values, all of which the library holds
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br=["\']([A-Za-z]+)([0-9]+)["\'][^>]*(?<!/)>')
_DAY_ZERO = dt.datetime(1899, 12, 31)


def read_excel_table(file: InputFile, role: str, options: ImportOptions, findings: Findings) -> Table:
    mark = "," if options.decimal == "comma" else "."
    try:
        _check_extent(file)
        name, sheet, header = _chosen_sheet(file, role, options, findings)
        rows = (
            (number, *[_text(cells[index], mark) for index in header.found.values()])
            for number, cells in enumerate(_rows(sheet), 1)
            if number > header.row and any(str(cell).strip() for cell in cells)
        )
        frame = text_frame(rows if header.found else [], list(header.found))
    except (KarriError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the library is no Exception
        cause = f"a damaged or protected workbook ({first_line(error)}); save the sheet as CSV"
        raise file.error(cause) from None
    decimal = options.decimal or "likely point"
    return Table(role, name, file.sha256, frame, header=header.names, names=header.taken, decimal=decimal)


def _check_extent(file: InputFile) -> None:
    for member in file.members:
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            with zipfile.ZipFile(file.path) as archive:
                letters, height = set(), 0
                for cell in _FILLED_CELL.finditer(archive.read(member)):
                    letters.add(cell[1].upper())
                    height = max(height, int(cell[2]))
            last = max(letters, key=lambda column: (len(column), column), default=b"")
            width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
            if width * height > MAX_CELLS:
                reach = f"a sheet has values as far as column {last.decode()} and row {height:,}"
                raise file.error(f"{reach}, which is over the limit of {MAX_CELLS:,} cells")


def _chosen_sheet(
    file: InputFile, role: str, options: ImportOptions, findings: Findings
) -> tuple[str, CalamineSheet, Header]:
    """Of the sheets with known columns: one named by --layer, or after the role, or that with the most."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.content()))
    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    headers = {}
    for name in names:
        first_rows = islice(_rows(book.get_sheet_by_name(name)), ROWS_SEARCHED)
        headers[name] = find_header(
            [[_text(cell) for cell in row] for row in first_rows], role, options.columns
        )
    if not any(header.names for header in headers.values()):
        raise file.error("the workbook is empty")
    most = max(len(header.found) for header in headers.values())

    def rank(name: str) -> tuple[bool, bool, int, bool]:
        found = len(headers[name].found)
        fits = 2 * found > most
        return (
            fits and name in options.layers,
            fits and plain(name) == plain(role),
            found,
            bool(headers[name].names),
        )

    best = max(names, key=rank)
    findings.layers_read.add(best)
    if len(names) == 1:
        return file.name, book.get_sheet_by_name(best), headers[best]
    if alike := [quoted(name) for name in names if name != best and most and rank(name) == rank(best)]:
        cause = f"{file.name}: the sheet {quoted(best)} has the same kind of table as {', '.join(alike)}"
        findings.doubt(cause, "read only the first; --layer NAME chooses another")
    return f"{file.name} [{best}]", book.get_sheet_by_name(best), headers[best]


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    """From the sheet's first row and column, whether or not they hold anything."""
    if sheet.start is not None:
        margin = [""] * sheet.start[1]
        yield from (margin + cells[-sheet.width :] for cells in sheet.iter_rows())


def _text(cell: Any, decimal_mark: str = ".") -> str:
    if isinstance(cell, float):
        return (as_text(cell) or "").replace(".", decimal_mark)
    if isinstance(cell, dt.date) and cell.year <= 1900:  # a time of day from 24:00 on
        cell = dt.datetime.fromisoformat(cell.isoformat()) - _DAY_ZERO
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return as_text(cell) or ""
