import os
import subprocess
import sys
import time
from functools import partial
from operator import call
from pathlib import Path

import pytest

from skwlct._numerics import processes
from skwlct._numerics.processes import helper_count, in_processes, with_helpers

# It has no guard for __main__. In the end it is killed, while a worker has ten minutes to go.
PROGRAM = """
import multiprocessing, os, threading, time
from concurrent.futures import ProcessPoolExecutor
from joblib import wrap_non_picklable_objects
from skwlct._numerics.processes import in_processes
from skwlct._numerics.threads import share_out
from skwlct._run.workers import run_batch

def batch():
    return [result.start for result in run_batch(slice, range(3), 2, False)]

def late():
    threading.main_thread().join()
    meeting = threading.Barrier(2, timeout=60)
    share_out(lambda share: meeting.wait(), 2, 2)
    print("late thread", batch(), flush=True)
    endless = wrap_non_picklable_objects(lambda task, tell: (tell(0), time.sleep(600)), False)
    list(in_processes(endless, [0], 1, lambda position, word: os.kill(os.getpid(), 9)))

with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
    print("executor", executor.submit(batch).result())
threading.Thread(target=late).start()
"""


@pytest.fixture(autouse=True)
def a_spare_core(monkeypatch):
    monkeypatch.setattr(processes, "cpu_count", lambda: 2)
    monkeypatch.setattr(processes, "available_bytes", lambda: 2**40)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def square(task):
    """The caller waits until a helper has begun, which then does as its ``fate`` says."""
    number, caller, flag, fate = task
    if os.getpid() == caller:
        wait_until(flag.exists)
    else:
        flag.touch()
        fate()
    return number**2, os.getpid()


def chatter():
    os.write(1, b"This is no answer.")


def fail():
    raise MemoryError


def wait_for_the_flags_removal(flag):
    wait_until(lambda: not flag.exists())


@pytest.mark.parametrize("fate", ["chatter", "fail", "hang"])
def test_the_results_are_whole_whatever_befalls_a_helper(tmp_path, fate):
    counts, flag = [], tmp_path / "begun"
    fates = {"chatter": chatter, "fail": fail, "hang": partial(wait_for_the_flags_removal, flag)}
    tasks = [(k, os.getpid(), flag, fates[fate]) for k in range(4)]
    squares, pids = zip(*with_helpers(square, tasks, 2, counts.append), strict=True)
    flag.unlink()
    assert squares == (0, 1, 4, 9)
    assert len(set(pids)) == (2 if fate == "chatter" else 1)
    assert counts == sorted(counts)
    assert counts[-1] == 4


def test_the_error_of_a_task_is_raised_in_the_caller():
    with pytest.raises(ValueError, match="invalid literal"):
        with_helpers(int, ["1", "two", "3"], 2)


def test_helpers_need_a_core_memory_and_an_interpreter(monkeypatch):
    assert [helper_count(n_jobs) for n_jobs in (1, 2, 8)] == [0, 1, 1]
    with monkeypatch.context() as patch:
        patch.setattr(processes, "available_bytes", lambda: 2**29)
        assert helper_count(2) == 0
    monkeypatch.setattr(sys, "executable", str(Path("opt", "viewer")))
    assert helper_count(2) == 0


def test_an_error_is_the_result_of_its_task_and_says_where_it_arose():
    first, error, last = in_processes(call, [os.getpid, fail, os.getpid], 1)
    assert first == last != os.getpid()
    assert isinstance(error, MemoryError)
    assert "in fail" in str(error.__cause__)


@pytest.mark.skipif(sys.platform != "linux", reason="It reads /proc.")
def test_a_worker_that_is_left_idle_ends(monkeypatch):
    monkeypatch.setattr(processes, "_IDLE_SECONDS", 0.01)
    (pid,) = in_processes(call, [os.getpid], 1)
    wait_until(lambda: not Path(f"/proc/{pid}").exists())
    assert pid != os.getpid()


@pytest.mark.skipif(sys.platform != "linux", reason="It forks.")
def test_workers_serve_an_executor_and_a_late_thread_and_end_with_their_parent(tmp_path):
    """A worker that lived on would hold the pipe of standard error, and the run would time out."""
    (script := tmp_path / "program.py").write_text(PROGRAM)
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=240)
    assert run.stdout.splitlines() == ["executor [0, 1, 2]", "late thread [0, 1, 2]"], run.stderr
    assert run.returncode == -9
