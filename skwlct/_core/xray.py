"""The X-ray transform: a WLCT's magnitude, averaged along each cell's own chirp."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._numerics.jit import kernel
from .._numerics.threads import share_out
from .transform import Wlct


@dataclass(frozen=True, eq=False)
class XRay:
    """The mean of ``|T(t + v, freq + rate v, rate)|`` over the frames with ``|v| <= half_width``.

    The weights are a Gaussian of standard deviation ``sigma``, and sum to one over the points
    that lie inside the cube. Frequencies between bins are interpolated linearly.
    """

    source: Wlct
    sigma: float
    half_width: float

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

    def block(self, frames: slice, n_jobs: int = 1) -> np.ndarray:
        source, n_freqs = self.source, len(self.source.bins)
        start, stop, _ = frames.indices(self.n_frames)
        reach = int(min(self.half_width / self.hop + 1e-9, self.n_frames))
        offsets = np.arange(-reach, reach + 1) * self.hop
        weights = np.exp(-0.5 * (offsets / self.sigma) ** 2)
        first = max(start - reach, 0)
        samples = source.samples(slice(first, stop + reach))
        out = np.empty((len(self.rates), max(stop - start, 0), n_freqs), self.dtype)

        def fill(rates: slice) -> None:
            magnitude = np.empty((len(samples), n_freqs), self.dtype)
            for rate in range(rates.start, rates.stop):
                for (_, rows), spectra in source.spectra(samples, slice(rate, rate + 1)):
                    np.abs(spectra[0, 0, :, :n_freqs], out=magnitude[rows])
                # Rounded, so that a ray that ends on the band's edge counts at any sampling rate.
                shifts = np.round(self.rates[rate] * offsets * source.n_fft, 9)
                _average_rays(magnitude, start - first, weights, shifts, out[rate])

        share_out(fill, len(self.rates), n_jobs)
        return out


@kernel
def _average_rays(
    magnitude: np.ndarray, lead: int, weights: np.ndarray, shifts: np.ndarray, out: np.ndarray
) -> None:
    """Row ``m`` of ``out`` is centred on row ``m + lead`` of ``magnitude``; shifts are in bins."""
    n_rows, n_freqs = magnitude.shape
    reach = len(weights) // 2
    total = np.empty(n_freqs)
    for frame in range(len(out)):
        out[frame] = 0
        total[:] = 0
        for tap in range(len(weights)):
            row = frame + lead + tap - reach
            below, above = int(np.floor(shifts[tap])), int(np.ceil(shifts[tap]))
            first, last = max(-below, 0), min(n_freqs - above, n_freqs)
            if row < 0 or row >= n_rows or first >= last:
                continue
            weight = weights[tap]
            upper_weight = weight * (shifts[tap] - below)
            # Slices that all start at zero let the loop vectorise.
            lower, upper = magnitude[row, first + below :], magnitude[row, first + above :]
            sums, totals = out[frame, first:], total[first:]
            for j in range(last - first):
                sums[j] += (weight - upper_weight) * lower[j] + upper_weight * upper[j]
                totals[j] += weight
        for j in range(n_freqs):
            out[frame, j] /= total[j]
