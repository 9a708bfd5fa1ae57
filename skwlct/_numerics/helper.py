"""A second Python process that calls functions for this one, with pickles over pipes."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Lock, Timer
from typing import Any, TypeVar

import numba

from .room import keep_freed_memory

_In = TypeVar("_In")
_Out = TypeVar("_Out")

_IDLE = 60.0  # Seconds after which a helper ends.
_BLAS_THREADS = ("OMP", "OPENBLAS", "MKL", "BLIS")


class Helper:
    """Whoever uses it holds its ``lock``."""

    def __init__(self) -> None:
        self.lock, self._parent = Lock(), os.getpid()
        self._process: Any = None
        atexit.register(self.stop)

    def wake(self) -> None:
        """Start the process unless it is running, and wait until it answers."""
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=_environment(),
                start_new_session=True,  # Ctrl-C is for the caller.
            )
        if self.call(_origin, None) != __file__:
            self.stop()
            raise ImportError("The helper has found another copy of the package.")

    def call(self, function: Callable[[_In], _Out], task: _In) -> _Out:
        """Any error on either side ends the process."""
        try:
            _send((function, task), self._process.stdin)
            result: _Out = pickle.load(self._process.stdout)
        except BaseException:
            self.stop()
            raise
        return result

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None and os.getpid() == self._parent:  # A fork inherits `atexit`.
            with suppress(OSError), process:
                process.kill()


def serve() -> None:
    """The helper's side. It ends with an error when the caller has gone."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    keep_freed_memory()
    while True:
        (idle := Timer(_IDLE, os._exit, [0])).start()
        try:
            function, task = pickle.load(sys.stdin.buffer)
        finally:
            idle.cancel()
        _send(function(task), answers)
        del task  # It may be large.


def _send(message: object, pipe: Any) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _origin(nothing: None) -> str:
    return __file__


def _environment() -> dict[str, str]:
    """The caller's modules and compiled code, and BLAS on one thread."""
    own = {f"{library}_NUM_THREADS": "1" for library in _BLAS_THREADS}
    own["VECLIB_MAXIMUM_THREADS"] = "1"
    own["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    own["NUMBA_CACHE_DIR"] = vars(numba.config)["CACHE_DIR"]
    return {**os.environ, **own}
