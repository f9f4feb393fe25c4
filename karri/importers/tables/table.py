"""The rows of one input, and the first thing found wrong with each."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from karri.importers.findings import FileRecord, Findings
from karri.importers.tables.columns import columns_of, stated_unit
from karri.importers.tables.header import looks_like_values
from karri.importers.tables.numbers import Ambiguous, parse_numbers
from karri.importers.tables.summary import ignored_columns, reading, suspicions
from karri.importers.wording import quoted
from karri.model.errors import KarriError

MAX_ROWS = 100_000_000
_BLANKS = ["", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "undefined", "-", "\\n"]


class Table:
    """`frame` has `row`, for messages, and every column of the role as text, null where absent."""

    def __init__(
        self,
        role: str,
        file: str,
        sha256: str,
        frame: pl.DataFrame,
        *,
        header: Sequence[str] = (),
        names: dict[str, str] | None = None,
        decimal: str = "point",
        crs: str | None = None,
    ) -> None:
        self.role, self.file, self.sha256 = role, file, sha256
        self.header = header  # all of the file's column names
        self.decimal = decimal  # see `parse_numbers`
        self.crs = crs  # of x and y, if the file states it
        present = [column for column in columns_of(role) if column in frame]
        self.names = dict(names) if names else {column: column for column in present}  # as the file has them
        self.units: dict[str, str] = {}  # of bare numbers, where known from more than the column's name
        self.time_unit: str | None = None  # of the other moments that are bare numbers, once it is settled
        self.date_order: str | None = None  # once a column has proven it
        self.not_wanted: list[str] = []  # columns whose absence is no cause for doubt
        self.off_map: list[str] = []  # the problems that say that a row lies elsewhere
        self.intended: list[str] = []  # the problems of rows that the user wants left out
        self.notes: list[str] = []  # told with the reading, as are the warnings
        self.warnings: list[str] = []
        absent = [column for column in (*columns_of(role), "problem", "culprit") if column not in frame]
        self.frame = frame.with_columns(
            pl.col("row").cast(pl.Int64),
            *(pl.col(column).str.strip_chars().replace("", None) for column in present),
            *(pl.lit(None, pl.String).alias(column) for column in absent),
        )

    def has(self, *columns: str) -> bool:
        return all(column in self.names for column in columns)

    def set(self, **columns: Any) -> None:
        self.frame = self.frame.with_columns(**columns)

    def scratch(self) -> "Table":
        """A copy whose flags and warnings are forgotten."""
        other = copy.copy(self)
        other.warnings = []
        return other

    def move(self, column: str, to: str) -> None:
        """Takes a column for another."""
        if unit := self.unit(column):
            self.units[to] = unit
        self.names[to] = self.names[column]
        self.set(**{to: column})
        self.ignore(column)

    def ignore(self, *columns: str) -> None:
        for column in filter(self.has, columns):
            del self.names[column]
            self.units.pop(column, None)
            self.set(**{column: pl.lit(None, pl.String)})

    def unit(self, column: str) -> str | None:
        return self.units.get(column) or stated_unit(column, self.names.get(column, ""))

    def warn(self, cause: str) -> None:
        self.warnings.append(f"{self.file}: {cause}")

    def error(self, cause: str, row: int | None = None) -> KarriError:
        return KarriError(f"{self.file}{'' if row is None else f', row {row}'}: {cause}")

    def lacks(self, what: str, column: str, *pair: str) -> KarriError:
        """`pair` are two columns that would serve instead."""
        instead = f", or {' and '.join(pair)}" if pair else ""
        found = ", ".join(quoted(name) for name in self.header[:20]) or "no columns at all"
        if looks_like_values(self.header):
            instead += f"; without a header, NAME is the position, as in {column}=2"
        return self.error(f"no column for {what} among {found}; name it with --column {column}=NAME{instead}")

    def flag(self, wrong: pl.Expr | pl.Series, problem: str, culprit: pl.Expr | None = None) -> None:
        """Mark rows as unusable. `culprit` is the value to show with the problem."""
        if isinstance(wrong, pl.Series) and not wrong.any():
            return
        new = pl.when(pl.col("problem").is_null() & wrong)
        shown = pl.lit(None) if culprit is None else culprit
        self.set(
            problem=new.then(pl.lit(problem)).otherwise("problem"),
            culprit=new.then(shown.cast(pl.String)).otherwise("culprit"),
        )

    def leave_out(self, wrong: pl.Expr | pl.Series, problem: str, culprit: pl.Expr | None = None) -> None:
        """Like `flag`, for rows that are no fault of the file. They stop no import that keeps others."""
        self.intended.append(problem)
        self.flag(wrong, problem, culprit)

    def text(self, column: str) -> pl.Series:
        """A column of numbers or times, with the usual words for "nothing" as null."""
        text = self.frame[column]
        if text.null_count() == len(text):
            return text
        return text.set(text.str.to_lowercase().is_in(_BLANKS).fill_null(False), None)

    def parsed_numbers(self, column: str, text: pl.Series) -> pl.Series:
        try:
            return parse_numbers(text, self.decimal, small=column.endswith(("lon", "lat", "factor")))
        except Ambiguous as doubt:
            cause = f"{quoted(text[doubt.index])} may have a decimal mark or a thousands separator"
            raise self.error(
                f"{cause}; pass --decimal point or comma", self.frame["row"][doubt.index]
            ) from None

    def to_numbers(self, column: str, least: float = -1e9, most: float = 1e9, whole: bool = False) -> None:
        """Turn a column into floats. Empty cells are null, as are the flagged ones."""
        if self.frame[column].null_count() == len(self.frame):
            self.set(**{column: pl.lit(None, pl.Float64)})
            return
        text = self.text(column)
        numbers = self.parsed_numbers(column, text)
        name = self.names.get(column, column)
        self.flag(text.is_not_null() & numbers.is_null(), f"{name} is not a number", pl.col(column))
        wrong = ~numbers.is_between(least, most) | ((numbers % 1 != 0) & whole)
        kind = "a whole number" if whole else "a number"
        self.flag(wrong, f"{name} is not {kind} from {least:,.0f} to {most:,.0f}", pl.col(column))
        self.set(**{column: pl.when(~wrong).then(numbers)})

    def require(self, column: str) -> None:
        self.flag(pl.col(column).is_null(), f"{self.names.get(column, column)} is missing")

    def identify(self, column: str, unique: bool = True) -> None:
        """Give each row a `source_id`: its own, or else its number from 0."""
        self.set(source_id=pl.col(column).fill_null(pl.int_range(pl.len()).cast(pl.String)))
        if unique:
            usable_id = pl.when(pl.col("problem").is_null()).then("source_id")
            self.flag(~usable_id.is_first_distinct(), "duplicate id", pl.col("source_id"))

    def tell(self, findings: Findings) -> None:
        """Says how the columns were read."""
        if self.header:
            ignored = ignored_columns(self.header, self.names)
            units = {column: unit for column in self.names if (unit := self.unit(column)) not in (None, "s")}
            findings.notes.append(f"{self.file}: {reading(self.names, units, ignored)}")
            for suspicion in suspicions(self.role, ignored, {*self.not_wanted, *self.names}):
                self.warn(suspicion)
        findings.notes += self.notes
        findings.warnings += self.warnings

    def tally(self, what: str) -> str:
        read, aside = len(self.frame), self.frame["problem"].count()
        return f"{what}: {read:,} read, {read - aside:,} kept, {aside:,} set aside."

    def refuse_any_problem(self) -> None:
        if len(bad := self.frame.drop_nulls("problem")):
            raise self.error(_described(bad.row(0, named=True)), bad["row"][0])

    def _refuse_if_unusable(self, problems: pl.DataFrame, strict: bool) -> None:
        faults = problems.filter(~pl.col("problem").is_in(self.intended))
        if strict and len(faults):
            raise self.error(_described(faults.row(0, named=True)), faults["row"][0])
        if self.role == "stops":  # a region's stops serve a town's map
            faults = faults.filter(~pl.col("problem").is_in(self.off_map))
        kept = self.frame["problem"].null_count()
        if faults["len"].sum() > kept or (len(problems) and not kept):
            usual = (faults if kept else problems).sort("len", descending=True, maintain_order=True)
            first = usual.row(0, named=True)
            count = f"{len(self.frame) - kept:,} of {len(self.frame):,} rows are unusable"
            hint = "; --clip keeps the rest" if kept and first["problem"] in self.off_map else ""
            raise self.error(f"{count}, most like row {first['row']}: {_described(first)}{hint}")

    def usable(self, findings: Findings) -> pl.DataFrame:
        """The rows without a problem. The others are set aside, unless they are too many."""
        bad = self.frame.filter(pl.col("problem").is_not_null())
        problems = bad.group_by("problem", maintain_order=True).agg(pl.len(), pl.first("row", "culprit"))
        self._refuse_if_unusable(problems, findings.strict)
        self.tell(findings)
        problems = problems.sort("len", descending=True, maintain_order=True)
        for problem in problems.iter_rows(named=True):
            rows = "row" if problem["len"] == 1 else f"{problem['len']:,} rows, the first being row"
            findings.warnings.append(f"{self.file}: set aside {rows} {problem['row']}: {_described(problem)}")
        findings.set_aside.append(
            bad.select(
                role=pl.lit(self.role),
                file=pl.lit(self.file),
                row="row",
                source_id="source_id",
                reason=pl.col("problem") + (" (" + pl.col("culprit") + ")").fill_null(""),
            )
        )
        kept = self.frame.filter(pl.col("problem").is_null())
        findings.input_files.append(FileRecord(self.role, self.file, self.sha256, len(self.frame), len(kept)))
        return kept


def _described(problem: dict[str, Any]) -> str:
    return problem["problem"] + ("" if problem["culprit"] is None else f" ({quoted(problem['culprit'])})")


def text_frame(rows: Iterable[Sequence[Any]], columns: Sequence[str]) -> pl.DataFrame:
    """From tuples of a row number and then text. Built in pieces, since Python's strings are large."""
    schema = pl.Schema({"row": pl.Int64} | dict.fromkeys(columns, pl.String))
    pieces, piece = [], []
    for row in rows:
        piece.append(row)
        if len(piece) == 50_000:
            pieces.append(pl.DataFrame(piece, schema, orient="row"))
            piece = []
    return pl.concat([*pieces, pl.DataFrame(piece, schema, orient="row")], rechunk=True)


def plain_id(ids: pl.Series) -> pl.Series:
    """Without the `.0` that pandas appends, or the `'` that guards a spreadsheet's cell."""
    return ids.str.replace_all(r"^'|[.,]0+$", "")


def look_up(ids: pl.Series, known: pl.Series) -> pl.Series:
    """The position of each id among the distinct `known` ones, or null. Failing that, of its `plain_id`."""
    positions = pl.int_range(len(known), dtype=pl.Int32, eager=True)
    found = ids.replace_strict(known, positions, default=None, return_dtype=pl.Int32)
    if found.null_count() == ids.null_count():
        return found
    ids, known = plain_id(ids), plain_id(known)
    first = known.is_first_distinct()
    return found.fill_null(ids.replace_strict(known.filter(first), positions.filter(first), default=None))
