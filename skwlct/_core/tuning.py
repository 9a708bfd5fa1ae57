"""Choosing a WLCT's chirprate range and window from the data."""

import numpy as np

from .entropy import entropy, matched_entropy
from .excerpts import Batch, Excerpts, take_excerpts, typical_length
from .layout import dyadic_grid, fast_even_length, frame_length, resolution, uniform_grid
from .reassign import reassign
from .transform import Wlct
from .window import Window

_HEADROOM = 2.0  # The range over the fastest chirprate, about as in the paper's examples.
_LEAST_SHARE = 0.01  # Of the energy, for a chirprate to count.
_TIE = 0.2  # Bits within which the longer window wins; on noise, all are this close.
_MOST_RATES = 33
_MOST_PILOTS = 4

Band = tuple[float, float] | None


def choose_max_rate(signals: Batch, band: Band) -> float:
    """A range that covers the fastest sweep, and no less than the best window can resolve.

    The matched entropy finds that window. It is content once the strongest mode is matched, so
    the weaker modes' chirprates are measured by reassignment.
    """
    excerpts = take_excerpts(signals, band)
    widths = _widths(excerpts)
    if not len(widths):
        return 4 * resolution(Window.of_width(max(typical_length(signals) / 8, 1)), 0)
    windows = [Window.of_width(width) for width in widths]
    entropies = [
        min(map(matched_entropy, _pilots(excerpts, w, uniform_grid(8 * resolution(w, 0), 17))))
        for w in windows
    ]
    best = widths[np.argmax(entropies < np.min(entropies) + _TIE)]
    # Chirped windows find sweeps deeper in noise, but when short they mistake beats for sweeps.
    probes = [(width, 1) for width in widths] + [(best, 9)]
    resolved = 4 * resolution(Window.of_width(best * excerpts.decimation), 0)
    return max(resolved, _HEADROOM * max(map(abs, _sweep_range(excerpts, probes))))


def sweep_range(signals: Batch, band: Band) -> tuple[float, float]:
    """The fastest falling and rising chirprates that carry energy; zero for none."""
    excerpts = take_excerpts(signals, band)
    return _sweep_range(excerpts, [(width, 1) for width in _widths(excerpts)])


def choose_alpha(signals: Batch, band: Band, kind: int, fs: float, rates: np.ndarray) -> float:
    """The alpha of least entropy on this grid of chirprates, as in the paper."""
    max_rate = float(np.abs(rates).max()) or choose_max_rate(signals, band)
    guess = _typical_alpha(kind, max_rate * fs**2)
    # Far from the guess the other kinds' windows either outgrow the signal or lose their chirp,
    # and the entropy falls again for no good reason.
    factor = 2.0 if kind == 2 else np.sqrt(2)
    alphas = guess * factor ** np.arange(-3, 4)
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
    return float(alphas[best] * factor ** ((before - after) / (2 * (before - 2 * least + after))))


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
    """A coarse transform of a few of the excerpts."""
    n_times = len(excerpts.signals[0])
    n_fft = frame_length(window, rates, n_times)
    hop = max(int(min(np.median(window.width(rates)), n_times / 16)), 1)
    few = excerpts.signals[:: -(-len(excerpts.signals) // _MOST_PILOTS)]
    return [Wlct(x, window, rates, n_fft, hop, range(n_fft)) for x in few]


def _sweep_range(excerpts: Excerpts, probes: list[tuple[float, int]]) -> tuple[float, float]:
    """The chirprates beyond which lies less than `_LEAST_SHARE` of every excerpt's energy."""
    falling = rising = 0.0
    for x in excerpts.signals if probes else []:
        rates, shares = np.concatenate([_steady_chirps(x, *probe) for probe in probes], axis=1)
        falling = max(falling, _fastest(-rates, shares))
        rising = max(rising, _fastest(rates, shares))
    return -falling / excerpts.decimation**2, rising / excerpts.decimation**2


def _fastest(rates: np.ndarray, shares: np.ndarray) -> float:
    order = np.argsort(-rates)
    counted = rates[order][np.cumsum(shares[order]) >= _LEAST_SHARE]
    return float(counted[0]) if len(counted) else 0.0


def _steady_chirps(x: np.ndarray, width: float, n_rates: int) -> np.ndarray:
    """Chirprates of the spectral peaks that one width can measure, over their shares of energy.

    Noise and beats also point to chirprates, but unlike a chirp they do not keep their word: a
    peak counts if the frames before and after it hold the same chirp where it predicts.
    """
    window, n_fft, hop = Window.of_width(width), fast_even_length(9 * width), round(width)
    unit = resolution(window, 0)
    wlct = Wlct(x, window, uniform_grid(8 * unit, n_rates), n_fft, hop, range(n_fft))
    cube = reassign(wlct, slice(None))
    best = np.abs(cube.values).argmax(axis=0)[None]
    values, frequency, rate = (np.take_along_axis(array, best, 0)[0] for array in cube)
    power = np.abs(values) ** 2
    is_peak = (power >= np.roll(power, 1, axis=1)) & (power > np.roll(power, -1, axis=1))
    is_peak &= (unit / 2 < np.abs(rate)) & (np.abs(rate) < 8 * unit)
    if n_rates > 1:  # The best of several windows makes even noise look like a chirp.
        is_peak &= power > 8 * np.median(power)
    is_peak[:2] = is_peak[-2:] = False
    frames, _ = peaks = np.nonzero(is_peak)
    found = rate[peaks]

    steady = np.ones(len(found), bool)
    for step in (-2, -1, 1, 2):
        predicted = frequency[peaks] + found * step * hop
        there = frames + step, np.round(predicted * n_fft).astype(int) % n_fft
        steady &= np.abs(rate[there] - found) < 0.25 * abs(step) * np.abs(found)
        steady &= power[there] > power[peaks] / 4
    # A chirp's peak is lower, the further it is from the window's own chirprate.
    loss = np.hypot(1, (found - wlct.rates[best[0][peaks]]) / unit)
    shares = power[peaks] * loss / (2 * np.pi * width**2) / len(power)
    return np.array([found, shares])[:, steady]
