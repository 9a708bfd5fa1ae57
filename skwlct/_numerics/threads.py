"""Sharing a loop among threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from numbers import Integral
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed

_In = TypeVar("_In")
_Out = TypeVar("_Out")

# Several shares a thread even out the load, and let an interrupt through sooner.
_SHARES_PER_THREAD = 8


def thread_count(n_jobs: int | None) -> int:
    """Threads on this machine, whichever joblib backend is active; -1 is one per core."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs must be None, a positive integer, or -1 for every core, got {n_jobs!r}."
        )
    return int(n_jobs if n_jobs > 0 else max(cpu_count() + 1 + n_jobs, 1))


class Crew:
    """Threads that stand by for tasks of a millisecond, which joblib would take longer to start."""

    def __init__(self, n_jobs: int = 1) -> None:
        self._helpers = ThreadPoolExecutor(n_jobs - 1) if n_jobs > 1 else None

    def map(self, task: Callable[[_In], _Out], items: Sequence[_In]) -> list[_Out]:
        """The results in order. The calling thread takes every task that no helper has begun."""
        if self._helpers is None or not items:
            return [task(item) for item in items]
        futures = [self._helpers.submit(task, item) for item in items[1:]]
        try:
            own = {0: task(items[0])}
            for k in range(len(items) - 1, 0, -1):
                if futures[k - 1].cancel():
                    own[k] = task(items[k])
        except BaseException:
            for future in futures:
                future.cancel()
            raise
        return [own[k] if k in own else futures[k - 1].result() for k in range(len(items))]


ALONE = Crew()


def share_out(task: Callable[[slice], None], count: int, n_jobs: int) -> None:
    """Call ``task`` on slices that tile ``range(count)``; it writes its results in place."""
    if n_jobs == 1 or count < 2:
        task(slice(0, count))
        return
    n_shares = min(count, _SHARES_PER_THREAD * n_jobs)
    bounds = [count * share // n_shares for share in range(n_shares + 1)]
    threads = Parallel(n_jobs, prefer="threads", require="sharedmem")  # Whatever the user prefers.
    threads(delayed(task)(slice(*ends)) for ends in pairwise(bounds))
