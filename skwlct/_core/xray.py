"""The X-ray transform: a WLCT's magnitude, averaged along each cell's own chirp."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._numerics.arrays import floats
from .._numerics.jit import kernel
from .._numerics.threads import share_out
from .transform import Wlct, new_block

_POINTS = 5  # That a ray reads in one window width, at least, if there are as many frames.


@dataclass(frozen=True, eq=False)
class XRay:
    """The mean of ``|T(t + v, freq + rate v, rate)|`` over the frames with ``|v| <= half_width``.

    The weights are a Gaussian of standard deviation ``sigma``, and sum to one over the points
    that lie inside the cube. Frequencies between bins are interpolated linearly.
    """

    source: Wlct
    sigma: float
    half_width: float
    stride: int = 1  # Frames between the points that a ray reads.

    @classmethod
    def of(cls, source: Wlct, sigma: float, half_width: float) -> Self:
        """Skip frames, as the paper does, if they lie far closer than a magnitude can change."""
        finest = min(source.window.width(source.rates).min(), source.n_fft / 9, sigma)
        return cls(source, sigma, half_width, max(int(finest / (_POINTS * source.hop) + 1e-9), 1))

    @property
    def rates(self) -> np.ndarray:
        return self.source.rates

    @property
    def freqs(self) -> np.ndarray:
        return self.source.freqs

    @property
    def hop(self) -> int:
        return self.source.hop

    @property
    def n_frames(self) -> int:
        return self.source.n_frames

    @property
    def dtype(self) -> np.dtype:
        return np.finfo(self.source.dtype).dtype

    def on(self, signal: np.ndarray, level: float = 1.0) -> Self:
        return replace(self, source=self.source.on(signal, level))

    @property
    def reach(self) -> int:
        return int(min(self.half_width / self.hop + 1e-9, self.n_frames))

    def block(
        self, frames: slice, n_jobs: int = 1, gain: float = 1.0, out: np.ndarray | None = None
    ) -> np.ndarray:
        out = new_block(self, frames) if out is None else out
        source, n_freqs = self.source, len(self.source.bins)
        start, stop, _ = frames.indices(self.n_frames)
        lags, weights = self._ray()
        first = max(start - self.reach, 0)
        samples = source.samples(slice(first, stop + self.reach))

        def fill(rates: slice) -> None:
            magnitude = np.empty((len(samples), n_freqs), self.dtype)
            for rate in range(rates.start, rates.stop):
                for (_, rows), spectra in source.spectra(samples, slice(rate, rate + 1)):
                    _magnitudes(spectra[0, 0], magnitude[rows])
                # Rounded, so that a ray that ends on the band's edge counts at any sampling rate.
                shifts = np.round(self.rates[rate] * lags * self.hop * source.n_fft, 9)
                _average_rays(magnitude, lags + start - first, shifts, weights, gain, out[rate])

        share_out(fill, len(self.rates), n_jobs)
        return out

    def _ray(self) -> tuple[np.ndarray, np.ndarray]:
        """The frames that a ray reads, counted from its centre, and their weights.

        A skipped frame's weight goes to the two that are read on either side of it.
        """
        every = np.arange(-self.reach, self.reach + 1)
        lags = every[(every % self.stride == 0) | (np.abs(every) == self.reach)]
        weights = np.exp(-0.5 * (every * self.hop / self.sigma) ** 2)
        late, before = np.modf(np.interp(every, lags, np.arange(len(lags))))
        before = before.astype(int)
        shares = np.bincount(np.r_[before, before + 1], np.r_[weights * (1 - late), weights * late])
        return lags, shares[: len(lags)]


@kernel
def _magnitudes(spectra: np.ndarray, out: np.ndarray) -> None:
    """At unit level no square overflows, so numpy's slow guard against that is not needed."""
    for row in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[row, j] = np.sqrt(spectra[row, j].real ** 2 + spectra[row, j].imag ** 2)


@kernel
def _average_rays(
    magnitude: np.ndarray,
    lags: np.ndarray,
    shifts: np.ndarray,
    weights: np.ndarray,
    gain: float,
    out: np.ndarray,
) -> None:
    """Average the magnitudes that lie ``lags`` rows and ``shifts`` bins from each cell."""
    n_rows, n_freqs = magnitude.shape
    sums, changes = floats(n_freqs), floats(n_freqs + 1)
    for frame in range(len(out)):
        sums[:] = 0
        changes[:] = 0  # Of the total weight, from bin to bin.
        for tap in range(len(weights)):
            row, weight = frame + lags[tap], weights[tap]
            below, above = int(np.floor(shifts[tap])), int(np.ceil(shifts[tap]))
            first, last = max(-below, 0), min(n_freqs - above, n_freqs)
            if row < 0 or row >= n_rows or first >= last:
                continue
            changes[first] += weight
            changes[last] -= weight
            upper_weight = weight * (shifts[tap] - below)
            # Unsigned indices need no check for negative values, which lets the loop vectorise.
            own, lower, upper = np.uint64(first), np.uint64(first + below), np.uint64(first + above)
            for j in range(np.uint64(last - first)):
                value = (weight - upper_weight) * magnitude[row, lower + j]
                sums[own + j] += value + upper_weight * magnitude[row, upper + j]
        for j in range(n_freqs):
            changes[j + 1] += changes[j]
        for j in range(n_freqs):
            out[frame, j] = gain * sums[j] / changes[j]
