"""The spectrogram behind the tracks, at the resolution of a screen."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.fft import fft, next_fast_len
from scipy.signal import firwin, upfirdn

from .._decomposition import Mode
from .._numerics.level import to_unit_level, unit_level
from .canvas import matplotlib

_COLUMNS, _ROWS = 1500, 600
_BLOCK = 2**17  # Samples transformed at once.
_REACH = 4  # Standard deviations, at which the window ends in time and in frequency.
_FILTER_REACH = 6  # Steps of the thinned signal; enough to hold aliases 80 dB down.
_DEPTH = 55  # Decibels.
_HIGHEST_FLOOR = -25  # Decibels; a dense signal is not bleached above this.
_BRIEF, _HEADROOM = 0.02, 30  # This share of the columns may lie so many decibels above the scale.


def draw_spectrogram(
    ax: Any, magnitudes: np.ndarray, extent: Sequence[float], scale_of: np.ndarray | None = None
) -> None:
    """The noise floor is white, and the peak stops short of black so that tracks show on it.

    The greys are those that the magnitudes ``scale_of`` would have, if they are given.
    """
    reference = magnitudes if scale_of is None else scale_of
    top, lowest = _top_of_scale(reference), 10 ** (-_DEPTH / 20)
    levels = 20 * np.log10(np.maximum(magnitudes / top, lowest))
    greys = matplotlib("colors").LinearSegmentedColormap.from_list("levels", ["1", "0.3"])
    floor = min(20 * np.log10(max(np.median(reference) / top, lowest)), _HIGHEST_FLOOR)
    image = ax.imshow(levels, greys, vmin=floor, vmax=0, extent=extent, origin="lower")
    ax.figure.colorbar(image, cax=ax.inset_axes([1.01, 0, 0.012, 1]), label="Level (dB)")


def _top_of_scale(magnitudes: np.ndarray) -> float:
    """The peak of what is no click: a click is brief, and lifts its column's median with it."""
    peaks = magnitudes.max(axis=0) - np.median(magnitudes, axis=0)
    usual = max(np.quantile(peaks, 1 - _BRIEF), peaks.max() / 10 ** (_HEADROOM / 20))
    return float(usual + np.median(magnitudes)) or 1.0


def sharpest_width(modes: Sequence[Mode], n_times: int, band: tuple[float, float]) -> float:
    """The Gaussian window, in samples, under which the modes' typical sweep is thinnest."""
    finest = _ROWS / (2 * np.pi * (band[1] - band[0]))  # A longer one resolves less than a row.
    rate = 1 / n_times
    if modes:
        rates = [np.mean(abs(mode.chirprate.astype(float))) / mode.fs**2 for mode in modes]
        weights = [np.sqrt(mode.energy_share) + 1e-9 for mode in modes]
        rate = np.exp(np.average(np.log(np.add(rates, 1e-30)), weights=weights))
    # A column shows a sweep no thinner under a shorter window, which takes more frames.
    width = max(1 / np.sqrt(2 * np.pi * rate), n_times / _COLUMNS / 4)
    return max(1.0, min(width, finest / 2, n_times / 16))


def spectrogram(x: np.ndarray, band: tuple[float, float], width: float) -> np.ndarray:
    """Magnitudes of shape (n_rows, n_columns) on cells that tile the band and the signal.

    A column averages the power of all frames within it, so nothing falls between two columns.
    """
    n_columns = min(len(x), _COLUMNS)
    per_column = int(np.ceil(len(x) / n_columns / (2 * width)))
    n_frames = n_columns * per_column
    n_rows = int(np.clip(30 * width * (band[1] - band[0]), 100, _ROWS))
    freqs = band[0] + (np.arange(n_rows) + 0.5) * (band[1] - band[0]) / n_rows

    # At the band's own rate a window has about as many samples as the picture has rows.
    seen = band[1] - band[0] + _REACH / (np.pi * width)
    step = int(np.clip(0.5 / seen, 1, len(x) // n_columns))
    samples = _thinned(x, step, (band[0] + band[1]) / 2)
    centres = ((np.arange(n_frames) + 0.5) * len(x) / n_frames / step).astype(int)
    power = _column_power(samples, centres.reshape(n_columns, -1), width / step, freqs * step)
    return np.sqrt(power.T)


def _thinned(x: np.ndarray, step: int, centre: float) -> np.ndarray:
    """Every ``step``-th sample of the band about ``centre``, at unit level in single precision."""
    x = to_unit_level(x, unit_level(x))
    x -= x.mean()
    x = x.astype(np.complex64 if np.iscomplexobj(x) else np.float32)
    if step == 1:
        return x
    lags = np.arange(-_FILTER_REACH * step, _FILTER_REACH * step + 1)
    taps = firwin(len(lags), 1 / step, window=("kaiser", 8)) * np.exp(2j * np.pi * centre * lags)
    return upfirdn(taps.astype(np.complex64), x, down=step)[_FILTER_REACH:]


def _column_power(
    x: np.ndarray, centres: np.ndarray, width: float, freqs: np.ndarray
) -> np.ndarray:
    """For each row of ``centres``, the summed power of its frames at ``freqs``, which may alias."""
    reach = int(np.ceil(_REACH * width))
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x, reach), len(window))
    n_fft = next_fast_len(2 * len(window))  # Fine enough to join the bins by straight lines.
    bins = np.arange(int(np.floor(freqs[0] * n_fft)), int(freqs[-1] * n_fft) + 2)

    power = np.zeros((len(centres), len(bins)))
    n_blocks = -(-centres.shape[1] * n_fft // _BLOCK)
    for column, own in zip(power, centres, strict=True):
        for block in np.array_split(own, n_blocks):
            spectra = fft(frames[block] * window, n_fft)
            column += (abs(spectra) ** 2).sum(axis=0)[bins % n_fft]
    return np.array([np.interp(freqs * n_fft, bins, column) for column in power])
