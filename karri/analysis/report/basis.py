"""What a run's figures rest on: its demand, its speeds and its map."""

from dataclasses import dataclass

import polars as pl

from karri.analysis import wording
from karri.analysis.results import Results
from karri.storage import Store, catalogue, schema
from karri.storage.session import Row

_CAUSES = 3  # of setting rows aside, that are named
# A reason ends in the row's own value, in brackets, and may name a flag before that.
_SET_ASIDE = r"""
    select role, regexp_replace(reason, '(?s)(, the limit set by --\S+)?( \(.*\))?$', '') as cause,
        count(*) as count
    from set_aside where instance_id = ?
    group by role, cause order by role != 'requests', role, count desc, cause
"""


@dataclass(frozen=True)
class Basis:
    """Of one demand on one instance."""

    results: Results  # of the first run that has it
    instance: Row
    network: Row
    files: list[Row]
    set_aside: list[Row]  # counts by role and cause, the largest first
    calibrations: list[Row]
    calibration_trips: pl.DataFrame

    @classmethod
    def load(cls, store: Store, results: Results) -> "Basis":
        key = results.run.record["instance_id"]
        with store.read() as session:
            return cls(
                results,
                catalogue.by_id(session, schema.instances, key),
                catalogue.by_id(session, schema.networks, results.run.network_id),
                session.find(schema.input_files, instance_id=key),
                session.fetch(_SET_ASIDE, [key]),
                session.find(schema.calibrations, instance_id=key),
                session.frame(schema.calibration_trips, key),
            )

    @property
    def is_synthetic(self) -> bool:
        return self.instance["demand_kind"] == "synthetic"

    @property
    def is_calibrated(self) -> bool:
        return bool(self.calibrations) or self.network["speeds"] == "calibrated"

    def facts(self, traffic_factor: float) -> dict[str, str]:
        credit = self.results.streets.credit
        return {
            "Demand": self._demand(),
            "Speeds": " ".join(
                [self._speeds(traffic_factor), *self._against_records(), *self._traffic(traffic_factor)]
            ),
            "Set aside": self._set_aside(),
            "Map": f"Source: {self.network['source']}." + (f" {credit.rstrip('.')}." if credit else ""),
        }

    def _demand(self) -> str:
        if self.results.run.record["demand_id"] != self.instance["demand_id"]:
            return "A program gave the requests one at a time, through the online dispatcher."
        names = [file["file"] for file in self.files if file["role"] == "requests"]
        source = wording.series(names) or "a table"
        return {
            "synthetic": "Synthetic. The requests were made up, and describe no real demand.",
            "zones": f"From {source}, which names zones. The points within each zone were drawn at random.",
            "recorded": f"The trips of {source}, taken as real.",
        }.get(self.instance["demand_kind"], f"From {source}. Whether real or synthetic was not recorded.")

    def _speeds(self, traffic_factor: float) -> str:
        if self.calibrations:
            fit = self.calibrations[0]
            fitted = f"Calibrated to {wording.count(fit['trips_fitted'], 'recorded trip')} of {fit['file']}."
            if fit["error_after"] is None or fit["error_before"] is None:
                return f"{fitted} They were too few to hold any out, so the error is not known."
            return (
                f"{fitted} On {fit['trips_held_out']:,} others, held out of the fit, the median error of a "
                f"drive's duration went from {wording.percent(fit['error_before'])} to "
                f"{wording.percent(fit['error_after'])}."
            )
        if self.is_calibrated:
            return "Calibrated to recorded trips."
        if self.network["speeds"] == "limits":
            if traffic_factor != 1 or len(self.results.run.traffic):
                return "Uncalibrated speed limits."
            return (
                "Uncalibrated speed limits. Real traffic is slower, so expect longer waits and a need for "
                "more vehicles; import-instance --calibrate fits the speeds to recorded trips."
            )
        if self.network["speeds"] == "given":
            return "The network's own drive times, not calibrated to recorded trips."
        return (
            "Not calibrated to recorded trips. They may be speed limits, which real traffic does not reach."
        )

    def _against_records(self) -> list[str]:
        ratio = self.instance["recorded_ratio"]
        if ratio is None or self.is_calibrated:
            return []
        return [
            f"The requests' recorded drives took {ratio:.2f} times as long as the network's, at the median."
        ]

    def _traffic(self, traffic_factor: float) -> list[str]:
        factors = self.results.run.traffic["factor"].to_list() or [1]
        least, most = traffic_factor * min(factors), traffic_factor * max(factors)
        if least == most:
            return [f"For traffic, every drive is made to take {most:.3g} times as long."] * (most != 1)
        return [
            f"Traffic multiplies drives by {least:.2f} to {most:.2f} according to the time, "
            "on all streets alike."
        ]

    def _set_aside(self) -> str:
        sentences = []
        for role in dict.fromkeys(row["role"] for row in self.set_aside):
            causes = [row for row in self.set_aside if row["role"] == role]
            read = sum(file["rows_read"] or 0 for file in self.files if file["role"] == role)
            lost = sum(row["count"] for row in causes)
            rows = f"{lost:,} of {read:,} rows" if read >= lost else wording.count(lost, "row")
            named = [f"{row['cause']} ({row['count']:,})" for row in causes[:_CAUSES]]
            if others := sum(row["count"] for row in causes[_CAUSES:]):
                named.append(f"other causes ({others:,})")
            sentences.append(f"{rows} of {wording.label(role)}: {'; '.join(named)}.")
        return " ".join(sentences) or "No row of the input."
