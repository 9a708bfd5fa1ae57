"""Random frequency curves that cross each other cleanly."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline

_MARGIN = 0.05  # Cycles per sample left free at each edge of the band.
_CLOSE = 0.01  # Cycles per sample within which two modes coincide ...
_CLOSE_SHARE = 0.1  # ... and the share of the signal for which they may.
_MAX_DRAWS = 5000
_DRAWS_PER_TRY = 250
KNOTS = np.linspace(0, 1, 2049)  # Fractions of the duration at which a law is drawn.


# A law gives a random frequency curve on KNOTS that runs between two positive frequencies.
# `turns` bounds how often it may change direction.


def _linear(rng: np.random.Generator, first: float, last: float, turns: float) -> np.ndarray:
    return first + (last - first) * KNOTS


def _polynomial(rng: np.random.Generator, first: float, last: float, turns: float) -> np.ndarray:
    curve = Polynomial(rng.standard_normal(rng.integers(3, 5)), domain=[0, 1])
    return _stretch(curve(KNOTS), first, last)


def _exponential(rng: np.random.Generator, first: float, last: float, turns: float) -> np.ndarray:
    return first * (last / first) ** KNOTS


def _hyperbolic(rng: np.random.Generator, first: float, last: float, turns: float) -> np.ndarray:
    return 1 / _linear(rng, 1 / first, 1 / last, turns)


def _sinusoidal(rng: np.random.Generator, first: float, last: float, turns: float) -> np.ndarray:
    angle = np.pi * (rng.uniform(1, turns) * KNOTS + rng.uniform(0, 2))
    return _stretch(np.cos(angle), first, last)


def _random_walk(rng: np.random.Generator, first: float, last: float, turns: float) -> np.ndarray:
    walk = rng.standard_normal(round(turns) + 2).cumsum()
    smooth = CubicSpline(np.linspace(0, 1, len(walk)), walk, bc_type="natural")
    return _stretch(smooth(KNOTS), first, last)


def _stretch(curve: np.ndarray, first: float, last: float) -> np.ndarray:
    return first + (last - first) * (curve - curve.min()) / np.ptp(curve)


LAWS: dict[str, Callable[[np.random.Generator, float, float, float], np.ndarray]] = {
    "linear": _linear,
    "polynomial": _polynomial,
    "exponential": _exponential,
    "hyperbolic": _hyperbolic,
    "sinusoidal": _sinusoidal,
    "random_walk": _random_walk,
}


def crossing_curves(
    rng: np.random.Generator, laws: np.ndarray, n_times: int, real: bool
) -> np.ndarray:
    """Draw one frequency curve per law, each again until it fits among those before it."""
    width = 0.5 if real else 1.0
    turns = max(2.0, np.sqrt(n_times) / 10)
    curves: list[np.ndarray] = []
    for draw in range(_MAX_DRAWS):
        if draw % _DRAWS_PER_TRY == 0:
            curves.clear()  # The first curves can leave no room for the rest.
        first, last = rng.uniform(_MARGIN, width - _MARGIN, 2)
        curve = LAWS[laws[len(curves)]](rng, first, last, turns)
        if not curves or _crosses_cleanly(np.array(curves) - curve):
            curves.append(curve)
        if len(curves) == len(laws):
            return np.array(sorted(curves, key=lambda curve: curve[0])) - (width - 0.5)
    raise ValueError(
        f"{len(laws)} modes do not fit into the band without coinciding. Lower n_modes."
    )


def _crosses_cleanly(gaps: np.ndarray) -> bool:
    """Whether a curve, given its distance to the others, crosses one and lingers near none."""
    central = gaps[:, abs(KNOTS - 0.5) <= 0.4]
    crosses = (central.min(axis=1) < -_CLOSE) & (central.max(axis=1) > _CLOSE)
    lingers = np.mean(abs(gaps) < _CLOSE, axis=1) > _CLOSE_SHARE
    return bool(crosses.any() and not lingers.any())
