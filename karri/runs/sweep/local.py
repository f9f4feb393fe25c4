"""Cells on this machine. Each is dispatched like any other run, and commits its own log."""

import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path

from karri.model.errors import KarriError
from karri.model.parameters import Parameters
from karri.runs import dispatching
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
            dispatching.continue_run(store, cell.name, cell.own_filter)
        else:
            dispatching.new_run(store, instance, cell.name, cell.parameters, cell.own_filter, **cell.labels)
    except Exception as error:
        return cause(error)
    return None


def in_this_process(store: Store, instance: Row, cells: Sequence[Cell]) -> Iterator[Outcome]:
    for cell in cells:
        yield cell, run_cell(store.path, instance["name"], cell)


def in_processes(store: Store, instance: Row, cells: Sequence[Cell], jobs: int) -> Iterator[Outcome]:
    """Each process has an executor to itself, so that its death fails one cell and not the whole pool."""
    # Unlike multiprocessing, loky neither reruns the caller's script nor fails on a notebook's functions.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    def start() -> ProcessPoolExecutor:
        executors.append(ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),)))
        return executors[-1]

    _fill_caches(store, instance, cells)
    executors: list[ProcessPoolExecutor] = []
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[str | None], tuple[Cell, ProcessPoolExecutor]] = {}
    waiting = list(reversed(cells))
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                cell, executor = waiting.pop(), idle.pop() if idle else start()
                try:
                    running[executor.submit(run_cell, store.path, instance["name"], cell)] = cell, executor
                except BrokenProcessPool:  # it died between two cells
                    waiting.append(cell)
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


def _fill_caches(store: Store, instance: Row, cells: Sequence[Cell]) -> None:
    """Builds the snapshot and compiles the engine once, where each process would otherwise do so."""
    inputs = dispatching.Inputs.load(
        store, instance["instance_id"], [cell.parameters.filter for cell in cells]
    )
    with store.read() as session:
        first = min(1, session.count(schema.requests, instance["demand_id"]))
    for requests in runs.read_requests(store, instance["demand_id"], 0, first):
        inputs.simulation(Parameters()).dispatch(requests)


def _follow(parent: int) -> None:
    """Leaves Ctrl-C to the sweep's own process, and ends when that does, however it ends."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.05)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
