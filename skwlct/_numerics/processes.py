"""The one pool of processes, for batches, files, blocks and the stretches of a long signal."""

import math
import multiprocessing
import os
import time
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread
from typing import Any, TypeVar

from joblib import cpu_count

from .room import available_bytes
from .worker import Worker, can_start

_In = TypeVar("_In")
_Out = TypeVar("_Out")

_IDLE_SECONDS = 300.0  # A worker without tasks ends after this time.
_HELPER_BYTES = 2**30  # So much memory must be free for each worker that helps with one signal.
_idle = defaultdict[int, list["_Member"]](list)  # By process, as a fork cannot use its parent's.
_helping = Lock()


def in_processes(
    function: Callable[..., Any],
    tasks: Iterable[Any],
    n_workers: int,
    hear: Callable[[int, Any], None] | None = None,
    most_waiting: float = math.inf,
) -> Generator[Any, None, None]:
    """Yield each task's result or exception, in order. Closing this kills the tasks under way.

    A worker's death is a `WorkerKilledError` for its task alone. With ``hear``, the function gets
    a second argument through which to send word before it is done, and ``hear`` gets the task's
    position and that word. No task is begun while more than ``most_waiting`` results wait.
    """
    queue, due, events = enumerate(tasks), 0, SimpleQueue[tuple[int, bool, Any]]()
    busy, done = dict[int, _Member](), dict[int, Any]()

    def run(position: int, task: Any, worker: Worker) -> None:
        def tell(word: Any) -> None:
            events.put((position, False, word))

        events.put((position, True, worker.call(function, task, tell if hear else None)))

    try:
        while True:
            room = n_workers - len(busy) if len(done) <= most_waiting else 0
            for position, task in islice(queue, room):
                busy[position] = _Member.engaged()
                busy[position].orders.put(partial(run, position, task))
            if due in done:
                yield done.pop(due)
                due += 1
            elif not busy:
                return
            else:
                position, is_last, word = _next_of(events)
                if is_last:
                    busy.pop(position).release()
                    done[position] = word
                elif hear:
                    hear(position, word)
                del word  # It may be large.
    finally:
        for member in busy.values():
            member.dismiss()


def with_helpers(
    function: Callable[[_In], _Out],
    tasks: Sequence[_In],
    n_jobs: int,
    done: Callable[[int], None] = lambda count: None,
) -> list[_Out]:
    """The results in order, from the caller and from workers on which it never depends.

    The caller does not wait for workers to start. It does again any task that one has failed at,
    or has not finished in twice the time of the caller's own share. ``done`` hears the count.
    """
    waiting, results, have_started = deque(range(1, len(tasks))), dict[int, _Out](), Event()

    def feed(n_workers: int) -> None:
        taken = list[int]()
        with suppress(Exception), _helping:
            list(in_processes(abs, range(n_workers), n_workers))  # This waits until they answer.
            have_started.set()
            shares = (tasks[k] for k in _drained(waiting, taken))
            for position, result in enumerate(in_processes(function, shares, n_workers)):
                if not isinstance(result, Exception):
                    results[taken[position]] = result

    def work(k: int) -> None:
        if k not in results:
            results[k] = function(tasks[k])
        done(len(results))

    began, n_helpers = time.monotonic(), helper_count(min(n_jobs, len(tasks)))
    feeder = Thread(target=feed, args=[n_helpers], daemon=True)
    try:
        if n_helpers:
            with suppress(RuntimeError):  # There is no room for a thread.
                feeder.start()
        work(0)
        for k in _drained(waiting, []):
            work(k)
    finally:
        waiting.clear()
    if have_started.is_set():
        feeder.join(time.monotonic() - began)
    for k in range(len(tasks)):
        work(k)
    return [results[k] for k in range(len(tasks))]


def helper_count(n_jobs: int) -> int:
    """There are none for the worker of another pool, which has its share of the cores."""
    if n_jobs < 2 or multiprocessing.parent_process() or not can_start():
        return 0
    return int(min(n_jobs - 1, cpu_count() - 1, available_bytes() / _HELPER_BYTES))


class _Member:
    """A worker, and the thread that talks to it: on Windows one cannot wait for several pipes."""

    def __init__(self) -> None:
        self._worker, self.orders = Worker(), SimpleQueue[Callable[[Worker], None] | None]()
        Thread(target=self._attend, daemon=True).start()

    @classmethod
    def engaged(cls) -> "_Member":
        """An idle one, or else a new one."""
        with suppress(IndexError):
            while not (member := _idle[os.getpid()].pop())._worker.is_alive:
                member.dismiss()
            return member
        return cls()

    def release(self) -> None:
        _idle[os.getpid()].append(self)

    def dismiss(self) -> None:
        self._worker.kill()
        self.orders.put(None)

    def _attend(self) -> None:
        while order := self._next_order():
            order(self._worker)
            del order  # Its task may be large.
        self._worker.close()

    def _next_order(self) -> Callable[[Worker], None] | None:
        while True:
            with suppress(Empty):
                return self.orders.get(timeout=_IDLE_SECONDS)
            with suppress(ValueError):  # It is engaged, so an order is about to come.
                _idle[os.getpid()].remove(self)
                return None


def _next_of(events: SimpleQueue[_Out]) -> _Out:
    while True:
        with suppress(Empty):  # On Windows, Ctrl-C cannot end a wait that has no limit.
            return events.get(timeout=0.2)


def _drained(waiting: deque[int], taken: list[int]) -> Iterator[int]:
    with suppress(IndexError):
        while True:
            taken.append(waiting.popleft())
            yield taken[-1]
