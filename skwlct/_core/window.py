"""The windows of the WLCT: a Gaussian under one of four families of canonical transforms."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Window:
    """The windows ``C exp(pi P tau**2)`` of one kind, one for each chirprate.

    ``alpha`` is in the user's units, because kinds 5 and 6 depend on the unit of time. The
    methods take and give everything in samples.
    """

    kind: int
    alpha: float
    fs: float

    @classmethod
    def of_width(cls, width: float) -> Self:
        """The chirplet window (kind 2) whose standard deviation is ``width`` samples."""
        return cls(2, 1 / (2 * np.pi * width**2), 1.0)

    @property
    def dyadic(self) -> bool:
        """Whether lambda is the chirprate's reciprocal, which calls for a geometric grid."""
        return self.kind in (1, 5)

    def exponent(self, rates: ArrayLike) -> np.ndarray:
        """P per sample squared."""
        alpha, gamma = self.alpha, np.asarray(rates, float) * self.fs**2
        # Written in the chirprate rather than lambda, so that a chirprate of zero is finite.
        if self.kind == 1:
            exponent = -gamma / (alpha * gamma - 1j)
        elif self.kind == 2:
            exponent = -alpha - 1j * gamma
        elif self.kind == 5:
            exponent = (1j * alpha - gamma) / (alpha * gamma - 1j)
        else:
            exponent = -(1 + 1j * alpha * gamma) / (alpha + 1j * gamma)
        return np.asarray(exponent / self.fs**2)

    def width(self, rates: ArrayLike) -> np.ndarray:
        """Standard deviation in samples; infinite for kind 1 at a chirprate of zero."""
        with np.errstate(divide="ignore"):
            return np.asarray(1 / np.sqrt(2 * np.pi * np.abs(self.exponent(rates).real)))

    def taps(self, rates: ArrayLike, n_fft: int) -> np.ndarray:
        """The windows at the lags ``arange(n_fft) - n_fft // 2``, one row a chirprate."""
        rates = np.asarray(rates, float)[..., None]
        lags = np.arange(n_fft) - n_fft // 2
        half = np.exp(np.pi * self.exponent(rates) * np.arange(n_fft // 2 + 1) ** 2)
        return np.take(self._factor(rates) * half, np.abs(lags), axis=-1)

    def _factor(self, rates: np.ndarray) -> np.ndarray:
        """C, in the user's units."""
        if self.kind == 2:
            return np.ones(rates.shape)
        gamma = rates * self.fs**2
        lam = 1 / gamma if self.dyadic else -gamma
        if self.kind == 1:
            return 1 / np.sqrt(lam + 1j * self.alpha)
        return np.sqrt(-1j - lam) / np.sqrt(self.alpha - 1j * lam)
