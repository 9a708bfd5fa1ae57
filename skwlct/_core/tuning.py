"""Choosing a WLCT's chirprate range and window from the data."""

import numpy as np

from .entropy import entropy, matched_entropy
from .excerpts import Excerpts, take_excerpts
from .layout import dyadic_grid, fast_even_length, frame_length, resolution, uniform_grid
from .reassign import reassign
from .transform import Wlct
from .window import Window

_HEADROOM = 2.0  # The range over the fastest chirprate, about as in the paper's examples.
_LEAST_SHARE = 0.01  # Of the energy, for a chirprate to count.
_MOST_RATES = 33

Band = tuple[float, float] | None


def choose_max_rate(signals: np.ndarray, band: Band) -> float:
    """A range that covers the fastest sweep, and no less than the best window can resolve.

    The matched entropy finds that window. It is content once the strongest mode is matched, so
    the weaker modes' chirprates are measured by reassignment.
    """
    excerpts = take_excerpts(signals, band)
    widths = _widths(excerpts)
    if not len(widths):
        return 4 * resolution(Window.of_width(max(signals.shape[1] / 8, 1)), 0)
    windows = [Window.of_width(width) for width in widths]
    entropies = [
        sum(map(matched_entropy, _pilots(excerpts, w, uniform_grid(8 * resolution(w, 0), 17))))
        for w in windows
    ]
    resolved = 4 * resolution(windows[int(np.argmin(entropies))], 0) / excerpts.decimation**2
    return max(resolved, _HEADROOM * max(map(abs, _sweep_range(excerpts))))


def sweep_range(signals: np.ndarray, band: Band) -> tuple[float, float]:
    """The fastest falling and rising chirprates that carry energy; zero for none."""
    return _sweep_range(take_excerpts(signals, band))


def choose_alpha(signals: np.ndarray, band: Band, kind: int, fs: float, rates: np.ndarray) -> float:
    """The alpha of least entropy on this grid of chirprates, as in the paper."""
    max_rate = float(np.abs(rates).max()) or choose_max_rate(signals, band)
    guess = _typical_alpha(kind, max_rate * fs**2)
    alphas = guess * 2.0 ** np.arange(-3, 4)
    if kind in (5, 6):
        alphas = alphas[alphas < 0.9] if kind == 5 else alphas[alphas > 1.1]
    excerpts = take_excerpts(signals, band, float(Window(kind, guess, fs).width(max_rate / 2)))
    if not len(_widths(excerpts)):
        return guess
    rates = rates[:: -(-len(rates) // _MOST_RATES)] * excerpts.decimation**2
    windows = [Window(kind, alpha, fs / excerpts.decimation) for alpha in alphas]
    entropies = np.array([sum(map(entropy, _pilots(excerpts, w, rates))) for w in windows])
    best = int(np.argmin(entropies))
    if not 0 < best < len(alphas) - 1:
        return float(alphas[best])
    before, least, after = entropies[best - 1 : best + 2]
    return float(alphas[best] * 2 ** ((before - after) / (2 * (before - 2 * least + after))))


def pilot_rates(kind: int, max_rate: float) -> np.ndarray:
    """A grid that is fine enough for `choose_alpha`."""
    if kind in (1, 5):
        return dyadic_grid(max_rate, _MOST_RATES - 1)
    return uniform_grid(max_rate, _MOST_RATES)


def _typical_alpha(kind: int, max_chirprate: float) -> float:
    """The alpha whose window resolves about a fifth of the range."""
    if kind == 1:
        return 0.8 / max_chirprate
    if kind == 2:
        return 0.2 * max_chirprate
    # Kind 5 is like kind 2 for slow chirps and like kind 1 for fast ones; kind 6 is its inverse.
    blend = 1 / (5 / max_chirprate + max_chirprate / 0.8)
    return blend if kind == 5 else 1 / blend


def _widths(excerpts: Excerpts) -> np.ndarray:
    """Window widths an octave apart, from a sixth of an excerpt down to a few samples."""
    longest = len(excerpts.signals[0]) / 6 if excerpts.signals else 0
    return longest / 2.0 ** np.arange(int(np.log2(max(longest, 1))))


def _pilots(excerpts: Excerpts, window: Window, rates: np.ndarray) -> list[Wlct]:
    """A coarse transform of each excerpt."""
    n_times = len(excerpts.signals[0])
    n_fft = frame_length(window, rates, n_times)
    hop = max(int(min(np.median(window.width(rates)), n_times / 16)), 1)
    return [Wlct(x, window, rates, n_fft, hop, range(n_fft)) for x in excerpts.signals]


def _sweep_range(excerpts: Excerpts) -> tuple[float, float]:
    """The chirprates beyond which lies less than `_LEAST_SHARE` of every excerpt's energy."""
    falling = rising = 0.0
    widths = _widths(excerpts)
    for x in excerpts.signals if len(widths) else []:
        rates, shares = np.concatenate([_steady_chirps(x, width) for width in widths], axis=1)
        falling = max(falling, _fastest(-rates, shares))
        rising = max(rising, _fastest(rates, shares))
    return -falling / excerpts.decimation**2, rising / excerpts.decimation**2


def _fastest(rates: np.ndarray, shares: np.ndarray) -> float:
    order = np.argsort(-rates)
    counted = rates[order][np.cumsum(shares[order]) >= _LEAST_SHARE]
    return float(counted[0]) if len(counted) else 0.0


def _steady_chirps(x: np.ndarray, width: float) -> np.ndarray:
    """Chirprates of the spectral peaks that one window can measure, over their shares of energy.

    Noise and beats also point to chirprates, but unlike a chirp they do not keep their word: a
    peak counts if the frames before and after it hold the same chirp where it predicts.
    """
    window, n_fft, hop = Window.of_width(width), fast_even_length(9 * width), round(width)
    wlct = Wlct(x, window, np.zeros(1), n_fft, hop, range(n_fft))
    values, frequency, rate = (array[0] for array in reassign(wlct, slice(None)))
    power, unit = np.abs(values) ** 2, resolution(window, 0)
    is_peak = (power >= np.roll(power, 1, axis=1)) & (power > np.roll(power, -1, axis=1))
    is_peak &= (unit / 2 < np.abs(rate)) & (np.abs(rate) < 8 * unit)
    is_peak[:2] = is_peak[-2:] = False
    frames, _ = peaks = np.nonzero(is_peak)
    found = rate[peaks]

    steady = np.ones(len(found), bool)
    for step in (-2, -1, 1, 2):
        predicted = frequency[peaks] + found * step * hop
        there = frames + step, np.round(predicted * n_fft).astype(int) % n_fft
        steady &= np.abs(rate[there] - found) < 0.25 * abs(step) * np.abs(found)
        steady &= power[there] > power[peaks] / 4
    # A chirp's peak is lower, by this factor, than that of a tone of the same amplitude.
    amplitudes = power[peaks] * np.hypot(1, found / unit) / (2 * np.pi * width**2)
    return np.array([found, amplitudes / len(power)])[:, steady]
