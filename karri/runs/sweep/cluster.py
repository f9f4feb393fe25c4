"""Cells on a Dask cluster. Workers get the arrays once and send logs back; only the caller opens the file."""

import logging
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from karri.model.columns import Columns
from karri.model.errors import KarriError
from karri.model.version import __version__
from karri.runs import dispatching
from karri.runs.inputs import Inputs
from karri.runs.sweep.grid import Cell
from karri.runs.sweep.local import Outcome, cause
from karri.runs.writer import Batch, RunWriter
from karri.storage import Store, runs, schema
from karri.storage.session import Row

try:
    from distributed import Client, WorkerPlugin, as_completed, get_worker
except ImportError as error:
    raise KarriError("a scheduler needs Dask: pip install distributed, here and on every worker") from error

log = logging.getLogger(__name__)

CONNECT_TIMEOUT_S = 10


class _Instance(WorkerPlugin):
    """The scheduler hands a plugin to every worker, also to one that joins or restarts later."""

    def __init__(self, inputs: Inputs, requests: list[Columns]) -> None:
        self.inputs, self.requests, self.version = inputs, requests, __version__


def _dispatch(plugin: str, cell: Cell) -> list[Batch]:
    instance = get_worker().plugins[plugin]
    assert isinstance(instance, _Instance)
    if instance.version != __version__:
        raise KarriError(f"a worker has karri {__version__}, and the caller {instance.version}")
    simulation = instance.inputs.simulation(cell.parameters, cell.own)
    simulation.threads = 1  # Dask counts a cell as one core
    return list(dispatching.batches(simulation, instance.requests))


def on_cluster(
    store: Store, instance: Row, waiting: deque[Cell], filters: Iterable[str], scheduler: str
) -> Iterator[Outcome]:
    """The caller may add to `waiting` between two outcomes: any cell whose filter is among `filters`."""
    try:
        client = Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise KarriError(f"cannot reach a Dask scheduler at {scheduler}: {cause(error)}") from error
    with client:
        plugin = f"karri-{uuid.uuid4()}"
        try:
            _send(client, plugin, _load(store, instance, filters))
            if not client.nthreads():
                log.warning("Waiting for workers to join %s.", scheduler)
            running: dict[object, Cell] = {}
            finished = as_completed(loop=client.loop)
            while waiting or running:
                while waiting:
                    cell = waiting.popleft()
                    packed = replace(cell, own=cell.own.for_engine(store, instance["instance_id"]))
                    future = client.submit(_dispatch, plugin, packed, key=f"{plugin}-{uuid.uuid4()}")
                    running[future] = cell
                    finished.add(future)
                future = next(finished)
                cell = running.pop(future)
                try:
                    _commit(store, instance, cell, future.result())
                except Exception as error:
                    yield cell, cause(error)
                else:
                    yield cell, None
                future.release()
        finally:
            with suppress(Exception):  # the cluster may be gone, which the cells have already reported
                client.unregister_worker_plugin(plugin)


def _load(store: Store, instance: Row, filters: Iterable[str]) -> _Instance:
    inputs = Inputs.load(store, instance["instance_id"], filters)
    with store.read() as session:
        total = session.count(schema.requests, instance["demand_id"])
    return _Instance(inputs, list(runs.read_requests(store, instance["demand_id"], 0, total)))


def _send(client: Client, name: str, instance: _Instance) -> None:
    try:
        client.register_plugin(instance, name=name)
    except Exception as error:
        raise KarriError(
            f"the workers did not take the instance; is karri installed there? {cause(error)}"
        ) from error


def _commit(store: Store, instance: Row, cell: Cell, batches: list[Batch]) -> None:
    writer = RunWriter(
        store, runs.start_run(store, instance["name"], cell.name, cell.parameters, **cell.labels)
    )
    for batch in batches:
        writer.submit(batch)
    writer.flush()
