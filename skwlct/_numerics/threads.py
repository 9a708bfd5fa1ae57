"""Sharing a loop among threads."""

import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from itertools import pairwise
from numbers import Integral
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from joblib import cpu_count

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_Order = tuple[Future[Any], Callable[[], Any]]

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
    """Threads that stand by for tasks as short as a millisecond, until the crew is dropped.

    A ThreadPoolExecutor would refuse all work once the program's main thread has ended.
    """

    def __init__(self, n_jobs: int = 1) -> None:
        self._n_jobs, self._orders = n_jobs, SimpleQueue[_Order | None]()
        for _ in range(n_jobs - 1):
            weakref.finalize(self, self._orders.put, None)
            with suppress(RuntimeError):  # Without room for a thread, the caller does its share.
                Thread(target=_stand_by, args=[self._orders], daemon=True).start()

    def map(self, task: Callable[[_In], _Out], items: Sequence[_In]) -> list[_Out]:
        """The results in order. The calling thread takes every task that no other has begun."""
        if self._n_jobs < 2 or len(items) < 2:
            return [task(item) for item in items]
        futures = {k: Future[_Out]() for k in range(1, len(items))}
        try:
            for k, future in futures.items():
                self._orders.put((future, partial(task, items[k])))
            own = {0: task(items[0])}
            for k in reversed(futures):
                if futures[k].cancel():
                    own[k] = task(items[k])
            return [own[k] if k in own else futures[k].result() for k in range(len(items))]
        except BaseException:
            wait([future for future in futures.values() if not future.cancel()])
            raise


ALONE = Crew()


def share_out(task: Callable[[slice], None], count: int, n_jobs: int) -> None:
    """Call ``task`` on slices that tile ``range(count)``; it writes its results in place."""
    if n_jobs == 1 or count < 2:
        task(slice(0, count))
        return
    n_shares = min(count, _SHARES_PER_THREAD * n_jobs)
    bounds = [count * share // n_shares for share in range(n_shares + 1)]
    Crew(min(n_jobs, n_shares)).map(task, [slice(*ends) for ends in pairwise(bounds)])


def _stand_by(orders: SimpleQueue[_Order | None]) -> None:
    while order := orders.get():
        _carry_out(*order)
        del order  # It may refer to the crew, which would then never be dropped.


def _carry_out(future: Future[Any], call: Callable[[], Any]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)
