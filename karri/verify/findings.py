"""What an audit finds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

_FAULTS_SHOWN = 20


class Finding(NamedTuple):
    request: int | None  # the number in the order of dispatch
    problem: str
    of_route: bool = False  # a faulty decision also shows in the routes, even at stops of earlier requests


class Fault(NamedTuple):
    request_id: str | None  # None where no single request is to blame
    problem: str

    def __str__(self) -> str:
        return self.problem if self.request_id is None else f"request {self.request_id}: {self.problem}"


@dataclass(frozen=True)
class Verification:
    """The result of an audit. It is true if no fault was found."""

    run: str
    faults: tuple[Fault, ...]  # later ones may follow from the first
    checked: tuple[str, ...]  # what was examined, a line each
    held: int = 0  # requests that a later rider kept waiting past their limit, as the soft rules allow

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        if self.ok:
            return "\n  ".join([f"Run {self.run} has no faults.", *self.checked])
        count = len(self.faults)
        lines = [f"Run {self.run} has {count:,} fault{'s' * (count > 1)}."]
        lines += map(str, self.faults[:_FAULTS_SHOWN])
        if count > _FAULTS_SHOWN:
            lines.append(f"and {count - _FAULTS_SHOWN:,} more, which may follow from these")
        return "\n  ".join(lines)


def seconds(tenths: float) -> str:
    return f"{tenths / 10:.1f} s"


def findings(rows: pl.DataFrame, *rules: tuple[pl.Expr, str]) -> Iterator[Finding]:
    """A finding for each row that meets a rule's condition. The rule's text may quote `{columns}`."""
    for condition, text in rules:
        for row in rows.filter(condition).iter_rows(named=True):
            times = {name: seconds(t) for name, t in row.items() if name.endswith("_ds") and t is not None}
            yield Finding(row.get("request"), text.format_map(row | times))
