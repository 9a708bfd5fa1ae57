"""The partials' last rival: steady noise with a spectrum of its own.

Close knots can follow any band of noise, which is a gain against the quiet on either side of the
band. So what does not stand out of the signal's own lasting spectrum must beat that spectrum too.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import scipy.fft
from scipy.ndimage import median_filter, uniform_filter1d

from ..model.partial import CARRIER_COST, FREEDOM, Partial
from ..model.scene import Scene
from ..model.waveform import add
from .priors import INEXACT

_FINEST = 0.05  # Of its frequency: a noise's spectrum has no narrower feature ...
_FEWEST_BINS = 17  # ... nor one that is too narrow to be told from a line.
_LONGEST = 2**13  # Samples in a frame.
_MOST_FRAMES = 128
_SURE = 1.5  # A median of so few bins may be too high by this factor.
_CHANCE = 4.0  # What a free value of an envelope can explain of noise, by seeking out its peaks.
_STEADY = 0.5  # The variance of a power over its squared mean; for noise it is 1, and seldom this.
_GUST, _AROUND = 10.0, 3  # The most that a gust raises the noise, and the lengths that it outlasts.
_PARTS, _QUIET, _LULL = 8, 0.1, 3.0  # Of the time; a low quantile; and steady noise's mean over it.


def lasting_spectrum(signal: np.ndarray) -> np.ndarray:
    """What may be noise in a signal, on the scale of a partial's noise."""
    size, gain = min(len(signal), _LONGEST), 1 if np.iscomplexobj(signal) else 4
    return gain * np.minimum(_usual(signal, size), _LULL * _in_lulls(signal, size))


def give_back_noise(scene: Scene, lasting: np.ndarray) -> None:
    """Return bands of noise to the residual, and hold later partials to their spectrum."""
    if noise := _bands_of_noise(scene, lasting):
        scene.remove(noise)
        spectrum = _usual(scene.unexplained(), len(lasting))
        scene.lasting = spectrum * (4 if scene.real else 1)


def _bands_of_noise(scene: Scene, lasting: np.ndarray) -> list[Partial]:
    """The partials that are more briefly described as noise."""
    size, gain = len(lasting), 4 if scene.real else 1
    loudest, residual = lasting.max(), scene.unexplained()
    faint = [p for p in scene.partials if not _stands_out(scene, p, _GUST * loudest)]
    gusts = {p: gain * _gust_around(residual, p, size) for p in faint}
    spectra = {
        p: _spectrum(p, size)
        for p in faint
        if not _stands_out(scene, p, max(loudest, gusts[p].max()))
    }
    doubtful = [
        p
        for p, own in spectra.items()
        if not _stands_out(scene, p, own @ np.maximum(lasting, gusts[p]))
    ]
    if not doubtful:
        return []

    noise, left, bins = [], gain * _usual(residual, size), scene.n_times / size
    for band in _by_band(doubtful):
        beside = (
            np.maximum(gusts[p], np.median(scene.noise(p) + INEXACT * p.energies)) for p in band
        )
        power = sum(
            p.energy * spectra[p] / np.maximum(left, own)
            for p, own in zip(band, beside, strict=True)
        )
        as_noise = bins * np.log1p(_blurred(np.asarray(power), uniform_filter1d) / bins).sum()
        # A fit to noise flatters itself by about a nat for each free value.
        as_modes = sum(p.costs.sum() + p.knots[:, FREEDOM].sum() + 2 * scene.end_cost for p in band)
        # The band, too, has two edges to be named.
        noise += band * bool(as_noise + scene.end_cost + _steadiness(scene, band) < as_modes)
    return noise


def _stands_out(scene: Scene, partial: Partial, noise: float) -> bool:
    cost = _CHANCE * partial.knots[:, FREEDOM].sum() + partial.knots[:, CARRIER_COST].sum()
    return bool(partial.energy > noise * (cost + 2 * scene.end_cost))


def _steadiness(scene: Scene, band: Sequence[Partial]) -> float:
    """What it would cost noise, which fades, to keep a level as steady as the partials' sum."""
    start = min(partial.start for partial in band)
    samples = np.zeros((2, max(partial.stop for partial in band) - start), np.float32)
    for partial in band:
        add(samples, start, partial.knots, 1.0)
    power = (samples**2).sum(axis=0)
    # A level is known to be steady only as far as it stands out of the noise beside it.
    doubts = power.var() / power.mean() ** 2 + 2 / (np.concatenate([*map(scene.snrs, band)]) + 1e-9)
    return float(np.log(np.maximum(_STEADY / doubts, 1)).sum())


def _by_band(partials: Sequence[Partial]) -> list[list[Partial]]:
    """Sets of partials whose usual frequencies overlap."""
    edges = {
        p: np.quantile(p.freqs % 1, [0.1, 0.9]) + np.array([-0.25, 0.25]) / p.step for p in partials
    }
    bands: list[list[Partial]] = []
    top = -np.inf
    for partial in sorted(partials, key=lambda partial: edges[partial][0]):
        if edges[partial][0] > top:
            bands.append([])
        bands[-1].append(partial)
        top = max(top, edges[partial][1])
    return bands


def _powers(samples: np.ndarray, size: int, overlap: int = 2) -> np.ndarray:
    """The spectra of frames spread over the samples, in which white noise has its variance."""
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    hop = max(size // overlap, len(samples) // _MOST_FRAMES, 1)
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[::hop]
    return abs(scipy.fft.fft(frames * (window / np.linalg.norm(window)).astype(np.float32))) ** 2


def _usual(signal: np.ndarray, size: int) -> np.ndarray:
    """The spectrum without its lines, and without what is there for less than half the time."""
    return _blurred(_quantile(_powers(signal, size), 0.5), median_filter) / (np.log(2) * _SURE)


def _in_lulls(signal: np.ndarray, size: int) -> np.ndarray:
    """The spectrum in the quietest stretches, where lasting noise is too but a call is not."""
    powers = uniform_filter1d(_powers(signal, max(size // _PARTS, 2)), 5, axis=1, mode="wrap")
    return _on_bins(_quantile(powers, _QUIET), size)


def _gust_around(residual: np.ndarray, partial: Partial, size: int) -> np.ndarray:
    """The spectrum that is usual for a while before and after a brief partial."""
    length = partial.stop - partial.start
    if (2 * _AROUND + 1) * length > len(residual):
        return np.zeros(size)
    around = residual[max(partial.start - _AROUND * length, 0) : partial.stop + _AROUND * length]
    frame = scipy.fft.next_fast_len(min(length // 4 + 1, size))
    return _on_bins(_quantile(_powers(around, frame), 0.5) / np.log(2), size)


def _on_bins(spectrum: np.ndarray, size: int) -> np.ndarray:
    places = np.arange(size) * (len(spectrum) / size)
    return np.interp(places, np.arange(len(spectrum) + 1), np.append(spectrum, spectrum[0]))


def _quantile(powers: np.ndarray, share: float) -> np.ndarray:
    """Over the frames. Sorting is vectorised, and many times faster than numpy's own quantile."""
    ordered, place = np.sort(powers.T.copy()), share * (len(powers) - 1)
    lower, upper = ordered[:, int(place)], ordered[:, int(np.ceil(place))]
    return lower + place % 1 * (upper - lower)


def _spectrum(partial: Partial, size: int) -> np.ndarray:
    """Each bin's share of a partial's energy."""
    samples = np.zeros((2, partial.stop - partial.start + 2 * size), np.float32)
    add(samples, partial.start - size, partial.knots, 1.0)
    power = _powers(samples[0] + 1j * samples[1], size, overlap=4).sum(axis=0) + 1e-30
    return power / power.sum()


def _blurred(spectrum: np.ndarray, smooth: Callable[..., np.ndarray]) -> np.ndarray:
    """Smoothed over the narrowest features that noise may have."""
    widths = np.maximum(
        _FINEST * len(spectrum) * abs(scipy.fft.fftfreq(len(spectrum))) / _FEWEST_BINS, 1
    )
    widths = (_FEWEST_BINS * 2 ** np.round(np.log2(widths))).astype(int) | 1
    blurred = np.empty(len(spectrum))
    for lo, hi in pairwise([0, *np.flatnonzero(np.diff(widths)) + 1, len(widths)]):
        half = widths[lo] // 2
        around = spectrum.take(np.arange(lo - half, hi + half), mode="wrap")
        blurred[lo:hi] = smooth(around, widths[lo])[half:-half]
    return np.maximum(blurred, 0)
