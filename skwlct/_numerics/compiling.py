"""What must happen when a kernel is compiled, and not when it is loaded from disk."""

import gc
import multiprocessing
import sys
from contextlib import suppress
from functools import cache
from typing import Any

import numba
from numba.core import event
from tqdm import tqdm

_NOTICE = "skwlct is compiling its inner loops, which can take a minute."
_NOT_KEPT = (
    " It cannot store them, so the next run will compile again. Set NUMBA_CACHE_DIR to a writable "
    "folder with free space."
)
_is_kept: dict[Any, bool] = {}


def watch(kernel: Any, is_kept: bool) -> None:
    """Count a kernel as ours. Other packages' compiling is left alone."""
    _is_kept[kernel] = is_kept


class _Listener(event.Listener):
    """numba compiles in one thread at a time, and a kernel's callees in the midst of it."""

    _pausing: Any = None

    def on_start(self, event: Any) -> None:
        if (kernel := event.data["dispatcher"]) in _is_kept:
            _announce(_is_kept[kernel])
            _compile_arithmetic()
            if gc.isenabled():  # It would take a sixth of the time, as numba makes many objects.
                self._pausing = kernel
                gc.disable()

    def on_end(self, event: Any) -> None:
        if event.data["dispatcher"] is self._pausing:
            self._pausing = None
            gc.enable()


event.register("numba:compile", _Listener())


@cache
def _announce(is_kept: bool) -> None:
    """Workers compile side by side on one terminal, so the first speaks for all."""
    name = multiprocessing.current_process().name
    with suppress(AttributeError, OSError, ValueError):  # The stream may be absent or closed.
        if sys.stderr.isatty() and (name == "MainProcess" or name.endswith("-1")):
            tqdm.write(_NOTICE if is_kept else _NOTICE + _NOT_KEPT, file=sys.stderr)


@cache
def _compile_arithmetic() -> None:
    """numba compiles powers and complex products once, with the options of the first to ask.

    Which kernel that is differs from process to process, and so would the last bits of a result.
    """

    @numba.njit("(float64, float32, complex128, int64)", fastmath=False, error_model="numpy")
    def arithmetic(double: float, single: float, z: complex, n: int) -> tuple[complex, ...]:
        return double**n, single**n, z * z
