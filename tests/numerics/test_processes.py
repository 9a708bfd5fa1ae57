import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from skwlct._numerics import helper, processes
from skwlct._numerics.processes import helper_count, with_helpers


@pytest.fixture(autouse=True)
def a_new_helper_on_a_spare_core(monkeypatch):
    own = helper.Helper()
    monkeypatch.setattr(processes, "_helper", lambda pid, number: own)
    monkeypatch.setattr(processes, "cpu_count", lambda: 2)
    monkeypatch.setattr(processes, "available_bytes", lambda: 2**40)
    yield own
    own.stop()


def square(task):
    """The caller waits until a helper has begun, which then does as its ``fate`` says."""
    number, caller, flag, fate = task
    if os.getpid() == caller:
        deadline = time.monotonic() + 120
        while not flag.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
    else:
        flag.touch()
        fate()
    return number**2, os.getpid()


def chatter():
    print("not an answer")


def die():
    os.kill(os.getpid(), signal.SIGTERM)


def fail():
    raise MemoryError


def hang():
    time.sleep(600)


@pytest.mark.parametrize("fate", [chatter, die, fail, hang])
def test_the_results_are_whole_whatever_befalls_a_helper(tmp_path, fate):
    counts, flag = [], tmp_path / "begun"
    tasks = [(k, os.getpid(), flag, fate) for k in range(4)]
    squares, pids = zip(*with_helpers(square, tasks, 2, counts.append), strict=True)
    assert flag.exists()
    assert squares == (0, 1, 4, 9)
    assert len(set(pids)) == (2 if fate is chatter else 1)
    assert counts == sorted(counts)
    assert counts[-1] == 4


def test_the_error_of_a_task_is_raised_in_the_caller():
    with pytest.raises(ValueError, match="invalid literal"):
        with_helpers(int, ["1", "two", "3"], 2)


def test_a_helper_that_cannot_start_is_done_without(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    assert with_helpers(abs, [-1, -2, -3], 2) == [1, 2, 3]


def test_helpers_need_a_core_memory_and_an_interpreter(monkeypatch):
    assert [helper_count(n_jobs) for n_jobs in (1, 2, 8)] == [0, 1, 1]
    with monkeypatch.context() as patch:
        patch.setattr(processes, "available_bytes", lambda: 2**29)
        assert helper_count(2) == 0
    monkeypatch.setattr(sys, "executable", str(Path("opt", "viewer")))
    assert helper_count(2) == 0


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="needs Linux")
def test_a_helper_ends_when_its_caller_is_killed():
    code = (
        "import os; from skwlct._numerics.helper import Helper; own = Helper(); own.wake();"
        "print(own._process.pid, flush=True); os.kill(os.getpid(), 9)"
    )
    pid = int(subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).stdout)

    def is_running():
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        except OSError:
            return False

    deadline = time.monotonic() + 30
    while is_running() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running()
