"""The spectrogram behind the tracks, at the resolution of a screen."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import ZoomFFT

from .._decomposition import Mode
from .._numerics.level import unit_level

_COLUMNS, _ROWS = 1500, 600
_BLOCK = 2**20  # Samples transformed at once.


def sharpest_width(modes: Sequence[Mode], n_times: int, band: tuple[float, float]) -> float:
    """The Gaussian window, in samples, under which the modes' typical sweep is thinnest."""
    finest = _ROWS / (2 * np.pi * (band[1] - band[0]))  # A longer one resolves less than a row.
    rate = 1 / n_times
    if modes:
        rates = [np.mean(abs(mode.chirprate.astype(float))) / mode.fs**2 for mode in modes]
        weights = [np.sqrt(mode.energy_share) + 1e-9 for mode in modes]
        rate = np.exp(np.average(np.log(np.add(rates, 1e-30)), weights=weights))
    return max(1.0, min(1 / np.sqrt(2 * np.pi * rate), finest / 2, n_times / 16))


def spectrogram(x: np.ndarray, band: tuple[float, float], width: float) -> np.ndarray:
    """Magnitudes of shape (n_rows, n_columns) on cells that tile the band and the signal.

    A column averages the power of all frames within it, so nothing falls between two columns.
    """
    x = x / unit_level(x)
    n_columns = min(len(x), _COLUMNS)
    per_column = int(np.ceil(len(x) / n_columns / (2 * width)))
    n_frames = n_columns * per_column
    centres = ((np.arange(n_frames) + 0.5) * len(x) / n_frames).astype(int)

    reach = int(np.ceil(4 * width))
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x - x.mean(), reach), len(window))
    n_rows = int(np.clip(30 * width * (band[1] - band[0]), 100, _ROWS))
    transform = ZoomFFT(len(window), np.add(band, np.ptp(band) / n_rows / 2), n_rows, fs=1)

    power = np.zeros((n_columns, n_rows))
    step = max(_BLOCK // (len(window) + n_rows), 1)
    for first in range(0, n_frames, step):
        block = np.arange(first, min(first + step, n_frames))
        np.add.at(power, block // per_column, abs(transform(frames[centres[block]] * window)) ** 2)
    return np.sqrt(power.T)
