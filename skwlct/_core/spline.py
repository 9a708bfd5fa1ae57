"""Quintic B-splines on equal intervals."""

from dataclasses import dataclass
from math import comb

import numpy as np

from .jit import kernel

DEGREE = 5
SUPPORT = DEGREE + 1

# _POWERS[p, j] is the coefficient of u**p in the j-th basis function that covers an interval.
_POWERS = np.array(
    [
        [
            sum(
                (-1) ** k * comb(SUPPORT, k) * comb(DEGREE, p) * (DEGREE - j - k) ** (DEGREE - p)
                for k in range(SUPPORT - j)
            )
            for j in range(SUPPORT)
        ]
        for p in range(SUPPORT)
    ]
) / np.prod(np.arange(1.0, SUPPORT))


@dataclass(frozen=True)
class Knots:
    """``count`` intervals of length ``step`` from ``origin``."""

    origin: float
    step: float
    count: int

    @classmethod
    def over(cls, start: int, stop: int, step: float) -> "Knots":
        """Intervals of about ``step`` that cover the samples from ``start`` to ``stop``."""
        count = max(1, round((stop - start) / step))
        return cls(start - 0.5, (stop - start) / count, count)

    @property
    def size(self) -> int:
        """The number of basis functions."""
        return self.count + DEGREE

    def places(self, times: np.ndarray) -> np.ndarray:
        """Times in units of intervals."""
        return (times - self.origin) / self.step


@dataclass(frozen=True, eq=False)
class Spline:
    """A spline that continues past its knots as a polynomial of degree ``reach``."""

    knots: Knots
    coefs: np.ndarray
    reach: int = 2

    def __call__(self, times: np.ndarray, derivative: int = 0) -> np.ndarray:
        values = self.knots.places(times)
        _evaluate(self.coefs, values, derivative, self.reach)
        return values / self.knots.step**derivative if derivative else values


@kernel
def basis(place: float, count: int, out: np.ndarray) -> int:
    """Write the basis functions that are not zero at ``place``; return the first one's index."""
    interval = min(max(int(place), 0), count - 1)
    u = place - interval
    for j in range(SUPPORT):
        value = 0.0
        for p in range(DEGREE, -1, -1):
            value = value * u + _POWERS[p, j]
        out[j] = value
    return interval


@kernel
def _evaluate(coefs: np.ndarray, places: np.ndarray, derivative: int, reach: int) -> None:
    """Overwrite ``places`` with the values there, one polynomial piece at a time."""
    count = len(coefs) - DEGREE
    piece = np.empty(SUPPORT)
    i = 0
    while i < len(places):
        left = min(max(np.floor(places[i]), -1.0), float(count))
        lowest = left if left >= 0 else -np.inf
        highest = left + 1 if left < count else np.inf
        stop = i + 1
        while stop < len(places) and lowest <= places[stop] < highest:
            stop += 1
        index = max(int(left), 0)
        for p in range(SUPPORT):
            piece[p] = 0.0
            # At the last knot the missing basis function has no value, slope or curvature yet.
            if 0 <= left < count or p <= reach:
                for j in range(min(SUPPORT, len(coefs) - index)):
                    piece[p] += _POWERS[p, j] * coefs[index + j]
        for _ in range(derivative):
            for p in range(DEGREE):
                piece[p] = (p + 1) * piece[p + 1]
            piece[DEGREE] = 0.0
        c0, c1, c2, c3, c4, c5 = piece[0], piece[1], piece[2], piece[3], piece[4], piece[5]
        run = places[i:stop]
        for k in range(len(run)):
            u = run[k] - index
            run[k] = c0 + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * c5))))
        i = stop
