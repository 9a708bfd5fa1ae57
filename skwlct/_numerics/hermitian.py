"""Hermitian systems whose rows start at different columns, laid out as in `skyline`."""

import numpy as np

from .arrays import complexes, floats, integers
from .jit import inner


@inner
def solve(data: np.ndarray, first: np.ndarray, offset: np.ndarray, rhs: np.ndarray) -> np.ndarray:
    """Overwrite ``data`` with L of L D L* and ``rhs`` with the solution; return D."""
    size = len(rhs)
    pivots = floats(size)
    for i in range(size):
        row = offset[i]
        for j in range(first[i], i):
            entry = data[row + j]
            for k in range(max(first[i], first[j]), j):
                entry -= data[row + k] * data[offset[j] + k].conjugate()
            data[row + j] = entry
        pivot = data[row + i].real
        for j in range(first[i], i):
            scaled = data[row + j] * (1 / pivots[j])
            pivot -= (scaled * data[row + j].conjugate()).real
            data[row + j] = scaled
            rhs[i] -= scaled * rhs[j]
        pivots[i] = max(pivot, 1e-12 * data[row + i].real)
    for i in range(size):
        rhs[i] *= 1 / pivots[i]
    for i in range(size - 1, -1, -1):
        for j in range(first[i], i):
            rhs[j] -= data[offset[i] + j].conjugate() * rhs[i]
    return pivots


@inner
def invert(data: np.ndarray, first: np.ndarray, offset: np.ndarray, pivots: np.ndarray) -> None:
    """Overwrite a factor with the inverse's entries in its places, by Takahashi's recursion."""
    below, column = integers(len(pivots)), complexes(len(pivots))
    count = 0
    for j in range(len(pivots) - 1, -1, -1):
        kept = 0
        for a in range(count):
            if first[below[a]] <= j:
                below[kept], column[kept] = below[a], data[offset[below[a]] + j]
                kept += 1
        diagonal = 1 / pivots[j]
        for a in range(kept):
            i, entry = below[a], 0j
            for b in range(kept):
                k = below[b]
                entry -= column[b] * (
                    data[offset[i] + k] if k <= i else data[offset[k] + i].conjugate()
                )
            data[offset[i] + j] = entry
            diagonal -= (entry.conjugate() * column[a]).real
        data[offset[j] + j] = diagonal
        below[kept], count = j, kept + 1
