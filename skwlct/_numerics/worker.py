"""A second Python process that calls functions for this one, with pickles over pipes.

multiprocessing would run the user's script again in each worker, and loky keeps the process that
has used it from ending. Neither can tell which task a killed worker had.
"""

import atexit
import multiprocessing
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any

from .room import keep_freed_memory

Tell = Callable[[Any], None]

_BLAS_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS")
_numbers = count(1)


class WorkerKilledError(RuntimeError):
    """A worker process ended without an answer."""

    def __init__(
        self,
        message: str = "A worker process was killed, most likely for lack of memory. Use fewer "
        "workers, or shorter signals.",
    ) -> None:
        super().__init__(message)


class Worker:
    """It ends when it is killed or its parent ends, and is never started again."""

    def __init__(self) -> None:
        self._parent = os.getpid()
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({next(_numbers)})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if sys.__stderr__ else subprocess.DEVNULL,
            env=_environment(),
            # Ctrl-C is for the parent alone. The first is for POSIX and the second for Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        atexit.register(self.kill)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: Callable[..., Any], task: Any, hear: Tell | None) -> Any:
        """The result or the exception. With ``hear``, the function also gets a `Tell`."""
        try:
            _send((function, task, hear is not None), self._process.stdin)
            while True:
                kind, content = pickle.load(self._process.stdout)
                if kind == "result":
                    return content
                if kind == "error":
                    error, trace = content
                    error.__cause__ = RuntimeError(f"In the worker process:\n{trace}")
                    return error
                if hear is not None:
                    hear(content)
        except Exception as error:  # The pipes may be left in the middle of a message.
            self.kill()
            is_death = isinstance(error, (EOFError, OSError, pickle.UnpicklingError))
            return WorkerKilledError() if is_death else error

    def kill(self) -> None:
        if os.getpid() == self._parent:  # A fork inherits `atexit`.
            self._process.kill()
            self._process.wait()

    def close(self) -> None:
        """Kill it and free its pipes, which no thread may be using."""
        atexit.unregister(self.kill)
        with suppress(OSError), self._process:
            self.kill()


def can_start() -> bool:
    """Where Python is part of another program, ``sys.executable`` would start that program."""
    return Path(sys.executable or "").name.lower().startswith("python")


def serve(number: int) -> None:
    """The worker's side."""
    multiprocessing.current_process().name = f"SkwlctWorker-{number}"
    # The pipes are moved aside, so that nothing that a task reads or prints can disturb them.
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    keep_freed_memory()
    received = SimpleQueue[Any]()
    Thread(target=_receive, args=[orders, received], daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            _send(_answer(answers, *received.get()), answers)
    os._exit(0)


def _receive(orders: IO[bytes], received: SimpleQueue[Any]) -> None:
    """Reading goes on during a task, so that the worker ends as soon as its parent does."""
    try:
        while True:
            received.put(pickle.load(orders))
    except (EOFError, pickle.UnpicklingError):
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _answer(
    answers: IO[bytes], function: Callable[..., Any], task: Any, tells: bool
) -> tuple[str, Any]:
    def tell(word: Any) -> None:
        _send(("word", word), answers)

    try:
        return "result", function(task, tell) if tells else function(task)
    except Exception as error:
        return "error", (error, traceback.format_exc())


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _environment() -> dict[str, str]:
    """The parent's modules, this very copy of the package, and BLAS on one thread."""
    paths, home = [os.path.abspath(path) for path in sys.path], str(Path(__file__).parents[2])
    own = {f"{library}_NUM_THREADS": "1" for library in _BLAS_LIBRARIES}
    own["VECLIB_MAXIMUM_THREADS"] = "1"
    own["PYTHONPATH"] = os.pathsep.join(paths if home in paths else [home, *paths])
    return {**os.environ, **own}
