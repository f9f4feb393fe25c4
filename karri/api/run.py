"""A stored run, and the questions that it answers."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from karri.api.checks import File, as_path, as_text
from karri.model.parameters import Parameters
from karri.storage import Store, catalogue, run_data, schema
from karri.storage.session import Row

if TYPE_CHECKING:
    import polars as pl

    from karri.analysis.explain.explanation import Explanation
    from karri.analysis.replay.page import ReplayFile
    from karri.verify import Verification


class Run:
    """Each call reads the database afresh, so an unfinished run shows what has been committed so far."""

    def __init__(self, store: Store, name: str) -> None:
        self._store = store
        self.name = name

    def __repr__(self) -> str:
        return f"Run({self.name!r})"

    def _repr_html_(self) -> str:
        from karri.api.report import run_html

        return run_html(self._store, self.name)

    def _record(self) -> Row:
        with self._store.read() as session:
            return catalogue.find(session, schema.runs, self.name)

    def _view(self, sql: str) -> "pl.DataFrame":
        with self._store.read() as session:
            catalogue.find(session, schema.runs, self.name)
            return session.query(sql, [self.name])

    @cached_property
    def parameters(self) -> Parameters:
        return catalogue.parameters_of(self._record())

    @property
    def status(self) -> Literal["unfinished", "complete"]:
        return self._record()["status"]

    def log(self) -> "pl.DataFrame":
        """Its rows of `assignment_log`, in the order of dispatch."""
        return self._view(run_data.LOG)

    def routes(self) -> "pl.DataFrame":
        """Its rows of `route_log`, by vehicle and sequence."""
        return self._view(run_data.ROUTES)

    def summary(self) -> "pl.DataFrame":
        """Its one row of `run_summary`."""
        return self._view(run_data.SUMMARY)

    def statistics(self, by_hour: bool = False) -> "pl.DataFrame":
        """The figures of the report: one row, or one for each hour."""
        from karri.analysis.statistics import run_statistics

        return run_statistics(self._store, self.name, by_hour)

    def export(self, folder: File, format: str = "parquet") -> list[Path]:
        """Writes `parquet`, `csv`, `geojson` or `karri` files, and returns their paths."""
        from karri.analysis.export.formats import export

        return export(self._store, self.name, as_path("the folder", folder), format)

    def replay(
        self, html: File, *, start: float | str | None = None, end: float | str | None = None
    ) -> "ReplayFile":
        """Writes a page that plays the run on the street map. Its ends are seconds, or times like "7:30"."""
        from karri.analysis.replay.page import write_replay

        return write_replay(self._store, self.name, as_path("html", html), start, end)

    def verify(self, optimal: int = 0) -> "Verification":
        """Audits the run from the tables alone, and proves `optimal` sampled decisions cheapest."""
        from karri.verify import verify

        return verify(self._store, self.name, optimal)

    def explain(self, request_id: str | int) -> "Explanation":
        """Why the request got its vehicle, and what else was on offer."""
        from karri.analysis.explain.rerun import explain

        return explain(self._store, self.name, as_text("the request id", request_id))
