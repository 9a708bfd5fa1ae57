"""Tasks on joblib's workers, where a worker's death costs at most the task that caused it."""

import gc
import multiprocessing
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from functools import cache
from itertools import islice
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs

_TASKS_PER_ROUND = 16  # For each worker of a backend that cannot stream its results.


class WorkerKilledError(RuntimeError):
    """A worker process ended without an answer."""


def as_completed(
    function: Callable[[Any], Any], tasks: Sequence[Any], n_jobs: int | None, keep_going: bool
) -> Iterator[tuple[int, Any]]:
    """Each task's position and result, as they come.

    A death raises a `WorkerKilledError`. With ``keep_going`` the tasks that were under way are
    tried again one at a time, and that error is the result of any that kills its worker again.
    """
    waiting, under_way = deque(range(len(tasks))), set[int]()

    def handed_out() -> Iterator[tuple[int, Any]]:
        while waiting:
            under_way.add(position := waiting.popleft())
            yield position, tasks[position]

    while waiting:
        try:
            for position, result in _run(function, handed_out(), n_jobs):
                under_way.remove(position)
                yield position, result
        except WorkerKilledError:
            if not keep_going:
                raise
            while under_way:
                position = under_way.pop()
                try:
                    yield from _run(function, [(position, tasks[position])], n_jobs)
                except WorkerKilledError as error:
                    yield position, error


def _run(
    function: Callable[[Any], Any], tasks: Iterable[tuple[int, Any]], n_jobs: int | None
) -> Iterator[tuple[int, Any]]:
    # One tuple per task: joblib would park a bare array on a single Dask worker, to be lost with
    # it, whereas a tuple stays with the scheduler, which can send it again.
    calls = (delayed(_call)((function, *task)) for task in tasks)
    try:
        yield from _streamed(calls, n_jobs)
    except Exception as error:
        if _is_death(error):
            raise WorkerKilledError(
                "A worker process was killed, most likely for lack of memory. Use fewer workers, "
                "or shorter signals."
            ) from None
        raise


def _is_death(error: Exception) -> bool:
    dask = sys.modules.get("distributed")  # Its error can only arise once it is imported.
    return isinstance(error, (BrokenExecutor, dask.KilledWorker) if dask else BrokenExecutor)


def _streamed(calls: Iterator[Any], n_jobs: int | None) -> Iterator[Any]:
    try:
        pool = Parallel(n_jobs, return_as="generator_unordered")
    except ValueError:  # The multiprocessing backend returns only lists.
        with Parallel(n_jobs) as pool:
            while some := list(islice(calls, _TASKS_PER_ROUND * effective_n_jobs(n_jobs))):
                yield from pool(some)
    else:
        yield from pool(calls)


def _call(task: tuple[Callable[[Any], Any], int, Any]) -> tuple[int, Any]:
    function, position, argument = task
    result = function(argument)
    if multiprocessing.parent_process():
        _freeze_libraries()
    return position, result


@cache
def _freeze_libraries() -> None:
    """A worker may collect garbage every second, and would walk all of numba each time."""
    gc.collect()
    gc.freeze()
