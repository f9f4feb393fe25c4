import sys

import pytest

from benchmarks.kills import TASKS, run_kills


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_killed_commands_lose_nothing_and_continue_identically(tmp_path):
    states = run_kills(tmp_path, kills=len(TASKS), days=2, seed=1)
    assert {task for task, _ in states} == set(TASKS)
