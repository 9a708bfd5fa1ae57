"""Compiled kernels on disk. Whatever is wrong with the disk costs a compilation and no more."""

import hashlib
import multiprocessing
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps
from numba.extending import is_jitted
from tqdm import tqdm

from .primer import prime

_COMPILING = "skwlct is compiling its inner loops, which can take a minute."
_NOT_KEPT = (
    "skwlct cannot store the compiled code, so the next run will compile again. Set "
    "NUMBA_CACHE_DIR to a writable folder with free space."
)
_SEAL_BYTES = 2 * hashlib.sha256().digest_size


def keep_on_disk(kernel: Any) -> None:
    """Do what numba's ``cache=True`` does, and say on a terminal when the kernel compiles."""
    try:
        kernel._cache = _DiskCache(kernel)
    except (OSError, RuntimeError):  # Neither the install nor the user's cache folder is writable.
        kernel._cache = _NoCache()


def awaits_storing(kernel: Any) -> bool:
    """Whether a kernel has a place on disk, and is neither there nor in memory."""
    files = getattr(getattr(kernel, "_cache", None), "_cache_file", None)
    return isinstance(files, _SealedFiles) and not kernel.signatures and not files.has_any()


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _before_compiling()

    def save_overload(self, sig: Any, data: Any) -> None:
        _say_once(_NOT_KEPT)


class _DiskCache(FunctionCache):
    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        stem = Path(self.cache_path, self._impl.filename_base)
        source = numba.__version__, self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(stem, lambda: (source, list(_ingredients(kernel, set()))))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            if (compiled := super().load_overload(sig, target_context)) is not None:
                return compiled
        _before_compiling()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            _say_once(_NOT_KEPT)


class _SealedFiles:
    """A file for each signature, headed by hashes of what it was made from and of its content.

    numba's own files have no checksum, so garbled machine code would be run, and their index can
    point to another signature's code after a failed or simultaneous write.
    """

    def __init__(self, stem: Path, origin: Callable[[], object]) -> None:
        self._stem = stem
        self._origin = origin  # Called late, as a callee may be defined after its caller.

    def load(self, key: object) -> Any:
        stored = self._path(key).read_bytes()
        seal, content = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
        return pickle.loads(content) if seal == self._seal(key, content) else None

    def save(self, key: object, data: Any) -> None:
        content = dumps(data)
        draft = self._stem.with_name(f"{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(self._seal(key, content) + content)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def has_any(self) -> bool:
        with suppress(OSError):
            return any(path.read_bytes().startswith(self._stamp()) for path in self._paths())
        return False

    def flush(self) -> None:
        for path in self._paths():
            path.unlink()

    def _paths(self) -> Iterator[Path]:
        return self._stem.parent.glob(f"{self._stem.name}.*.nbc")

    def _path(self, key: object) -> Path:
        return Path(f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc")

    def _seal(self, key: object, content: bytes) -> bytes:
        return self._stamp() + hashlib.sha256(repr(key).encode() + content).digest()

    def _stamp(self) -> bytes:
        return hashlib.sha256(repr(self._origin()).encode()).digest()


def _ingredients(value: Any, seen: set[Any]) -> Iterator[object]:
    """The code and constants compiled into a kernel; numba looks only at the kernel's own file."""
    if isinstance(value, (Number, np.generic, str)):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.tolist()
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _ingredients(value.co_consts, seen)
    elif (is_jitted(value) or _is_ours(value)) and value not in seen:
        seen.add(value)
        function = getattr(value, "py_func", value)
        fast_math = getattr(value, "targetoptions", {}).get("fastmath")
        yield sorted(fast_math) if isinstance(fast_math, set) else fast_math
        yield from _ingredients((function.__code__, function.__defaults__), seen)
        yield from _ingredients(_globals_used(function.__code__, function.__globals__), seen)


def _is_ours(value: Any) -> bool:
    return isinstance(value, FunctionType) and value.__module__.startswith("skwlct.")


def _globals_used(code: CodeType, namespace: dict[str, Any]) -> tuple[Any, ...]:
    direct = [namespace.get(name) for name in code.co_names]
    modules = [vars(each) for each in direct if isinstance(each, ModuleType)]
    dotted = [module.get(name) for module in modules for name in code.co_names]
    inner = [_globals_used(own, namespace) for own in code.co_consts if isinstance(own, CodeType)]
    return *direct, *dotted, *inner


def _before_compiling() -> None:
    _say_once(_COMPILING)
    prime()


@cache
def _say_once(message: str) -> None:
    """Workers compile side by side on one terminal, so the first speaks for all."""
    name = multiprocessing.current_process().name
    with suppress(AttributeError, OSError, ValueError):  # The stream may be absent or closed.
        if sys.stderr.isatty() and (name == "MainProcess" or name.endswith("-1")):
            tqdm.write(message, file=sys.stderr)
