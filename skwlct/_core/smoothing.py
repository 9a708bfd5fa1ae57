"""Penalised splines, and how smooth the data say they should be.

A fit minimises ``sum(weights * (values - spline)**2) + strength * sum(diff(coefs, order)**2)``.
It acts as a low-pass filter, so its stiffness is stated as a cutoff in radians per sample.
"""

from dataclasses import dataclass

import numpy as np

from . import skyline
from .jit import kernel
from .spline import DEGREE, SUPPORT, Knots, Spline, basis

# In radians per knot: close together where knots are normally placed, then down to a polynomial.
_CUTOFFS = np.array([4.0, 2.9, 2.1, 1.6, 1.25, 1.0, 0.8, 0.6, 0.42, 0.26, 0.12, 0.04, 0.01, 1e-4])
_STIFFEST = 1e10  # Penalty over data weight; beyond it rounding errors swamp the data.


@dataclass(frozen=True, eq=False)
class Smooth:
    """A spline with the penalty that shaped it."""

    spline: Spline
    order: int
    strength: float
    cutoff: float
    cost: float = 0.0  # Minus the log marginal likelihood, less the part due to the misfit.

    @property
    def freedom(self) -> float:
        """Roughly, the effective number of parameters."""
        knots = self.spline.knots
        return min(knots.size, self.order + self.cutoff * knots.step * knots.count / np.pi)

    @property
    def roughness(self) -> float:
        return self.strength * float(np.sum(np.diff(self.spline.coefs, self.order) ** 2))


def smooth(
    times: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    knots: Knots,
    *,
    order: int,
    cutoff: float,
    reach: int = 2,
) -> Smooth:
    """Fit with a given stiffness."""
    strength = weights.sum() / knots.count * min((cutoff * knots.step) ** (-2 * order), _STIFFEST)
    places, coefs = knots.places(times), np.zeros(knots.size)
    for _ in range(2):  # The second pass recovers the digits that a large phase costs the first.
        coefs = _fit(places, values, weights, coefs, np.array([order]), np.array([strength]))[0][0]
    return Smooth(Spline(knots, coefs, reach), order, strength, cutoff)


def smoothest(
    times: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    knots: Knots,
    *,
    orders: tuple[int, ...],
    variance: float,
    size: float,
    length: float,
    reach: int,
) -> Smooth:
    """Fit with the order and stiffness of greatest marginal likelihood.

    ``variance`` is that of a value of unit weight. What the penalty leaves free is expected to
    change by about ``size`` over ``length`` samples, which makes orders comparable.
    """
    places = knots.places(times)
    density = weights.sum() / knots.count
    near = smooth(times, values, weights, knots, order=orders[-1], cutoff=2 / knots.step)
    order = np.repeat(orders, len(_CUTOFFS))
    cutoff = np.tile(_CUTOFFS, len(orders))
    stiffness = cutoff ** (-2.0 * order)
    usable = stiffness < 1e5 * _STIFFEST
    order, cutoff = order[usable], cutoff[usable]
    strength = density * np.minimum(stiffness[usable], _STIFFEST)
    coefs, misfit, log_det = _fit(places, values, weights, near.spline.coefs, order, strength)
    free = order * (np.log(size**2 / variance) + (order - 1) * np.log(knots.step / length))
    complexity = (log_det - (knots.size - order) * np.log(strength) + free) / 2
    best = np.argmin(misfit / (2 * variance) + complexity)
    spline = Spline(knots, coefs[best].copy(), reach)
    return Smooth(
        spline, int(order[best]), strength[best], cutoff[best] / knots.step, complexity[best]
    )


@kernel
def add_penalty(
    data: np.ndarray,
    offset: np.ndarray,
    rhs: np.ndarray,
    rows: np.ndarray,
    coefs: np.ndarray,
    order: int,
    strength: float,
) -> float:
    """Add the penalty to the normal equations for a step from ``coefs``; return its value."""
    stencil = np.empty(SUPPORT)
    stencil[0] = 1.0
    for j in range(order):
        stencil[j + 1] = -stencil[j] * (order - j) / (j + 1)
    total = 0.0
    for i in range(len(coefs) - order):
        difference = 0.0
        for j in range(order + 1):
            difference += stencil[j] * (coefs[i + j] - coefs[i])
        total += difference**2
        for j in range(order + 1):
            rhs[rows[i + j]] -= strength * stencil[j] * difference
            for k in range(j + 1):
                data[offset[rows[i + j]] + rows[i + k]] += strength * stencil[j] * stencil[k]
    return strength * total


@kernel
def _fit(
    places: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    start: np.ndarray,
    orders: np.ndarray,
    strengths: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Coefficients, penalised misfit and log-determinant for each penalty, as steps from start."""
    size = len(start)
    rows, first = np.empty(size, np.int64), np.empty(size, np.int64)
    for i in range(size):
        rows[i], first[i] = i, max(i - DEGREE, 0)
    offset, entries = skyline.layout(first)
    gram, gradient, row = np.zeros(entries), np.zeros(size), np.empty(SUPPORT)
    energy = 0.0
    for i in range(len(places)):
        index = basis(places[i], size - DEGREE, row)
        rest = values[i]
        for j in range(SUPPORT):
            rest -= row[j] * start[index + j]
        energy += weights[i] * rest**2
        for j in range(SUPPORT):
            gradient[index + j] += weights[i] * row[j] * rest
            for k in range(j + 1):
                gram[offset[index + j] + index + k] += weights[i] * row[j] * row[k]

    coefs = np.empty((len(orders), size))
    misfit, log_det = np.empty(len(orders)), np.empty(len(orders))
    for c in range(len(orders)):
        data, rhs = gram.copy(), gradient.copy()
        add_penalty(data, offset, rhs, rows, start, orders[c], strengths[c])
        step = rhs.copy()
        log_det[c] = skyline.solve(data, first, offset, step)
        # Summed term by term: the shortcut through the right-hand side cancels badly when stiff.
        misfit[c] = energy
        for i in range(size):
            coefs[c, i] = start[i] + step[i]
            coupled = gram[offset[i] + i] * step[i]
            for j in range(first[i], i):
                coupled += 2 * gram[offset[i] + j] * step[j]
            misfit[c] += step[i] * (coupled - 2 * gradient[i])
            rhs[i] = coefs[c, i]
        for depth in range(orders[c]):
            for i in range(size - depth - 1):
                rhs[i] = rhs[i + 1] - rhs[i]
        for i in range(size - orders[c]):
            misfit[c] += strengths[c] * rhs[i] ** 2
    return coefs, misfit, log_det
