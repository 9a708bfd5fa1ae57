"""By how much the channels of one sound lag behind the first."""

import numpy as np
import scipy.fft

from .level import channel_levels, to_unit_level

_FINER = 4  # Lags for each sample, so that a high frequency's peaks are all seen near their tops.
_TIED = 0.01  # Of the greatest correlation: a peak within this of it may as well be the true one.


def delays(channels: np.ndarray) -> np.ndarray:
    """In samples, from the peaks of the cross-correlations of (n_channels, n_times)."""
    channels = to_unit_level(channels, channel_levels(channels))
    size, is_real = scipy.fft.next_fast_len(2 * channels.shape[1]), np.isrealobj(channels)
    transform = scipy.fft.rfft if is_real else scipy.fft.fft
    first, found = transform(channels[0], size).conj(), np.full(len(channels), np.nan)
    for k, own in enumerate(channels):
        if own.any() and channels[0].any():
            found[k] = _peak(transform(own, size) * first, size, is_real) if k else 0.0
    return found


def _peak(cross: np.ndarray, size: int, is_real: bool) -> float:
    if is_real:
        correlation = scipy.fft.irfft(cross, _FINER * size)
    else:  # Each receiver has a phase of its own.
        correlation = abs(scipy.fft.ifft(scipy.fft.fftshift(cross), _FINER * size))
    before, after = np.roll(correlation, 1), np.roll(correlation, -1)
    peaks = np.flatnonzero((correlation >= before) & (correlation >= after))
    rise, bend = (after - before)[peaks] / 2, (2 * correlation - before - after)[peaks] + 1e-300
    heights = correlation[peaks] + rise**2 / (2 * bend)
    lags = ((peaks + rise / bend) / _FINER + size / 2) % size - size / 2
    return float(min(lags[heights >= heights.max() - _TIED * abs(heights.max())], key=abs))
