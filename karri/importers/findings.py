"""What an import has to tell: notes, warnings, the files read and the rows set aside."""

from dataclasses import dataclass, field
from datetime import datetime

import polars as pl

from karri.instance import InstanceData, NetworkData

_SET_ASIDE = pl.Schema(
    {"role": pl.String, "file": pl.String, "row": pl.Int64, "source_id": pl.String, "reason": pl.String}
)
_INPUT_FILES = pl.Schema(
    {"role": pl.String, "file": pl.String, "sha256": pl.String, "rows_read": pl.Int64, "rows_kept": pl.Int64}
)


@dataclass
class Findings:
    strict: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    set_aside: list[pl.DataFrame] = field(default_factory=list)
    input_files: list[tuple[str, str, str, int | None, int | None]] = field(default_factory=list)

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
            input_files=pl.DataFrame(self.input_files, schema=_INPUT_FILES, orient="row"),
            time_zero=time_zero,
            notes=tuple(self.notes),
            warnings=tuple(self.warnings),
        )
