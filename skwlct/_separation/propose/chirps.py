"""A frame's transform at other chirprates, from its one spectrum.

To multiply a frame by a chirp is to convolve its spectrum, and under the window a few taps are
enough. Opposite chirprates share their sums, so this costs far less than a Fourier transform each.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft

from ..._numerics.jit import kernel

_REACH, _SPARE = 2.6, 3  # Widths from the centre for which a chirp is kept, and taps beyond that.
_TAPER = 0.4  # The share of the taps that fade out. The windows are then true to 0.1 % of energy.
_GROUP = 4  # Taps that are applied in one pass.


class Chirps(NamedTuple):
    """For each positive chirprate the taps from the centre outwards, and how many it needs."""

    taps: np.ndarray
    counts: np.ndarray

    @property
    def reach(self) -> int:
        """The bins over which a spectrogram spreads the fastest chirp."""
        return self.taps.shape[1]

    def power(self, spectra: np.ndarray, first: int, n_bins: int, real: bool) -> np.ndarray:
        """(n_frames, n_rates, n_bins) from the signed bin ``first``, by rising chirprate.

        It is summed over the first axis of ``spectra``, which holds the channels.
        """
        shape = len(spectra), spectra.shape[1], 2 * len(self.taps) + 1, n_bins
        powers = np.empty(shape, np.float32)
        scratch = np.empty((3, 2 * (n_bins + 2 * self.taps.shape[1])), np.float32)
        for own, power in zip(spectra, powers, strict=True):
            _convolve(own.view(np.float32), first, real, self.taps, self.counts, scratch, power)
        return np.asarray(powers[0] if len(powers) == 1 else powers.sum(axis=0))


NO_CHIRPS = Chirps(np.empty((0, 0), np.complex64), np.empty(0, np.int64))


@lru_cache(maxsize=64)
def chirps(n_fft: int, width: float, fastest: float, count: int) -> Chirps:
    """``count`` even steps up to the chirprate ``fastest``, for frames of an even length."""
    rates = fastest * np.arange(1, count + 1)[:, None] / count
    counts = np.minimum(_REACH * width * n_fft * rates + _SPARE, n_fft // 2)
    counts = (_GROUP * np.ceil(counts / _GROUP)).astype(np.int64)
    size = min(n_fft, scipy.fft.next_fast_len(8 * int(counts.max())))  # Enough not to alias.
    lags = scipy.fft.fftfreq(size) * n_fft
    offsets = np.arange(counts.max() + 1)
    taps = scipy.fft.fft(np.exp(-1j * np.pi * rates * lags**2), norm="forward")[:, offsets % size]
    ends = np.minimum(counts + 1, n_fft // 2)
    taps *= np.sin(np.pi / 2 * np.clip((1 - offsets / ends) / _TAPER, 0, 1)) ** 2
    taps *= (-1.0) ** offsets  # The window is at the frame's centre.
    return Chirps(taps.astype(np.complex64, order="C"), counts[:, 0].copy())


@kernel
def _convolve(
    spectra: np.ndarray,
    first: int,
    real: bool,
    taps: np.ndarray,
    counts: np.ndarray,
    scratch: np.ndarray,
    power: np.ndarray,
) -> None:
    """Spectra and scratch hold real and imaginary parts in turn."""
    side, n_bins, size = len(taps), power.shape[2], spectra.shape[1] // 2
    padded, even, odd, pad = scratch[0], scratch[1], scratch[2], 2 * taps.shape[1]
    centre = padded[pad:]
    for m in range(len(spectra)):
        # A real signal has nothing beyond its band, and a complex one's spectrum is a circle.
        done = 0
        while done < len(padded):
            place = 2 * first - pad + done
            place = place if real else place % (2 * size)
            run = padded[done:]
            if 0 <= place < 2 * size:
                source = spectra[m, place:]
                length = min(len(run), len(source))
                for k in range(length):
                    run[k] = source[k]
            else:
                length = -place if place < 0 else len(run)
                for k in range(length):
                    run[k] = 0
            done += length
        steady = power[m, side]
        for k in range(n_bins):
            steady[k] = centre[2 * k] ** 2 + centre[2 * k + 1] ** 2
        for r in range(side):
            a = taps[r, 0]
            for k in range(2 * n_bins):
                even[k], odd[k] = a.real * centre[k], a.imag * centre[k]
            for j in range(1, counts[r], _GROUP):
                a, b, c, d = taps[r, j], taps[r, j + 1], taps[r, j + 2], taps[r, j + 3]
                above, below = padded[pad + 2 * j :], padded[pad - 2 * j - 6 :]
                for k in range(2 * n_bins):
                    p, q = above[k] + below[k + 6], above[k + 2] + below[k + 4]
                    u, v = above[k + 4] + below[k + 2], above[k + 6] + below[k]
                    even[k] += a.real * p + b.real * q + c.real * u + d.real * v
                    odd[k] += a.imag * p + b.imag * q + c.imag * u + d.imag * v
            rising, falling = power[m, side + 1 + r], power[m, side - 1 - r]
            for k in range(n_bins):
                p, q, u, v = even[2 * k], even[2 * k + 1], odd[2 * k], odd[2 * k + 1]
                rising[k] = (p - v) * (p - v) + (q + u) * (q + u)
                falling[k] = (p + v) * (p + v) + (q - u) * (q - u)
