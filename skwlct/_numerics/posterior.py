"""How well the data determine a penalised spline, if its penalty is taken for a prior."""

import numpy as np

from . import hermitian, skyline
from .arrays import complexes, floats, integers
from .banded import STENCILS
from .jit import kernel
from .smoothing import Smooth
from .spline import DEGREE, SUPPORT, basis

_NUDGE = 1e-4  # Intervals over which a basis function's slope is taken.


def slope_variances(curve: Smooth, times: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """At the times of the data, of which one of unit weight has unit variance."""
    knots = curve.spline.knots
    places = knots.places(times)
    return _variances(places, weights, knots.size, curve.order, curve.strength) / knots.step**2


@kernel
def _variances(
    places: np.ndarray, weights: np.ndarray, size: int, order: int, strength: float
) -> np.ndarray:
    first = integers(size)
    for i in range(size):
        first[i] = max(i - DEGREE, 0)
    offset, entries = skyline.layout(first)
    data, row, later = complexes(entries), floats(SUPPORT), floats(SUPPORT)
    for m in range(len(places)):
        i = basis(places[m], size - DEGREE, row)
        for j in range(SUPPORT):
            for k in range(j + 1):
                data[offset[i + j] + i + k] += weights[m] * row[j] * row[k]
    for i in range(size - order):
        for j in range(order + 1):
            for k in range(j + 1):
                data[offset[i + j] + i + k] += strength * STENCILS[order, j] * STENCILS[order, k]
    hermitian.invert(data, first, offset, hermitian.solve(data, first, offset, complexes(size)))
    variances = floats(len(places))
    for m in range(len(places)):
        i = basis(places[m], size - DEGREE, row)
        nudge = _NUDGE if places[m] - i < 0.5 else -_NUDGE  # It must stay in its interval.
        basis(places[m] + nudge, size - DEGREE, later)
        for j in range(SUPPORT):
            row[j] = (later[j] - row[j]) / nudge
            for k in range(j + 1):
                variances[m] += (2 - (j == k)) * row[j] * row[k] * data[offset[i + j] + i + k].real
        variances[m] = max(variances[m], 0.0)
    return variances
