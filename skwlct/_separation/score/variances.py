"""Learning how large the steps of a random walk are, from place to place along it."""

import numpy as np

from ..._numerics.arrays import floats
from ..._numerics.jit import inner
from .priors import WalkPriors

_FASTEST = (1 / 30, 1e3)  # Factors by which one update may change the typical variance.


@inner
def pooled(values: np.ndarray, reach: float) -> np.ndarray:
    """Sums under a two-sided exponential whose peak is one."""
    fade = np.exp(-1 / reach)
    out = floats(len(values))
    total = 0.0
    for j in range(len(values)):
        total = fade * total + values[j]
        out[j] = total
    total = 0.0
    for j in range(len(values) - 1, -1, -1):
        out[j] += fade * total
        total = fade * total + values[j]
    return out


@inner
def learn_variances(
    variances: np.ndarray,
    squares: np.ndarray,
    freedom: np.ndarray,
    dimensions: float,
    priors: WalkPriors,
) -> np.ndarray:
    """Update the variances of a random walk's steps; return what saying them costs at each.

    ``squares`` are the fitted steps' and ``freedom`` is how far the data determine each, from 0
    to 1. The variances are drawn about a typical one with heavy tails, so a mode may have a rare
    kink or jump, but pays for changing its character. A step has ``dimensions`` real values.
    """
    size, reach, conformity = len(variances), priors.pooled_knots, priors.conformity
    seen, free = pooled(squares, reach), pooled(freedom, reach)
    doubt = conformity / dimensions
    old = total = 0.0
    for j in range(size):
        old += 1 / variances[j]
        total += freedom[j]
    typical = old = size / old
    for _ in range(3):
        above = below = 0.0
        for j in range(size):
            weight = 1 / (seen[j] + doubt * typical)
            above, below = above + seen[j] * weight, below + free[j] * weight
        typical = min(max(above / (below + 1e-12), old * _FASTEST[0]), old * _FASTEST[1])
    # MacKay's update creeps where the data say little, and is stable at twice the step there.
    typical *= min(typical / old, 3.0) ** (1 - total / size)
    costs, shared = floats(size), np.log1p(total) / (2 * size)
    for j in range(size):
        variances[j] = (seen[j] + doubt * typical) / (free[j] + doubt)
        ratio = variances[j] / typical
        logs = conformity * np.log(ratio) + np.log(1 + free[j] / doubt)  # Oddity and precision.
        costs[j] = (logs + conformity * (1 / ratio - 1)) / (4 * reach) + shared
    return costs
