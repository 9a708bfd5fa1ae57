"""The noise floor under a spectrogram, coloured and with bursts."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

_QUANTILE = 0.3  # Low, so that modes may cover most of the picture.
_SPREAD = 41  # Bins in the running median: several times the width of a steady tone.
_BURST_BINS = 96
_BURST_EXCESS = 1.5  # A frame's level varies by this much in steady noise.


def noise_floor(power: np.ndarray, freqs: np.ndarray, least: float) -> np.ndarray:
    """The mean power of the noise in each cell of an (n_frames, n_freqs) spectrogram.

    A quantile over time ignores modes that move, and a median over frequency those that do not.
    The median leaves slopes and steps as they are, so it follows rumble and filter edges.
    """
    level = _level(power, axis=0)
    # Rumble peaks at zero frequency: filtered apart, each side of it is a slope.
    sides = np.split(level, [np.searchsorted(freqs, 0)])
    steady = np.concatenate([_without_tones(side) for side in sides if len(side)])
    steady = np.maximum(steady, least)
    ratio = power / steady
    steady *= np.clip(_level(ratio.ravel()[:: 1 + ratio.size // 4096], axis=0), 0.4, 1.2)
    bands = np.array_split(power / steady, max(1, round(len(freqs) / _BURST_BINS)), axis=1)
    levels = np.stack([_level(band, axis=1) for band in bands], axis=1) / _BURST_EXCESS
    bursts = np.repeat(np.maximum(levels, 1), [band.shape[1] for band in bands], axis=1)
    return (steady * bursts).astype(np.float32)


def _level(power: np.ndarray, axis: int) -> np.ndarray:
    """The mean of exponentially distributed values, judged by a low quantile."""
    count = power.shape[axis]
    rank = int(_QUANTILE * count)
    expected = np.sum(1 / (count - np.arange(rank + 1)))
    return np.partition(power, rank, axis=axis).take(rank, axis=axis) / np.float32(expected)


def _without_tones(level: np.ndarray) -> np.ndarray:
    # Repeating the end values keeps a slope's end, unless chance makes that value low.
    padded = np.r_[level[:3].max(), level, level[-3:].max()]
    median = median_filter(padded, _SPREAD, mode="nearest")[1:-1]
    return np.maximum(median, np.exp(uniform_filter1d(np.log(median + 1e-30), 9, mode="nearest")))
