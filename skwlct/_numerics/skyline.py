"""Cholesky solves of symmetric matrices whose rows start at different columns.

Row ``i`` holds columns ``first[i]`` to ``i``, and entry ``(i, j)`` is ``data[offset[i] + j]``.
A banded solver will not do: one stiff mode among flexible ones makes a few rows very long.
"""

import numpy as np

from .arrays import integers
from .jit import kernel


@kernel
def layout(first: np.ndarray) -> tuple[np.ndarray, int]:
    """Each row's offset, and the number of entries."""
    offset = integers(len(first))
    size = 0
    for i in range(len(first)):
        offset[i] = size - first[i]
        size += i - first[i] + 1
    return offset, size


@kernel
def solve(data: np.ndarray, first: np.ndarray, offset: np.ndarray, rhs: np.ndarray) -> float:
    """Overwrite ``data`` with its factor and ``rhs`` with the solution; return the log-determinant.

    An unknown that the others already determine is held at zero.
    """
    log_det = 0.0
    for i in range(len(rhs)):
        row = offset[i]
        for j in range(first[i], i + 1):
            other = offset[j]
            total = 0.0
            # Unsigned indices spare the check for negative ones, which stops vectorisation.
            for k in range(max(first[i], first[j]), j):
                total += data[np.uint64(row + k)] * data[np.uint64(other + k)]
            rest = data[row + j] - total
            if j < i:
                data[row + j] = rest * data[other + j]
                rhs[i] -= data[row + j] * rhs[j]
            elif rest > 1e-15 * data[row + i]:
                log_det += np.log(rest)
                data[row + i] = 1 / np.sqrt(rest)
            else:
                data[row + i] = 0.0
        rhs[i] *= data[row + i]
    for i in range(len(rhs) - 1, -1, -1):
        rhs[i] *= data[offset[i] + i]
        for j in range(first[i], i):
            rhs[j] -= data[offset[i] + j] * rhs[i]
    return log_det
