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
        for j in range(first[i] + 1, i):
            real = imag = 0.0
            # Unsigned indices are not tested for counting from the end.
            begin = max(first[i], first[j])
            own, other = np.uint64(row + begin), np.uint64(offset[j] + begin)
            for k in range(np.uint64(j - begin)):
                a, b = data[own + k], data[other + k]
                real += a.real * b.real + a.imag * b.imag
                imag += a.imag * b.real - a.real * b.imag
            data[row + j] -= complex(real, imag)
        pivot, rest = data[row + i].real, rhs[i]
        for j in range(first[i], i):
            entry, scale = data[row + j], 1 / pivots[j]
            data[row + j] = scaled = complex(entry.real * scale, entry.imag * scale)
            pivot -= scaled.real * entry.real + scaled.imag * entry.imag
            rest -= scaled * rhs[j]
        pivots[i], rhs[i] = max(pivot, 1e-12 * data[row + i].real), rest
    for i in range(size):
        rhs[i] *= 1 / pivots[i]
    for i in range(size - 1, -1, -1):
        for j in range(first[i], i):
            rhs[j] -= data[offset[i] + j].conjugate() * rhs[i]
    return pivots


@inner
def invert(data: np.ndarray, first: np.ndarray, offset: np.ndarray, pivots: np.ndarray) -> None:
    """Overwrite a factor with the inverse's entries in its places, by Takahashi's recursion."""
    size, count = len(pivots), 0
    below, column, sums = integers(size), complexes(size), complexes(size)
    for j in range(size - 1, -1, -1):
        kept = 0  # The rows that reach column j, from the last up.
        for a in range(count):
            if first[below[a]] <= j:
                below[kept], column[kept], sums[kept] = below[a], data[offset[below[a]] + j], 0
                kept += 1
        for a in range(kept):
            i, own = below[a], column[a]
            total = sums[a] - own * data[offset[i] + i]
            for b in range(np.uint64(a + 1), np.uint64(kept)):  # Each entry serves both halves.
                entry = data[np.uint64(offset[i] + below[b])]
                total -= column[b] * entry
                sums[b] -= own * entry.conjugate()
            sums[a] = total
        diagonal = 1 / pivots[j]
        for a in range(kept):
            data[offset[below[a]] + j] = sums[a]
            diagonal -= sums[a].real * column[a].real + sums[a].imag * column[a].imag
        data[offset[j] + j] = diagonal
        below[kept], count = j, kept + 1
