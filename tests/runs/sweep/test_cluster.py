import json
import os
import signal
import socket
import subprocess
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

import polars as pl
import pytest

from karri import KarriError
from karri.storage import Store
from tests.support import assert_same_run, begin, small_town, wait_until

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


def test_cluster_sizes_fleets_with_bookings_traffic_and_a_rebalancing_function(town, cluster):
    def to_the_last_origin(idle, requests):
        return {idle["vehicle_id"][0]: requests["origin"][-1]} if len(requests) else None

    time, data = pl.col("time_ds"), small_town()
    booked = data.requests.with_columns(
        booked_at_ds=time,
        time_ds=time + 6000,
        cancelled_at_ds=pl.when(pl.col("request") % 3 == 2).then(time + 3000),
    )
    traffic = pl.DataFrame({"time_ds": [0, booked["time_ds"][100]], "factor": [1.0, 1.5]})
    Store(town.path).add_instance("booked", replace(data, requests=booked, traffic=traffic))
    search = {"carry": 40, "hard_limits": True, "rebalance": to_the_last_origin, "fleet_size": [1, 20, 30]}
    remote, here = (
        town.size("booked", "remote", scheduler=cluster[0], **search),
        town.size("booked", **search),
    )
    assert len(remote.runs) > 1 and remote.summary == here.summary
    for found, expected in zip(remote.runs, here.runs, strict=True):
        assert_same_run(town.run(found), town.run(expected))
    assert min(town.run(remote.runs[-1]).summary().select("cancelled", "mean_relocation_s").row(0)) > 0


def test_unreachable_scheduler(town, monkeypatch):
    monkeypatch.setattr("karri.runs.sweep.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(KarriError, match="cannot reach"):
            town.sweep("town", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
