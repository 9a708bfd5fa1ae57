"""Spreading work over cores: workers for a batch, or threads for one signal, never both."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from functools import cache, partial
from numbers import Integral
from typing import Any, Self, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController
from tqdm.auto import tqdm

from .._checks.validation import naming_row
from .._numerics.room import keep_freed_memory
from .._numerics.threads import thread_count
from .backends import as_completed

Result = TypeVar("Result")
Progress = Callable[[float], None]
# Takes one signal's job, a number of threads, and where to report the fraction done.
Work = Callable[[Any, int, Progress | None], Result]


@dataclass(frozen=True)
class Failure:
    """Why a signal has no result. Plain text, as not every exception survives pickling."""

    error: str
    message: str

    @classmethod
    def of(cls, error: Exception) -> Self:
        return cls(type(error).__name__, str(error))


def run_one(work: Work[Result], job: Any, n_jobs: int | None, verbose: int) -> Result:
    """Do one signal's work in this process, on ``n_jobs`` threads."""
    _check_verbose(verbose)
    threads = thread_count(n_jobs)
    keep_freed_memory()
    with _serial_blas():
        if not verbose:
            return work(job, threads, None)
        with tqdm(total=100, bar_format="{l_bar}{bar}| [{elapsed}<{remaining}]") as bar:

            def progress(fraction: float) -> None:
                bar.update(max(int(100 * fraction) - bar.n, 0))

            result = work(job, threads, progress)
            progress(1)
            return result


def run_batch(
    work: Work[Any], jobs: Sequence[Any], n_jobs: int | None, verbose: int, keep_going: bool = False
) -> list[Any]:
    """Do every signal's work, in order. With ``keep_going`` an error becomes a `Failure`."""
    _check_verbose(verbose)
    thread_count(n_jobs)  # A bad n_jobs is not the failure of a signal.
    attempt = partial(_attempt, work, keep_going)
    if len(jobs) == 1:
        return [attempt((0, jobs[0]), n_jobs, verbose)]
    results: list[Any] = [None] * len(jobs)
    done = as_completed(attempt, list(enumerate(jobs)), n_jobs, keep_going)
    with _serial_blas(), closing(done):  # BLAS is held for backends whose workers are threads.
        for row, result in tqdm(done, total=len(jobs), unit="signal") if verbose else done:
            results[row] = Failure.of(result) if isinstance(result, Exception) else result
    return results


def _attempt(
    work: Work[Any],
    keep_going: bool,
    task: tuple[int, Any],
    n_jobs: int | None = 1,
    verbose: int = 0,
) -> Any:
    row, job = task
    if isinstance(job, Failure):
        return job
    return guarded(lambda: run_one(work, job, n_jobs, verbose), row, keep_going)


def guarded(call: Callable[[], Result], row: int, keep_going: bool) -> Result | Failure:
    """Call something about one signal; its error names the row, or becomes a `Failure`."""
    if not keep_going:
        with naming_row(row):
            return call()
    try:
        return call()
    except Exception as error:
        resume_interrupt(error)
        return Failure.of(error)


def resume_interrupt(error: BaseException | None) -> None:
    """Raise the Ctrl-C behind an error: inside compiled code it arrives as a SystemError."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt):
            raise error
        error = error.__cause__ or error.__context__


def _check_verbose(verbose: Any) -> None:
    if not isinstance(verbose, (Integral, np.bool_)):
        raise ValueError(f"verbose must be True or False, got {verbose!r}.")


def _serial_blas() -> AbstractContextManager[Any]:
    """Hold BLAS to one thread, so that it neither oversubscribes nor changes the rounding."""
    blas = _blas_controller()
    # A thread that set a limit while another's was in force would later restore that limit.
    if all(library.num_threads == 1 for library in blas.lib_controllers):
        return nullcontext()
    return blas.limit(limits=1)


@cache
def _blas_controller() -> ThreadpoolController:
    """Finding the loaded libraries takes as long as a short decomposition, so do it once."""
    return ThreadpoolController().select(user_api="blas")
