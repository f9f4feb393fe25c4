import json
import os
import signal
import socket
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from karri import KarriError
from tests.support import assert_same_run, begin, wait_until

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """The address of a real scheduler on loopback, and its two workers."""
    folder = tmp_path / "cluster"
    folder.mkdir()
    contact, processes = folder / "scheduler.json", []

    def start(program, *words):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.{program}", *loopback, *words]
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
        processes.append(subprocess.Popen(command, cwd=folder, env=environment))

    try:
        start("dask_scheduler", "--port", "0", "--scheduler-file", contact)
        for _ in range(2):
            start("dask_worker", "--scheduler-file", contact, "--no-nanny", "--nthreads", "1")
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_cluster_decides_alike_with_a_worker_killed_midway(town, cluster, tmp_path):
    address, workers = cluster
    fuse, calls = tmp_path / "fuse", count()
    fuse.touch()

    def fatal_once(points):
        if next(calls) == 200 and fuse.exists():
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return points.walk_s <= 100

    grid = {"filter": ["all", "random:2", fatal_once, "skip-cover:3", "pareto-dir:1"]}
    begin(town, "remote,all,radius=300", 50, sweep="remote")
    remote = town.sweep("town", "remote", scheduler=address, **grid)
    assert (len(remote.runs), remote.failures) == (5, {})
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    for found, expected in zip(remote.runs, town.sweep("town", **grid).runs, strict=True):
        assert_same_run(town.run(found), town.run(expected))

    failing = town.sweep("town", "remote", scheduler=address, fleet_size=[10**6, 3])
    assert (len(failing.runs), len(failing.failures)) == (1, 1)
    with distributed.Client(address) as client:
        left = client.run(lambda dask_worker: [name for name in dask_worker.plugins if "karri" in name])
    assert list(left.values()) == [[]]


def test_unreachable_scheduler(town, monkeypatch):
    monkeypatch.setattr("karri.runs.sweep.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(KarriError, match="cannot reach"):
            town.sweep("town", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
