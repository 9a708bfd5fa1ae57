"""The power of the kind-2 transform on the search's own economical grid.

A kind-2 window is a Gaussian times a chirp. So each frame is windowed once, cut down to the band
in the frequency domain, and only then multiplied by the chirps, at the band's own rate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft

from ..._numerics.jit import kernel
from ..._numerics.phasor import phasor
from .peaks import Peaks, find_peaks

_TILE_CELLS = 2**16  # Stays in the cache.
_LENGTH = 8  # Window widths in a frame.
_LOWEST = 0.3  # Cycles per width.
_DEPTH = 2e-5  # Of a frame's greatest power; below it lie the ghosts of a clean signal.
_GUARD = 16  # Bins on either side of the band, so that chirps do not wrap around into it.


@dataclass(frozen=True, eq=False)
class Scan:
    """Powers are scaled so that white noise of unit variance gives one."""

    width: float
    band: tuple[float, float]
    real: bool

    @cached_property
    def n_fft(self) -> int:
        return scipy.fft.next_fast_len(max(8, round(_LENGTH * self.width)), real=True)

    @cached_property
    def bins(self) -> np.ndarray:
        """Signed indices of the band's bins, and one more on either side to bracket a peak."""
        lowest = int(np.floor(self.band[0] * self.n_fft)) - 1
        highest = int(np.ceil(self.band[1] * self.n_fft)) + 1
        if self.real:
            return np.arange(max(lowest, 0), min(highest, (self.n_fft - 1) // 2) + 1)
        return np.arange(lowest, min(highest, lowest + self.n_fft + 1) + 1)  # Once round, at most.

    @cached_property
    def freqs(self) -> np.ndarray:
        return self.bins / self.n_fft

    @property
    def alpha(self) -> float:
        """The chirprate resolution."""
        return 1 / (2 * np.pi * self.width**2)

    def usable(self, freqs: np.ndarray) -> np.ndarray:
        """Which frequencies lie in the band, and clear of a real mode's own mirror image."""
        guard = _LOWEST / self.width if self.real else -np.inf
        lowest = self.band[0] - 0.5 / self.n_fft
        return (freqs >= max(lowest, guard)) & (freqs <= min(self.band[1], 0.5 - guard))

    def rates(self, max_rate: float, step: float) -> np.ndarray:
        """A grid through zero, at most ``step`` resolutions apart."""
        steps = max(1, int(np.ceil(max_rate / (step * self.alpha) - 1e-9)))
        return np.linspace(-max_rate, max_rate, 2 * steps + 1)

    def spectra(self, signal: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """The windowed frames' spectra over the guarded band, which begins at ``bins[0]``."""
        lags = np.arange(self.n_fft) - self.n_fft // 2
        window = np.exp(-0.5 * (lags / self.width) ** 2)
        frames = np.empty((len(centres), self.n_fft), np.float32 if self.real else np.complex64)
        _cut_frames(signal, centres, window / np.linalg.norm(window), frames)
        size = scipy.fft.next_fast_len(
            len(self.bins) + 2 * min(_GUARD, len(self.bins) // 4), real=True
        )
        if not self.real:
            size = min(size, self.n_fft)
        bins = self.bins[0] + np.arange(size)
        bins[(size + len(self.bins)) // 2 :] -= size
        if not self.real:
            return scipy.fft.fft(frames, overwrite_x=True)[:, bins % self.n_fft]
        exists = (bins >= 0) & (bins <= self.n_fft // 2)
        return scipy.fft.rfft(frames).take(bins, axis=1, mode="clip") * exists

    def steady_power(self, spectra: np.ndarray) -> np.ndarray:
        """The spectrogram, (n_frames, n_freqs)."""
        inside = spectra.take(np.arange(len(self.bins)), axis=1, mode="wrap")
        return inside.real**2 + inside.imag**2

    def peaks(
        self, spectra: np.ndarray, floor: np.ndarray, rates: np.ndarray, first_frame: int = 0
    ) -> Peaks:
        """The peaks of the frames' transforms over these chirprates."""
        size = spectra.shape[1]
        lags = np.arange(size) / size * self.n_fft - self.n_fft // 2
        angles = -np.pi * rates[:, None] * lags**2
        chirps = phasor(angles.ravel()).reshape(angles.shape)
        frames = scipy.fft.ifft(spectra)
        exponents = -self.alpha - 1j * rates
        step = max(_TILE_CELLS // chirps.size, 1)
        parts = []
        for first in range(0, len(frames), step):
            tile = slice(first, first + step)
            cube = scipy.fft.fft(frames[tile, None] * chirps, overwrite_x=True)
            power = _squared(cube.view(np.float32), len(self.bins))
            parts.append(
                find_peaks(
                    power,
                    power,
                    floor[tile],
                    self.freqs,
                    rates,
                    exponents,
                    first_frame + first,
                    _DEPTH,
                )
            )
        peaks = Peaks.concatenate(parts)
        return peaks.take(self.usable(peaks.freqs))


@kernel
def _cut_frames(
    signal: np.ndarray, centres: np.ndarray, window: np.ndarray, out: np.ndarray
) -> None:
    for m in range(len(centres)):
        origin = centres[m] - len(window) // 2
        for k in range(len(window)):
            out[m, k] = signal[origin + k] * window[k] if 0 <= origin + k < len(signal) else 0.0


@kernel
def _squared(pairs: np.ndarray, n_freqs: int) -> np.ndarray:
    power = np.empty((pairs.shape[0], pairs.shape[1], n_freqs), np.float32)
    for m in range(pairs.shape[0]):
        for r in range(pairs.shape[1]):
            row, out = pairs[m, r], power[m, r]
            size = min(n_freqs, len(row) // 2)
            for k in range(size):
                out[k] = row[2 * k] ** 2 + row[2 * k + 1] ** 2
            for k in range(size, n_freqs):
                out[k] = out[k - size]
    return power
