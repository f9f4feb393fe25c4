"""Delimited text: finds the encoding, the delimiter and the header, and keeps the known columns."""

import csv
import io
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any

from karri.importers.files import InputFile, marked_encoding
from karri.importers.findings import Findings
from karri.importers.options import ImportOptions
from karri.importers.tables.header import ROWS_SEARCHED, Header, find_header
from karri.importers.tables.table import Table, text_frame
from karri.importers.wording import first_line

_DELIMITERS = ",;\t| "
_CHARACTERS_SEARCHED = 1 << 16


def read_text_table(file: InputFile, role: str, options: ImportOptions, findings: Findings) -> Table:
    content = file.content()
    encoding = marked_encoding(content) or options.encoding
    guessed = encoding is None and not _is_utf8(content)
    try:
        text = content.decode(
            encoding or ("cp1252" if guessed else "utf-8"), "replace" if guessed else "strict"
        )
    except UnicodeError as error:
        raise file.error(f"not {encoding} text, or truncated ({first_line(error)})") from None
    del content
    delimiter, header = _find_header(text, role, options)
    found = header.found
    rows = _rows(file, text, delimiter, header.row, len(header.names), list(found.values()))
    frame = text_frame(rows if found else [], [*found, "problem"])
    if guessed and any(frame[column].str.contains(r"[^\x00-\x7f]").any() for column in found):
        findings.warnings.append(f"{file.name} is not UTF-8; read it as Windows-1252 (else pass --encoding).")
    return Table(
        role,
        file.name,
        file.sha256,
        frame,
        header=header.names,
        names=header.taken,
        decimal=options.decimal or ("likely comma" if delimiter == ";" else "likely point"),
    )


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def _reader(text: str, delimiter: str, strict: bool) -> Any:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )


def _find_header(text: str, role: str, options: ImportOptions) -> tuple[str, Header]:
    """The delimiter and header that give the most known names; else the widest row."""
    candidates = []
    for delimiter in _DELIMITERS:
        rows = list(islice(_reader(text[:_CHARACTERS_SEARCHED], delimiter, strict=False), ROWS_SEARCHED))
        if delimiter == " ":  # spaces delimit only where nothing else does
            rows = list(takewhile(lambda cells: set(",;\t|").isdisjoint("".join(cells)), rows))
        header = find_header(rows, role, options.columns)
        named, width = len(header.found) * bool(header.row), len(header.names)
        # Without names to go by, commas between semicolons or tabs are decimal marks.
        sure = not header.row and delimiter in ";\t|" and all(len(cells) != 1 for cells in rows) and width > 1
        merit = named > 1, sure, len(header.found), delimiter != " ", width
        candidates.append((merit, delimiter, header))
    return max(candidates, key=lambda item: item[0])[1:]


def _rows(
    file: InputFile, text: str, delimiter: str, header_row: int, width: int, wanted: list[int]
) -> Iterator[tuple[Any, ...]]:
    """Each row that is not empty: its number as a spreadsheet counts, the wanted cells, and a problem."""
    number, short_rows, last_is_short = 0, 0, False
    try:
        for number, cells in enumerate(_reader(text, delimiter, strict=True), 1):
            if number <= header_row or not "".join(cells).strip():
                continue
            last_is_short = len(cells) < width
            if last_is_short:
                short_rows += 1
                cells += [""] * (width - len(cells))
            too_long = len(cells) > width and "".join(cells[width:]).strip()
            problem = "more cells than the header has names" if too_long else None
            yield number, *[cells[index] for index in wanted], problem
    except csv.Error as error:
        raise file.error(f"row {number + 1} has a stray or unclosed quote ({first_line(error)})") from None
    if last_is_short and short_rows == 1 and not text.endswith(("\n", "\r")):
        raise file.error(f"ends in the middle of row {number}; is it truncated?")
