"""New arrays for kernels: numba compiles anew each way of asking numpy for one."""

import numpy as np

from .jit import inner


@inner
def floats(size: int) -> np.ndarray:
    """Zeros, as are the next four."""
    return np.zeros(size)


@inner
def table(rows: int, columns: int) -> np.ndarray:
    return np.zeros((rows, columns))


@inner
def integers(size: int | np.int64) -> np.ndarray:
    return np.zeros(size, np.int64)


@inner
def complexes(size: int) -> np.ndarray:
    return np.zeros(size, np.complex128)


@inner
def complex_table(rows: int, columns: int) -> np.ndarray:
    return np.zeros((rows, columns), np.complex128)


@inner
def singles(size: int) -> np.ndarray:
    """For samples, which are too many to be cleared."""
    return np.empty(size, np.float32)
