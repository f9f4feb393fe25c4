import os
import subprocess
import sys
from collections import Counter

import psutil
import pytest

from karri import KarriError
from karri.engine.simulation import Simulation
from karri.runs.sweep.grid import cells
from tests.support import assert_same_run, begin, wait_until

GRID = {"filter": ["all", "random:2", "skip-cover:3"], "radius": [150]}


def test_thesis_preset():
    strategies = Counter(cell.parameters.filter.split(":")[0] for cell in cells("s", {}, "thesis", 1))
    assert strategies == {
        "all": 1,
        "rank-cover": 1,
        "random": 9,
        "ch-fix": 9,
        "ch-dyn": 11,
        "pareto": 7,
        "pareto-dir": 7,
    }


def test_cells_are_named_by_their_settings_alone():
    grid = {"filter": ["random:2", "RANDOM:2"], "radius": range(300, 301), "force_vehicle": [False, True]}
    assert [cell.name for cell in cells("s", grid, None, 2)] == [
        "s,random:2,radius=300",
        "s,random:2,radius=300,force-vehicle",
        "s,random:2,radius=300,seed=1,repetition=2",
        "s,random:2,radius=300,force-vehicle,seed=1,repetition=2",
    ]
    with pytest.raises(KarriError, match="both called"):
        cells("s", {"filter": [lambda points: [0], lambda points: [1]]}, None, 1)


def test_cell_is_an_ordinary_run(town):
    sweep = town.sweep("town", filter=["all", "pareto:1"], repetitions=2)
    assert (len(sweep.runs), sweep.skipped, sweep.failures) == (4, [], {})
    assert_same_run(town.run("town-sweep,all,radius=300,repetition=2"), town.run("base"))
    assert sweep.table().select("filter", "runs").rows() == [("all", 2), ("pareto:1", 2)]
    assert sweep.fastest(tolerance=0).height == 1


def test_repeat_skips_finished_cells_and_resumes_unfinished_ones(town):
    first = town.sweep("town", "s", radius=0)
    recorded = town.sql("from runs")
    begin(town, "s,all,radius=300", 100, sweep="s")
    second = town.sweep("town", "s", radius=[0, 300, 100])
    assert (second.skipped, len(second.runs)) == (first.runs, 3)
    assert town.sql("from runs order by run_id limit 2").equals(recorded)
    assert_same_run(town.run("s,all,radius=300"), town.run("base"))


def test_failed_cells_do_not_stop_the_rest(town):
    def broken(points):
        raise ValueError("my bug")

    town.dispatch("town", "s,pareto:1,radius=300", radius=5)
    sweep = town.sweep("town", "s", filter=[broken, "pareto:1", "all"])
    assert sweep.runs == ["s,all,radius=300"]
    assert "my bug" in sweep.failures["s,python:broken,radius=300"]
    assert "has this name" in sweep.failures["s,pareto:1,radius=300"]


def test_jobs_decide_alike_and_outlive_a_dead_process(town, caplog):
    def fatal(points):
        os._exit(1)

    parallel = town.sweep("town", "parallel", jobs=2, **GRID | {"filter": [fatal, *GRID["filter"]]})
    assert list(parallel.failures.values()) == ["its process died"]
    assert "timings are less reliable" in caplog.text
    for found, expected in zip(parallel.runs, town.sweep("town", **GRID).runs, strict=True):
        assert_same_run(town.run(found), town.run(expected))


def test_a_rebalancing_function_is_swept_in_processes_with_one_thread_each(town):
    def to_the_last_origin(idle, requests):
        assert Simulation.threads == 1 or os.getpid() == caller
        return {idle["vehicle_id"][0]: requests["origin"][-1]} if len(requests) else None

    caller = os.getpid()
    sweep = town.sweep("town", "s", rebalance=["none", to_the_last_origin], jobs=2)
    assert sweep.runs == ["s,all,radius=300", "s,all,radius=300,rebalance=python:to_the_last_origin"]
    assert_same_run(town.run(sweep.runs[1]), town.dispatch("town", rebalance=to_the_last_origin))
    assert sweep.service()["relocation_km"].gt(0).to_list() == [False, True]
    with pytest.raises(KarriError, match="both called python:<lambda>"):
        cells("s", {"rebalance": [lambda idle, requests: None, lambda idle, requests: {}]}, None, 1)


def test_workers_end_when_the_sweep_is_killed(town, tmp_path):
    script = """if True:
        import os, pathlib, sys, time, karri
        def stalls(points):
            (pathlib.Path(sys.argv[2]) / f"{os.getpid()}.pid").touch()
            time.sleep(600)
        karri.open(sys.argv[1]).sweep("town", filter=stalls, radius=[200, 300], jobs=2)
    """
    with subprocess.Popen([sys.executable, "-c", script, town.path, tmp_path]) as sweep:
        try:
            wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2 or sweep.poll() is not None)
            workers = [psutil.Process(int(path.stem)) for path in tmp_path.glob("*.pid")]
        finally:
            sweep.kill()

    def has_ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(workers) == 2
    wait_until(lambda: all(map(has_ended, workers)))
