"""Worker processes that fail one at a time.

The command needs two things that joblib's workers lack: word from a task that is still running, and
a limit on the results that pile up before a slow consumer.
"""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any, Self

from .._run.pool import WorkerKilledError
from .interrupts import uninterrupted

Tell = Callable[[Any], None]
Work = Callable[[Any, Tell], Any]  # Takes a task, and a way to send word before it is done.


class Pool:
    """Up to ``size`` workers, started when they are needed and killed at the end."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with uninterrupted():
            for worker in self._workers:
                worker.stop()

    def map(
        self,
        work: Work,
        tasks: Iterable[Any],
        hear: Callable[[int, Any], None] = lambda position, word: None,
        most_waiting: float = float("inf"),
    ) -> Iterator[Any]:
        """Yield each task's result or exception, in order; ``hear`` gets their words at once.

        No task is begun while more than ``most_waiting`` results wait for an earlier one.
        """
        queue, due = enumerate(tasks), 0
        busy: dict[_Worker, int] = {}
        done: dict[int, Any] = {}
        while True:
            room = self._size - len(busy) if len(done) <= most_waiting else 0
            # All are started before any is fed, as feeding waits for its imports.
            fresh = [(self._idle(busy, position), task) for position, task in islice(queue, room)]
            while fresh:
                worker, task = fresh.pop(0)
                worker.begin(work, task)
            if due in done:
                yield done.pop(due)
                due += 1
            elif not busy:
                return
            else:
                ready = wait([worker.pipe for worker in busy])
                for worker in [worker for worker in busy if worker.pipe in ready]:
                    is_last, word = worker.receive()
                    if is_last:
                        done[busy.pop(worker)] = word
                    else:
                        hear(busy[worker], word)
                    del word  # It may be large.

    def _idle(self, busy: dict["_Worker", int], position: int) -> "_Worker":
        """Engage a worker that is free, or else a new one."""
        self._workers = [each for each in self._workers if each in busy or each.process.is_alive()]
        if len(self._workers) == len(busy):
            with uninterrupted():
                self._workers.append(_Worker())
        worker = next(each for each in self._workers if each not in busy)
        busy[worker] = position
        return worker


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # A fork would copy locks that are held.
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs, _deaf_children():
            self.process.start()

    def begin(self, work: Work, task: Any) -> None:
        with suppress(ConnectionError):  # Its death is noticed when the answer is due.
            self.pipe.send((work, task))

    def receive(self) -> tuple[bool, Any]:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            return True, WorkerKilledError(
                "Its worker process was killed, most likely for want of memory. Use fewer --jobs "
                "or a shorter --block-length."
            )

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Ctrl-C reaches every process of a terminal, and would print a traceback from each."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it would lift the mask.
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # For systems without masks.
    with suppress(EOFError, ConnectionError):  # The parent has gone.
        while True:
            pipe.send((True, _answer(pipe)))


def _answer(pipe: Any) -> Any:
    work, task = pipe.recv()
    try:
        return work(task, lambda word: pipe.send((False, word)))
    except Exception as error:
        return error
