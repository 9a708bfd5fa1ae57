"""Quintic B-splines on equal intervals."""

from dataclasses import dataclass
from math import comb

import numpy as np

from .arrays import floats
from .jit import inlined, kernel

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
        return self._overwrite(times.astype(float), derivative)

    def sampled(self, start: int, stop: int, derivative: int = 0) -> np.ndarray:
        """The values at consecutive samples."""
        return self._overwrite(np.arange(start, stop, dtype=float), derivative)

    def _overwrite(self, times: np.ndarray, derivative: int) -> np.ndarray:
        _evaluate(self.coefs, self.knots.origin, self.knots.step, times, derivative, self.reach)
        return times


@inlined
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
def _evaluate(
    coefs: np.ndarray, origin: float, step: float, times: np.ndarray, derivative: int, reach: int
) -> None:
    """Overwrite ascending ``times`` with the values there, one polynomial piece at a time."""
    count = len(coefs) - DEGREE
    piece = floats(SUPPORT)
    first = 0
    while first < len(times):
        left = int(min(max(np.floor((times[first] - origin) / step), -1.0), count))
        stop, beyond = first + 1, len(times)
        while stop < beyond:
            middle = (stop + beyond) // 2
            if left == count or times[middle] < origin + (left + 1) * step:
                stop = middle + 1
            else:
                beyond = middle
        index = max(left, 0)
        for p in range(SUPPORT):
            piece[p] = 0.0
            # At the last knot the missing basis function has no value, slope or curvature yet.
            if 0 <= left < count or p <= reach:
                for j in range(min(SUPPORT, len(coefs) - index)):
                    piece[p] += _POWERS[p, j] * coefs[index + j]
        for _ in range(derivative):
            for p in range(DEGREE):
                piece[p] = (p + 1) * piece[p + 1] / step
            piece[DEGREE] = 0.0
        c0, c1, c2, c3, c4, c5 = piece[0], piece[1], piece[2], piece[3], piece[4], piece[5]
        run, begin = times[first:stop], origin + index * step
        for k in range(len(run)):
            u = (run[k] - begin) / step
            run[k] = c0 + u * (c1 + u * (c2 + u * (c3 + u * (c4 + u * c5))))
        first = stop
