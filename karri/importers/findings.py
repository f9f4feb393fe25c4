"""What an import has to tell: notes, warnings, the files read and the rows set aside."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field
from datetime import datetime

import polars as pl

from karri.model.errors import KarriError
from karri.model.instance import InstanceData, NetworkData

_SET_ASIDE = pl.Schema(
    {"role": pl.String, "file": pl.String, "row": pl.Int64, "source_id": pl.String, "reason": pl.String}
)
_INPUT_FILES = pl.Schema(
    {"role": pl.String, "file": pl.String, "sha256": pl.String, "rows_read": pl.Int64, "rows_kept": pl.Int64}
)


@dataclass
class FileRecord:
    role: str
    file: str
    sha256: str
    rows_read: int | None = None
    rows_kept: int | None = None


@dataclass
class Findings:
    strict: bool = False
    mode: str | None = None  # of the MATSim legs that were taken
    drew: bool = False  # whether anything depends on the seed
    layers_read: set[str] = field(default_factory=set)  # and sheets
    columns_seen: set[str] = field(default_factory=set)  # the headers that were put to use
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    set_aside: list[pl.DataFrame] = field(default_factory=list)
    input_files: list[FileRecord] = field(default_factory=list)

    def doubt(self, cause: str, remedy: str) -> None:
        """A fault that the import can work around, unless it is strict."""
        if self.strict:
            raise KarriError(cause)
        self.warnings.append(f"{cause}; {remedy}")

    @contextmanager
    def roles_prefixed(self, prefix: str) -> Iterator[None]:
        files, frames = len(self.input_files), len(self.set_aside)
        yield
        for record in self.input_files[files:]:
            record.role = prefix + record.role
        self.set_aside[frames:] = [
            rows.with_columns(role=prefix + pl.col("role")) for rows in self.set_aside[frames:]
        ]

    @contextmanager
    def silenced(self, silent: bool) -> Iterator[None]:
        notes, warnings = len(self.notes), len(self.warnings)
        yield
        if silent:
            del self.notes[notes:], self.warnings[warnings:]

    def instance(
        self,
        network: NetworkData,
        requests: pl.DataFrame,
        vehicles: pl.DataFrame,
        designated_stops: pl.DataFrame | None = None,
        time_zero: datetime | None = None,
    ) -> InstanceData:
        if designated_stops is None:
            designated_stops = pl.DataFrame(schema={"place": pl.Int32, "source_id": pl.String})
        return InstanceData(
            network=network,
            requests=requests,
            vehicles=vehicles,
            designated_stops=designated_stops,
            set_aside=pl.concat([_SET_ASIDE.to_frame(), *self.set_aside]),
            input_files=pl.DataFrame(
                [astuple(record) for record in self.input_files], schema=_INPUT_FILES, orient="row"
            ),
            time_zero=time_zero,
            notes=tuple(self.notes),
            warnings=tuple(self.warnings),
        )
