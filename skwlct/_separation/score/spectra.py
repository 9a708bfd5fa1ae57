"""The spectra that a band of noise is judged by. White noise has its variance in each bin."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
import scipy.fft
from scipy.ndimage import median_filter, uniform_filter1d

from ..._numerics.columns import transposed
from ..model.partial import Partial
from ..model.waveform import add

_FINEST = 0.05  # Of its frequency: a noise's spectrum has no narrower feature ...
_FEWEST_BINS = 17  # ... nor one that is too narrow to be told from a line.
_LONGEST = 2**13  # Samples in a frame.
_MOST_FRAMES = 128
_SURE = 1.5  # A median of so few bins may be too high by this factor.
_PARTS, _QUIET, _LULL = 8, 0.1, 3.0  # Of the time; a low quantile; and steady noise's mean over it.
_AROUND = 3  # A partial's lengths on either side, over which a gust is judged.


def lasting_spectrum(signal: np.ndarray) -> np.ndarray:
    """What may be noise in a signal, on the scale of a partial's noise."""
    size, gain = min(len(signal), _LONGEST), 1 if np.iscomplexobj(signal) else 4
    return gain * np.minimum(usual_spectrum(signal, size), _LULL * _in_lulls(signal, size))


def usual_spectrum(signal: np.ndarray, size: int) -> np.ndarray:
    """The spectrum without its lines, and without what is there for less than half the time."""
    return blurred(_median(signal, size), median_filter) / (np.log(2) * _SURE)


def gust_around(residual: np.ndarray, partial: Partial, size: int) -> np.ndarray:
    """The spectrum that is usual for a while before and after a brief partial."""
    length = partial.stop - partial.start
    if (2 * _AROUND + 1) * length > len(residual):
        return np.zeros(size)
    around = residual[max(partial.start - _AROUND * length, 0) : partial.stop + _AROUND * length]
    frame = scipy.fft.next_fast_len(min(length // 4 + 1, size), real=True)
    return _on_bins(_median(around, frame) / np.log(2), size)


def spectrum_of(partial: Partial, size: int) -> np.ndarray:
    """Each bin's share of a partial's energy."""
    samples = np.zeros((2, partial.stop - partial.start + 2 * size), np.float32)
    add(samples, partial.start - size, partial.knots, 1.0)
    power = _powers(samples[0] + 1j * samples[1], size, overlap=4).sum(axis=0) + 1e-30
    return power / power.sum()


def blurred(spectrum: np.ndarray, smooth: Callable[..., np.ndarray]) -> np.ndarray:
    """Smoothed over the narrowest features that noise may have."""
    widths = np.maximum(
        _FINEST * len(spectrum) * abs(scipy.fft.fftfreq(len(spectrum))) / _FEWEST_BINS, 1
    )
    widths = (_FEWEST_BINS * 2 ** np.round(np.log2(widths))).astype(int) | 1
    smoothed = np.empty(len(spectrum))
    for lo, hi in pairwise([0, *np.flatnonzero(np.diff(widths)) + 1, len(widths)]):
        half = widths[lo] // 2
        around = spectrum.take(np.arange(lo - half, hi + half), mode="wrap")
        smoothed[lo:hi] = smooth(around, widths[lo])[half:-half]
    return np.maximum(smoothed, 0)


def _in_lulls(signal: np.ndarray, size: int) -> np.ndarray:
    """The spectrum in the quietest stretches, where lasting noise is too but a call is not."""
    frame = max(size // _PARTS, 2)
    powers = uniform_filter1d(_all_round(_powers(signal, frame), frame), 5, axis=1, mode="wrap")
    return _on_bins(_quantile(powers, _QUIET), size)


def _median(samples: np.ndarray, size: int) -> np.ndarray:
    return _all_round(_quantile(_powers(samples, size), 0.5), size)


def _all_round(powers: np.ndarray, size: int) -> np.ndarray:
    """With the negative frequencies, if they are missing."""
    return np.concatenate([powers, powers[..., size - powers.shape[-1] : 0 : -1]], axis=-1)


def _powers(samples: np.ndarray, size: int, overlap: int = 2) -> np.ndarray:
    """The spectra of frames spread over the samples; half of each if those are real."""
    hop = max(size // overlap, len(samples) // _MOST_FRAMES, 1)
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[::hop]
    transform = scipy.fft.fft if np.iscomplexobj(samples) else scipy.fft.rfft
    return abs(transform(frames * _window(size), overwrite_x=True)) ** 2


@lru_cache(maxsize=16)
def _window(size: int) -> np.ndarray:
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    return (window / np.linalg.norm(window)).astype(np.float32)


def _quantile(powers: np.ndarray, share: float) -> np.ndarray:
    """Over the frames. Sorting is vectorised, and many times faster than numpy's own quantile."""
    ordered, place = transposed(powers), share * (len(powers) - 1)
    ordered.sort()
    lower, upper = ordered[:, int(place)], ordered[:, int(np.ceil(place))]
    return lower + place % 1 * (upper - lower)


def _on_bins(spectrum: np.ndarray, size: int) -> np.ndarray:
    places = np.arange(size) * (len(spectrum) / size)
    return np.interp(places, np.arange(len(spectrum) + 1), np.append(spectrum, spectrum[0]))
