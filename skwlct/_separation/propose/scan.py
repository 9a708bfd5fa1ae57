"""The power of the kind-2 transform on the search's own economical grid.

A kind-2 window is a Gaussian times a chirp. So each frame is windowed and transformed once, and
`chirps` makes the other chirprates from that spectrum, in the band alone.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft

from ..._numerics.lazy import lazy
from .chirps import NO_CHIRPS, chirps
from .peaks import NO_PEAKS, THRESHOLD, Bars, Peaks, find_peaks

_TILE_CELLS = 2**17  # Stays in the cache.
_LENGTHS = (8, 6)  # Window widths in a frame, and in a thin scan's.
_LOWEST = 0.3  # Cycles per width.
_SIFTED = 3.0  # The least wanted power over the floor, from which most of a band is empty.
_DEPTH = 2e-5  # Of a frame's greatest power; below it lie the ghosts of a clean signal.


@dataclass(frozen=True, eq=False)
class Scan:
    """Powers are scaled so that white noise of unit variance gives one."""

    width: float
    band: tuple[float, float]
    real: bool
    is_thin: bool = False  # Shorter frames, and fewer peaks of noise.

    @lazy
    def n_fft(self) -> int:
        return 2 * scipy.fft.next_fast_len(
            max(4, round(_LENGTHS[self.is_thin] / 2 * self.width)), real=True
        )

    @lazy
    def bins(self) -> np.ndarray:
        """Signed indices of the band's bins, and one more on either side to bracket a peak."""
        lowest = int(np.floor(self.band[0] * self.n_fft)) - 1
        highest = int(np.ceil(self.band[1] * self.n_fft)) + 1
        if self.real:
            return np.arange(max(lowest, 0), min(highest, (self.n_fft - 1) // 2) + 1)
        return np.arange(lowest, min(highest, lowest + self.n_fft + 1) + 1)  # Once round, at most.

    @lazy
    def freqs(self) -> np.ndarray:
        return self.bins / self.n_fft

    @property
    def alpha(self) -> float:
        """The chirprate resolution."""
        return 1 / (2 * np.pi * self.width**2)

    def usable(self, freqs: np.ndarray) -> np.ndarray:
        """The positions of those that lie in the band, and clear of a real mode's mirror image."""
        guard = _LOWEST / self.width if self.real else -np.inf
        lowest, highest = (
            max(self.band[0] - 0.5 / self.n_fft, guard),
            min(self.band[1], 0.5 - guard),
        )
        return np.flatnonzero((freqs >= lowest) & (freqs <= highest))

    def rates(self, max_rate: float, step: float) -> np.ndarray:
        """A grid through zero, at most ``step`` resolutions apart."""
        steps = max(1, int(np.ceil(max_rate / (step * self.alpha) - 1e-9)))
        return np.linspace(-max_rate, max_rate, 2 * steps + 1)

    def spectra(self, signal: np.ndarray, frames: range) -> np.ndarray:
        """Of the windowed frames that are centred on these samples, for each channel."""
        first, stop = frames[0] - self.n_fft // 2, frames[-1] + self.n_fft // 2
        stretch = np.zeros((len(signal), stop - first), np.float32 if self.real else np.complex64)
        stretch[:, max(-first, 0) : signal.shape[1] - first] = signal[:, max(first, 0) : stop]
        shape, size = (len(signal), len(frames), self.n_fft), stretch.itemsize
        strides = stretch.strides[0], frames.step * size, size
        cut = np.ndarray(shape, stretch.dtype, stretch, strides=strides)
        transform = scipy.fft.rfft if self.real else scipy.fft.fft
        return transform(cut * _window(self.n_fft, self.width), overwrite_x=True)

    def steady_power(self, spectra: np.ndarray) -> np.ndarray:
        """The spectrogram of all channels together, (n_frames, n_freqs)."""
        return NO_CHIRPS.power(spectra, self.bins[0], len(self.bins), self.real)[:, 0]

    def peaks(
        self,
        spectra: np.ndarray,
        steady: np.ndarray,
        floor: np.ndarray,
        rates: np.ndarray,
        first_frame: int = 0,
        least: float = 0.0,
    ) -> Peaks:
        """The peaks of the frames' transforms over a grid of chirprates made by `rates`."""
        bank = chirps(self.n_fft, self.width, rates[-1], len(rates) // 2)
        bars = Bars(_DEPTH, THRESHOLD + self.is_thin, least)
        step = max(_TILE_CELLS // (len(rates) * len(self.bins)), 1)
        excess = steady - floor if least and least > _SIFTED * floor.mean() else None
        parts, exponents = [NO_PEAKS], -self.alpha - 1j * rates
        for first in range(0, len(steady), step):
            tile = slice(first, first + step)
            band = slice(0, None) if excess is None else _lively(excess[tile], least, bank.reach)
            if len(bins := self.bins[band]) > 2:
                power = bank.power(spectra[:, tile], bins[0], len(bins), self.real)
                under = np.ascontiguousarray(floor[tile, band])
                axes = self.freqs[band], rates, exponents
                parts.append(find_peaks(power, power, under, *axes, first_frame + first, bars))
        peaks = Peaks.concatenate(parts)
        return peaks.take(self.usable(peaks.freqs))


@lru_cache(maxsize=64)
def _window(n_fft: int, width: float) -> np.ndarray:
    window = np.exp(-0.5 * ((np.arange(n_fft) - n_fft // 2) / width) ** 2)
    window -= window[0]  # A step at the ends would leak far.
    return (window / np.linalg.norm(window)).astype(np.float32)


def _lively(excess: np.ndarray, least: float, reach: int) -> slice:
    """The bins in which a chirp could gather the power ``least`` from those within reach."""
    sums = np.add.reduceat(excess, np.arange(0, excess.shape[1], reach), axis=1)
    starts, margin = np.flatnonzero(sums.max(axis=0) > least) * reach, reach // 2
    return (
        slice(max(starts[0] - margin, 0), starts[-1] + reach + margin) if len(starts) else slice(0)
    )
