"""Cells on this machine. Each is dispatched like any other run, and commits its own log.

Cells are taken from a queue, to which the caller may add more between two outcomes.
"""

import os
import signal
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

# Unlike multiprocessing, loky neither reruns the caller's script nor fails on a notebook's functions.
from loky import BrokenProcessPool, ProcessPoolExecutor

from karri.engine.simulation import Simulation
from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.runs import dispatching
from karri.runs.inputs import Inputs
from karri.runs.sweep.grid import Cell
from karri.storage import Store, catalogue, runs, schema
from karri.storage.session import Row

# A cell, and why it failed if it did.
Outcome = tuple[Cell, str | None]


def cause(error: BaseException) -> str:
    text = " ".join(str(error).split())
    return text if isinstance(error, KarriError) else f"{type(error).__name__}: {text}"


def run_cell(path: Path, instance: str, cell: Cell) -> str | None:
    store = Store(path)
    try:
        with store.read(patient=True, frugal=True) as session:
            begun = catalogue.lookup(session, schema.runs, cell.name)
        if begun:
            dispatching.continue_run(store, cell.name, cell.own)
        else:
            dispatching.new_run(store, instance, cell.name, cell.parameters, cell.own, **cell.labels)
    except Exception as error:
        return cause(error)
    return None


def in_this_process(store: Store, instance: Row, waiting: deque[Cell]) -> Iterator[Outcome]:
    while waiting:
        cell = waiting.popleft()
        yield cell, run_cell(store.path, instance["name"], cell)


def in_processes(store: Store, instance: Row, waiting: deque[Cell], jobs: int) -> Iterator[Outcome]:
    """Each process has an executor to itself, so that its death fails one cell and not the whole pool."""

    def start() -> ProcessPoolExecutor:
        executors.append(ProcessPoolExecutor(1, initializer=_become_worker, initargs=(lifeline,)))
        return executors[-1]

    _fill_caches(store, instance, waiting)
    lifeline, held = Pipe(duplex=False)
    executors: list[ProcessPoolExecutor] = []
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[str | None], tuple[Cell, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                cell, executor = waiting.popleft(), idle.pop() if idle else start()
                try:
                    running[executor.submit(run_cell, store.path, instance["name"], cell)] = cell, executor
                except BrokenProcessPool:  # it died between two cells
                    waiting.appendleft(cell)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                cell, executor = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenProcessPool):
                    yield cell, "its process died"
                else:
                    idle.append(executor)
                    yield cell, cause(error) if error else future.result()
    finally:
        for executor in executors:
            executor.shutdown(kill_workers=executor not in idle)
        held.close()
        lifeline.close()


def _fill_caches(store: Store, instance: Row, cells: Iterable[Cell]) -> None:
    """Builds the snapshot and compiles the engine once, where each process would otherwise do so."""
    inputs = Inputs.load(store, instance["instance_id"], [cell.parameters.filter for cell in cells])
    with store.read() as session:
        first = min(1, session.count(schema.requests, instance["demand_id"]))
    for requests in runs.read_requests(store, instance["demand_id"], 0, first):
        inputs.simulation(Parameters()).dispatch(requests)


def _become_worker(lifeline: Connection) -> None:
    """Keeps to one core, leaves Ctrl-C to the sweep's own process, and ends when that does.

    Only that process holds the other end of `lifeline`, which every system closes however it ends.
    """

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    Simulation.threads = 1
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
