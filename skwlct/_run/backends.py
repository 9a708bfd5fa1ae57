"""Where a batch runs: on our pool of processes, or on the joblib backend that the user chose."""

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from itertools import islice
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects
from joblib.parallel import LokyBackend, get_active_backend

from .._numerics.processes import in_processes
from .._numerics.worker import WorkerKilledError, can_start

_TASKS_PER_ROUND = 16  # For each worker of a backend that cannot stream its results.


def as_completed(
    function: Callable[[Any], Any], tasks: Sequence[Any], n_jobs: int | None, keep_going: bool
) -> Generator[tuple[int, Any], None, None]:
    """Each task's position and result. With ``keep_going`` a worker's death is a result too."""
    is_default = isinstance(get_active_backend()[0], LokyBackend)
    if not (is_default and can_start() and (n_workers := effective_n_jobs(n_jobs)) > 1):
        yield from _on_backend(function, tasks, n_jobs, keep_going)
        return
    # A parameter may be of a class from the user's script, which no worker can import.
    portable = wrap_non_picklable_objects(function, keep_wrapper=False)
    with closing(in_processes(portable, tasks, n_workers)) as results:
        for position, result in enumerate(results):
            if isinstance(result, Exception) and not keep_going:
                raise result
            yield position, result


def _on_backend(
    function: Callable[[Any], Any], tasks: Sequence[Any], n_jobs: int | None, keep_going: bool
) -> Iterator[tuple[int, Any]]:
    """joblib does not say which task killed a worker, so those under way are tried again singly."""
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
        dask = sys.modules.get("distributed")  # Its error can only arise once it is imported.
        if isinstance(error, (BrokenExecutor, dask.KilledWorker) if dask else BrokenExecutor):
            raise WorkerKilledError from None
        raise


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
    return position, function(argument)
