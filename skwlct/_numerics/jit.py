"""How inner loops are compiled, and kept in numba's cache."""

import hashlib
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable

from .compiling import watch

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
_INSTALLED = Path(__file__).parents[1] / "__init__.py"  # Its time changes with every install.
_CACHE_BYTES = 50e6  # Several times what all kernels take on disk.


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
    return register_jitable(error_model="numpy", fastmath=False)(_stamped(function))


def inlined(function: Function) -> Function:
    """A small helper of kernels, where a call would cost more than its work."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(_stamped(function)))


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    compiled = _cached(_stamped(function), options)
    is_kept = compiled is not None
    compiled = compiled or numba.njit(**options)(function)
    watch(compiled, is_kept)
    return cast(Function, compiled)


def _cached(function: Function, options: dict[str, Any]) -> Any:
    """None if no folder is writable, or if the disk is so full that a call would fail to save."""
    with suppress(OSError, RuntimeError):
        compiled: Any = numba.njit(cache=True, **options)(function)
        folder: Any = compiled.stats.cache_path if is_jitted(compiled) else None
        if folder and shutil.disk_usage(folder).free > _CACHE_BYTES:
            return compiled
    return None


def _stamped(function: Function) -> Function:
    """Add a digest of what the function is made from to its name, which names its cached files.

    numba itself notices only changes in a kernel's own file, although the constants and the
    compiled functions that it imports become part of its machine code.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    with suppress(OSError):  # A frozen program has no source, and numba then watches the program.
        digest.update(Path(function.__code__.co_filename).read_bytes())
        digest.update(Path(__file__).read_bytes())
        digest.update(b"%d" % _INSTALLED.stat().st_mtime)
    digest.update(repr(list(_ingredients(function.__globals__))).encode())
    function.__qualname__ += f"_{digest.hexdigest()[:12]}"
    return function


def _ingredients(namespace: dict[str, Any]) -> Iterator[object]:
    """A module's constants and the names of its functions, which hold their own digests."""
    package = namespace["__name__"].partition(".")[0]
    for value in (value for name, value in namespace.items() if not name.startswith("__")):
        if isinstance(value, np.ndarray):
            yield value.tobytes()
        elif isinstance(value, (Number, np.generic, str, tuple)):
            yield value
        elif isinstance(value, ModuleType) and value.__name__.startswith(f"{package}."):
            yield from _ingredients(vars(value))
        elif callable(value):
            yield getattr(value, "__qualname__", None)
