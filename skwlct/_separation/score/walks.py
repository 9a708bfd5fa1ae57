"""Complex random walks along the knots of several partials, fitted together.

The model is linear and Gaussian, so it has no false minima and its evidence a closed form. The
partials' knots are stacked in one table, and ``bounds`` says where each begins.
"""

import numpy as np

from ..._numerics import hermitian
from ..._numerics.arrays import complexes, floats
from ..._numerics.jit import inner

# Each knot's row in the system, and that system's `skyline`: each row's first column and offset.
Layout = tuple[np.ndarray, np.ndarray, np.ndarray]


@inner
def solve_walks(
    data: np.ndarray,
    gradient: np.ndarray,
    start: np.ndarray,
    prior: tuple[np.ndarray, np.ndarray],
    bounds: np.ndarray,
    layout: Layout,
    is_last: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best values, each step's square, and its freedom or, if ``is_last``, its Occam cost.

    ``data`` is the samples' Gram matrix, which is used up, and ``gradient`` that of their
    log-likelihood at ``start``. The ``prior`` has each step's variance, and the factor that is
    expected to lead from one value to the next. A partial's last step stands for its first value.
    """
    (rows, first, offset), (variances, turns), size = layout, prior, len(start)
    step, fitted = complexes(size), complexes(size)
    for j in range(size):
        step[rows[j]] = gradient[j]
    for k in range(len(bounds) - 1):
        lo, hi = bounds[k], bounds[k + 1]
        for j in range(lo, hi - 1):
            a, b, stiffness = rows[j], rows[j + 1], 1 / variances[j]
            pull = stiffness * (start[j + 1] - turns[j] * start[j])
            data[offset[a] + a] += stiffness
            data[offset[b] + b] += stiffness
            data[offset[b] + a] -= stiffness * turns[j]
            step[a] += pull * turns[j].conjugate()
            step[b] -= pull
        data[offset[rows[lo]] + rows[lo]] += 1 / variances[hi - 1]
        step[rows[lo]] -= start[lo] * (1 / variances[hi - 1])
    pivots = hermitian.solve(data, first, offset, step)
    for j in range(size):
        fitted[j] = start[j] + step[rows[j]]
    if not is_last:
        hermitian.invert(data, first, offset, pivots)
    squares, notes = floats(size), floats(size)
    for k in range(len(bounds) - 1):
        lo, hi = bounds[k], bounds[k + 1]
        for j in range(lo, hi):
            change = fitted[j + 1] - turns[j] * fitted[j] if j + 1 < hi else fitted[lo]
            squares[j] = change.real**2 + change.imag**2
            if is_last:
                notes[j] = np.log(variances[j] * pivots[rows[j]])
            elif j + 1 < hi:
                a, b = rows[j], rows[j + 1]
                shared = data[offset[b] + a] * turns[j].conjugate()
                doubt = (data[offset[a] + a] + data[offset[b] + b] - 2 * shared).real
                notes[j] = min(max(1 - doubt / variances[j], 0.0), 1.0)
    return fitted, squares, notes
