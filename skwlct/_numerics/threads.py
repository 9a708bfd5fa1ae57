"""Sharing a loop among threads."""

from collections.abc import Callable
from itertools import pairwise
from numbers import Integral

from joblib import Parallel, cpu_count, delayed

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


def share_out(task: Callable[[slice], None], count: int, n_jobs: int) -> None:
    """Call ``task`` on slices that tile ``range(count)``; it writes its results in place."""
    if n_jobs == 1 or count < 2:
        task(slice(0, count))
        return
    n_shares = min(count, _SHARES_PER_THREAD * n_jobs)
    bounds = [count * share // n_shares for share in range(n_shares + 1)]
    Parallel(n_jobs, require="sharedmem")(delayed(task)(slice(*ends)) for ends in pairwise(bounds))
