"""Penalised splines, and how smooth the data say they should be.

A fit minimises ``sum(weights * (values - spline)**2) + strength * sum(diff(coefs, order)**2)``.
It acts as a low-pass filter, so its stiffness is stated as a cutoff in radians per sample.
"""

from bisect import bisect
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from .banded import penalised_fits
from .spline import Knots, Spline

# In radians per knot: close together where knots are normally placed, then down to a polynomial.
_CUTOFFS = np.array([4.0, 2.9, 2.1, 1.6, 1.25, 1.0, 0.8, 0.6, 0.42, 0.26, 0.12, 0.04, 0.01, 1e-4])
_BOUNDS = list(-np.sqrt(_CUTOFFS[1:] * _CUTOFFS[:-1]))
_STIFFEST = 1e10  # Penalty over data weight; beyond it rounding errors swamp the data.
_FEW_KNOTS = 40  # Up to which every cutoff is tried, and not only those near the last choice.


class Samples(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    weights: np.ndarray


class Prior(NamedTuple):
    """Orders to choose from; what they leave free changes by about ``size`` over ``length``."""

    orders: tuple[int, ...]
    size: float
    length: float


@dataclass(frozen=True, eq=False)
class Smooth:
    """A spline with the penalty that shaped it."""

    spline: Spline
    order: int
    strength: float
    cutoff: float

    @property
    def freedom(self) -> float:
        """Roughly, the effective number of parameters."""
        knots = self.spline.knots
        return min(knots.size, self.order + self.cutoff * knots.step * knots.count / np.pi)

    def moved(self, step: np.ndarray) -> "Smooth":
        spline = Spline(self.spline.knots, self.spline.coefs + step, self.spline.reach)
        return Smooth(spline, self.order, self.strength, self.cutoff)


def smooth(data: Samples, knots: Knots, *, order: int, cutoff: float, reach: int = 2) -> Smooth:
    """Fit with a given stiffness."""
    stiffness = min((cutoff * knots.step) ** (-2 * order), _STIFFEST)
    strength = data.weights.sum() / knots.count * stiffness
    coefs = _fits(data, knots, np.array([order]), np.array([strength]))[0][0]
    return Smooth(Spline(knots, coefs, reach), order, strength, cutoff)


def smoothest(data: Samples, knots: Knots, last: Smooth, prior: Prior, variance: float) -> Smooth:
    """Fit with the order and stiffness of greatest marginal likelihood.

    ``variance`` is that of a value of unit weight.
    """
    nearest = bisect(_BOUNDS, -last.cutoff * knots.step)
    order, cutoff, stiffness = _choices(prior.orders, nearest, knots.count <= _FEW_KNOTS)
    strength = data.weights.sum() / knots.count * stiffness
    coefs, misfit, log_det = _fits(data, knots, order, strength)
    spread = np.log(prior.size**2 / variance) + (order - 1) * np.log(knots.step / prior.length)
    complexity = (log_det - (knots.size - order) * np.log(strength) + order * spread) / 2
    best = np.argmin(misfit / (2 * variance) + complexity)
    spline = Spline(knots, coefs[best].copy(), last.spline.reach)
    return Smooth(spline, int(order[best]), strength[best], cutoff[best] / knots.step)


@cache
def _choices(
    orders: tuple[int, ...], nearest: int, few: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Orders, cutoffs and stiffnesses to try: around the last cutoff, and far ones if cheap."""
    middle = min(max(nearest, 1), 7)
    tried = {*range(middle - 1, middle + 2), middle + 3}
    if few:
        tried |= {1, nearest, 9, 11, 13}
    cutoff = np.tile(_CUTOFFS[sorted(tried)], len(orders))
    order = np.repeat(orders, len(tried))
    stiffness = cutoff ** (-2.0 * order)
    usable = np.r_[True, (stiffness[:-1] < _STIFFEST) | (np.diff(order) > 0)]
    stiffness = np.minimum(stiffness, _STIFFEST)
    return order[usable], (stiffness ** (-0.5 / order))[usable], stiffness[usable]


def _fits(
    data: Samples, knots: Knots, orders: np.ndarray, strengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    places = knots.places(data.times)
    return penalised_fits(places, data.values, data.weights, knots.size, orders, strengths)
