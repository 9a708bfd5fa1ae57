"""Many penalised fits of one spline to the same data.

A symmetric band matrix is stored as ``matrix[i + DEGREE, d]`` for the entry ``(i, i - d)``. The
padding gives every loop a fixed length, so that the compiler unrolls it.
"""

from math import comb

import numpy as np

from .arrays import floats, integers, table
from .jit import inlined, inner, kernel
from .spline import DEGREE, SUPPORT, basis

# STENCILS[order] takes that difference of consecutive coefficients.
STENCILS = np.array([[(-1.0) ** j * comb(m, j) for j in range(SUPPORT)] for m in range(SUPPORT)])


@kernel
def penalised_fits(
    places: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    size: int,
    orders: np.ndarray,
    strengths: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Coefficients, penalised misfit and log-determinant for each order and strength."""
    gram, factor = table(size + DEGREE, SUPPORT), table(size + 2 * DEGREE, SUPPORT)
    rows, index = table(len(places), SUPPORT), integers(len(places))
    gradient, step = floats(size), floats(size + 2 * DEGREE)
    total = 0.0
    for i in range(len(places)):
        index[i] = basis(places[i], size - DEGREE, rows[i])
        total += weights[i]
        for j in range(SUPPORT):
            gradient[index[i] + j] += weights[i] * rows[i, j] * values[i]
            for d in range(j + 1):
                gram[index[i] + j + DEGREE, d] += weights[i] * rows[i, j] * rows[i, j - d]

    # The fits are steps from a first loose one: a phase of millions of radians costs digits.
    start, penalty = floats(size), table(size + DEGREE, SUPPORT)
    pull = floats(size)
    _penalty(start, orders[-1], penalty, pull)
    _solve(gram, gradient, penalty, pull, min(strengths[-1], 0.01 * total / size), factor, step)
    for i in range(size):
        start[i], gradient[i] = step[i + DEGREE], 0.0
    energy = 0.0
    for i in range(len(places)):
        rest = values[i]
        for j in range(SUPPORT):
            rest -= rows[i, j] * start[index[i] + j]
        energy += weights[i] * rest**2
        for j in range(SUPPORT):
            gradient[index[i] + j] += weights[i] * rows[i, j] * rest

    coefs = table(len(orders), size)
    misfit, log_det = floats(len(orders)), floats(len(orders))
    for c in range(len(orders)):
        if c == 0 or orders[c] != orders[c - 1]:
            _penalty(start, orders[c], penalty, pull)
        log_det[c] = _solve(gram, gradient, penalty, pull, strengths[c], factor, step)
        # Summed term by term: the shortcut through the right-hand side cancels badly when stiff.
        misfit[c] = energy
        for i in range(DEGREE, size + DEGREE):
            coefs[c, i - DEGREE] = start[i - DEGREE] + step[i]
            coupled = gram[i, 0] * step[i]
            for d in range(1, SUPPORT):
                coupled += 2 * gram[i, d] * step[i - d]
            misfit[c] += step[i] * (coupled - 2 * gradient[i - DEGREE])
        for i in range(size - orders[c]):
            misfit[c] += strengths[c] * difference(coefs[c], i, orders[c]) ** 2
    return coefs, misfit, log_det


@inlined
def difference(coefs: np.ndarray, first: int, order: int) -> float:
    total = 0.0
    for j in range(1, order + 1):
        total += STENCILS[order, j] * (coefs[first + j] - coefs[first])
    return total


@inner
def _penalty(coefs: np.ndarray, order: int, matrix: np.ndarray, pull: np.ndarray) -> None:
    """Write the unit penalty's matrix, and its gradient at ``coefs``."""
    for i in range(len(pull)):
        pull[i] = 0.0
        for d in range(SUPPORT):
            matrix[i + DEGREE, d] = 0.0
    for i in range(len(coefs) - order):
        bend = difference(coefs, i, order)
        for j in range(order + 1):
            pull[i + j] += STENCILS[order, j] * bend
            for d in range(j + 1):
                matrix[i + j + DEGREE, d] += STENCILS[order, j] * STENCILS[order, j - d]


@inner
def _solve(
    gram: np.ndarray,
    gradient: np.ndarray,
    penalty: np.ndarray,
    pull: np.ndarray,
    strength: float,
    factor: np.ndarray,
    step: np.ndarray,
) -> float:
    """Write the padded step by an LDL' factorisation; return the log-determinant."""
    scaled = floats(SUPPORT)
    log_det, product = 0.0, 1.0
    for i in range(DEGREE, len(gram)):
        diagonal = pivot = gram[i, 0] + strength * penalty[i, 0]
        rest = gradient[i - DEGREE] - strength * pull[i - DEGREE]
        for d in range(DEGREE, 0, -1):
            entry = gram[i, d] + strength * penalty[i, d]
            for e in range(d + 1, SUPPORT):
                entry -= scaled[e] * factor[i - d, e - d]
            scaled[d], factor[i, d] = entry, entry * factor[i - d, 0]
            pivot -= entry * factor[i, d]
            rest -= factor[i, d] * step[i - d]
        pivot = max(pivot, 1e-15 * diagonal + 1e-100)
        factor[i, 0], step[i] = 1 / pivot, rest
        product *= pivot
        if not 1e-150 < product < 1e150:
            log_det, product = log_det + np.log(product), 1.0
    for i in range(len(gram) - 1, DEGREE - 1, -1):
        rest = step[i] * factor[i, 0]
        for d in range(1, SUPPORT):
            rest -= factor[i + d, d] * step[i + d]
        step[i] = rest
    return log_det + np.log(product)
