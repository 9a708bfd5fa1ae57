"""Sharing tasks that hold Python's lock with helper processes. The caller never depends on them.

joblib's workers would not do: they cannot share a queue with their caller, who would wait for them
while they start.
"""

import multiprocessing
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Thread, current_thread
from typing import TypeVar

from joblib import cpu_count

from .helper import Helper
from .room import available_bytes

_In = TypeVar("_In")
_Out = TypeVar("_Out")

_ROOM = 2**30  # Bytes that must be free for each helper.


def with_helpers(
    function: Callable[[_In], _Out],
    tasks: Sequence[_In],
    n_jobs: int,
    done: Callable[[int], None] = lambda count: None,
) -> list[_Out]:
    """The results in order. ``done`` is told from time to time how many there are.

    The caller takes the first task. It also does any that a helper has failed at, or has not
    finished in twice the time of the caller's own share.
    """
    waiting, awake = deque(range(1, len(tasks))), set[Thread]()
    results = dict[int, _Out]()

    def feed(helper: Helper) -> None:
        with suppress(Exception), helper.lock:
            helper.wake()
            awake.add(current_thread())
            for k in _drained(waiting):
                results[k] = helper.call(function, tasks[k])

    def work(k: int) -> None:
        if k not in results:
            results[k] = function(tasks[k])
        done(len(results))

    began = time.monotonic()
    try:
        for number in range(helper_count(min(n_jobs, len(tasks)))):
            with suppress(RuntimeError):  # No room for a thread.
                Thread(target=feed, args=[_helper(os.getpid(), number)], daemon=True).start()
        work(0)
        for k in _drained(waiting):
            work(k)
    finally:
        waiting.clear()
    deadline = 2 * time.monotonic() - began
    for feeder in awake.copy():
        feeder.join(deadline - time.monotonic())
    for k in range(len(tasks)):
        work(k)
    return [results[k] for k in range(len(tasks))]


def helper_count(n_jobs: int) -> int:
    """None for a worker, which has its share of the cores, or if Python is part of a program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if n_jobs < 2 or multiprocessing.parent_process() or not is_python:
        return 0
    return int(min(n_jobs - 1, cpu_count() - 1, available_bytes() / _ROOM))


@cache
def _helper(pid: int, number: int) -> Helper:
    """A forked process cannot use those of its parent."""
    return Helper()


def _drained(waiting: deque[int]) -> Iterator[int]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()
