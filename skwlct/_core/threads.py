"""Sharing a loop among threads."""

from collections.abc import Callable
from itertools import pairwise

from joblib import Parallel, delayed

# Several shares a thread even out the load, and let an interrupt through sooner.
_SHARES_PER_THREAD = 8


def share_out(task: Callable[[slice], None], count: int, n_jobs: int) -> None:
    """Call ``task`` on slices that tile ``range(count)``; it writes its results in place."""
    if n_jobs == 1 or count < 2:
        task(slice(0, count))
        return
    n_shares = min(count, _SHARES_PER_THREAD * n_jobs)
    bounds = [count * share // n_shares for share in range(n_shares + 1)]
    Parallel(n_jobs, require="sharedmem")(delayed(task)(slice(*ends)) for ends in pairwise(bounds))
