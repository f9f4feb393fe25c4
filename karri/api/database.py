"""The Python API. The command line is a thin layer over it.

Each method imports the layer that it needs, so that nothing waits for libraries that it does not use.
"""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from karri.api.checks import File, as_path, as_text, require_kind
from karri.api.run import Run
from karri.model.errors import KarriError
from karri.runs.progress import announce_compiling
from karri.storage import Store, catalogue, schema

if TYPE_CHECKING:
    import polars as pl

    from karri.api.dispatcher import Dispatcher
    from karri.api.report import Report
    from karri.api.sizing import Sizing
    from karri.api.sweep import Sweep

log = logging.getLogger(__name__)

Runs = str | Run | Iterable[str | Run]


class Database:
    """One DuckDB file of instances and runs. It is held only during a call, so there is nothing to close."""

    def __init__(self, path: File) -> None:
        self._store = Store(as_path("the database", path))
        announce_compiling()

    def __repr__(self) -> str:
        return f"Database({str(self.path)!r})"

    @property
    def path(self) -> Path:
        return self._store.path

    def import_instance(
        self,
        name: str,
        *,
        network: Any = None,
        network_of: str | None = None,
        requests: Any,
        vehicles: Any,
        walk_network: Any = None,
        **options: Any,
    ) -> tuple[str, ...]:
        """Stores a network with its requests and fleet, and returns notes on what was kept and assumed.

        Inputs are paths; tables may also be polars or pandas frames. `network_of` names an instance whose
        network to use again, and `options` are the other flags of `karri import-instance`.
        """
        from karri.importers import read_instance

        self._store.check_instance_name(name)
        if network_of is not None:
            options["base"] = self._store.load_instance_base(network_of)
        data = read_instance(
            network=network, requests=requests, vehicles=vehicles, walk_network=walk_network, **options
        )
        for warning in data.warnings:
            log.warning("Warning: %s", warning)
        self._store.add_instance(name, data)
        return data.notes

    def generate(
        self, network: Any = None, *, network_of: str | None = None, **settings: Any
    ) -> tuple["pl.DataFrame", "pl.DataFrame"]:
        """As `karri.generate`, which makes synthetic requests and vehicles, also for a stored network."""
        from karri.importers.synthetic.files import generate

        if (network is None) == (network_of is None):
            raise KarriError("give either a network, or an instance with --network-of (network_of=)")
        if network_of is not None:
            network = self._store.load_instance_base(network_of).network
        return generate(network, **settings)

    def dispatch(
        self,
        instance: str,
        name: str | None = None,
        *,
        resume: bool = False,
        progress: bool = True,
        **parameters: Any,
    ) -> Run:
        """Decides every request of the instance, and logs that as a run.

        `parameters` are the fields of `karri.Parameters`; `filter` and `rebalance` may also be functions.
        With `resume`, an unfinished run continues with the parameters that it began with.
        """
        from karri.runs.dispatching import dispatch

        return Run(self._store, dispatch(self._store, instance, name, parameters, resume, progress))

    def dispatcher(
        self, instance: str, name: str | None = None, *, resume: bool = False, **parameters: Any
    ) -> "Dispatcher":
        """Starts a run on the instance's network and fleet, whose requests you supply one by one.

        With `resume`, an unfinished one continues from its last commit.
        """
        from karri.api.dispatcher import Dispatcher

        return Dispatcher(self._store, instance, name, resume=resume, **parameters)

    def sweep(
        self,
        instance: str,
        name: str | None = None,
        *,
        preset: str | None = None,
        repetitions: int = 1,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: bool = True,
        **grid: Any,
    ) -> "Sweep":
        """Dispatches every combination in `grid`, which gives each parameter a value or a list of values.

        Finished cells are skipped. Failed ones are listed in the result, and do not stop the rest.
        """
        from karri.api.sweep import run_sweep

        return run_sweep(
            self._store,
            instance,
            name,
            grid,
            preset=preset,
            repetitions=repetitions,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )

    def size(
        self,
        instance: str,
        name: str | None = None,
        *,
        carry: float | None = None,
        p95_wait: float | None = None,
        tolerance: float = 0,
        preset: str | None = None,
        repetitions: int = 1,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: bool = True,
        **grid: Any,
    ) -> "Sizing":
        """Finds the smallest fleet that meets a goal, for each setting of a `grid` like a sweep's.

        The goal is to `carry` that percentage of the requests, to keep 95 % of the riders' waits within
        `p95_wait` seconds, or both.
        """
        from karri.api.sizing import run_sizing

        return run_sizing(
            self._store,
            instance,
            name,
            grid,
            carry=carry,
            p95_wait=p95_wait,
            tolerance=tolerance,
            preset=preset,
            repetitions=repetitions,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )

    def run(self, name: str) -> Run:
        with self._store.read() as session:
            catalogue.find(session, schema.runs, name)
        return Run(self._store, name)

    def report(self, *runs: Runs, html: File | None = None, by_hour: bool = False) -> "Report":
        """The statistics of the runs side by side, to print. `html` also writes them as a page."""
        from karri.api.report import report

        page = None if html is None else as_path("html", html)
        return report(self._store, _run_names(runs), html=page, by_hour=by_hour)

    def sql(
        self, query: str, params: Sequence[Any] | Mapping[str, Any] = (), *, write: bool = False
    ) -> "pl.DataFrame":
        """Runs DuckDB SQL, read-only unless `write` is set. `params` fill `?` or `$name`."""
        require_kind("the query", query, str, "text")
        require_kind("params", params, Collection | None, "a list or a dict")
        for value in params.values() if isinstance(params, Mapping) else params or ():
            as_text("the parameter", value)
        return self._store.query(query, params, write=write)

    def instances(self) -> "pl.DataFrame":
        return self.sql(catalogue.INSTANCES)

    def runs(self) -> "pl.DataFrame":
        return self.sql(catalogue.RUNS)

    def delete_instance(self, name: str, *, with_runs: bool = False) -> None:
        """Its network goes too, unless another instance shares it."""
        with self._store.write(create=False) as session:
            catalogue.delete_instance(session, name, with_runs)

    def delete_run(self, *names: Runs) -> None:
        """Deletes all of these runs or, if one is unknown, none."""
        with self._store.write(create=False) as session:
            for name in dict.fromkeys(_run_names(names)):
                catalogue.delete_run(session, catalogue.find(session, schema.runs, name))


def _run_names(arguments: Iterable[Runs]) -> list[str]:
    runs = [
        run
        for each in arguments
        for run in (each if isinstance(each, Iterable) and not isinstance(each, str) else [each])
    ]
    for run in runs:
        require_kind("a run", run, str | Run, "a name or a Run")
    return [run.name if isinstance(run, Run) else run for run in runs]
