"""How inner loops are compiled."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

from .kernel_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "fastmath": _FAST_MATH,
    "error_model": "numpy",
}


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code on disk if possible."""
    return _compiled(function, _OPTIONS)


def strict(function: Function) -> Function:
    """A kernel that rounds as written, as one must that other kernels call.

    Each caller holds its own optimised copy, and which copy runs depends on the order of loading.
    """
    return _compiled(function, _OPTIONS | {"fastmath": False})


def inner(function: Function) -> Function:
    """A part of kernels, as strict. Python would run it uncompiled, so it needs no wrapper."""
    return register_jitable(error_model="numpy", fastmath=False)(function)


def inlined(function: Function) -> Function:
    """A small helper of kernels, where a call would cost more than its work."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    compiled = numba.njit(**options)(function)
    if is_jitted(compiled):  # Not with NUMBA_DISABLE_JIT.
        keep_on_disk(compiled)
        vars(compiled)["compile"] = _without_collecting()(compiled.compile)
    return cast(Function, compiled)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """numba makes so many objects that the garbage collector would take a sixth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
