"""Grids that are as coarse as a window allows."""

import numpy as np
from scipy.fft import next_fast_len

from .window import Window

N_OCTAVES = 4  # Of an automatic dyadic grid.
_WIDTHS_PER_FRAME = 9.0  # A window is cut 4.5 standard deviations from its centre.
_WIDEST = 4.0  # Windows longer than this many times the median are cut sooner.


def uniform_grid(top: float, count: int, positive: bool = False) -> np.ndarray:
    """Evenly spaced values up to ``top``: symmetric about zero, or all above it."""
    if positive:
        return top * np.arange(1, count + 1) / count
    return top * np.arange(1 - count, count, 2) / max(count - 1, 1)


def dyadic_grid(
    top: float, count: int, n_octaves: float = N_OCTAVES, positive: bool = False
) -> np.ndarray:
    """Geometrically spaced values down from ``top``, half of them negated unless ``positive``."""
    n_negative = 0 if positive else count // 2
    falling = top * 2 ** -np.linspace(0, n_octaves, count - n_negative)
    return np.concatenate([-falling[:n_negative], falling[::-1]])


def rate_count(window: Window, max_rate: float) -> int:
    """How many chirprates lie half the window's resolution apart, in the middle of the range."""
    if window.dyadic:
        middle = max_rate / 2 ** (N_OCTAVES / 2)
        steps = N_OCTAVES * np.log(2) * middle / (0.5 * resolution(window, middle))
        return 2 * int(np.clip(np.round(steps), 16, 63)) + 2
    steps = max_rate / (0.5 * resolution(window, max_rate / 2))
    return 2 * int(np.clip(np.round(steps), 8, 64)) + 1


def resolution(window: Window, rate: float) -> float:
    """The error in chirprate at which a chirp's coefficient has fallen by a sixth."""
    return float(-window.exponent(rate).real)


def frame_length(window: Window, rates: np.ndarray, n_times: int) -> int:
    """A fast, even FFT length that holds the windows, or else reaches the whole signal."""
    widths = window.width(rates)
    width = min(widths.max(), _WIDEST * np.median(widths))
    return fast_even_length(min(_WIDTHS_PER_FRAME * width, 2 * n_times))


def fast_even_length(least: float) -> int:
    return 2 * int(next_fast_len(max(int(np.ceil(least / 2 - 1e-6)), 4), real=True))


def frame_hop(window: Window, rates: np.ndarray, n_fft: int, n_times: int) -> int:
    """Half the typical window's width; down to an eighth if that leaves under 128 frames."""
    widths = np.minimum(window.width(rates), n_fft / _WIDTHS_PER_FRAME)
    coarsest = min(np.median(widths) / 2, widths.min())
    return max(int(np.clip(n_times / 128, coarsest / 4, coarsest) + 1e-6), 1)
