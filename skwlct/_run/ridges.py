"""The paper's method, from a cube to a separation in the form that the search gives too."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.signal import welch

from .._core.extract import extract_ridges
from .._core.maxima import typical_width
from .._core.retrieve import condition_numbers, retrieve
from .._core.ridge import Ridge
from .._core.transform import Stage
from .._numerics.wrapping import wrapped
from .._separation.fit.retrieval import refined
from .._separation.interface import Component, Crossing, Separation, is_clipped


def separate_on_ridges(
    signal: np.ndarray, stage: Stage, count: int, refine: bool, n_jobs: int
) -> Separation:
    """Read ridges off the cube, retrieve their modes and, if asked, fit those to the samples."""
    if np.isrealobj(signal):  # A complex mode may stand at zero frequency, but a real one cannot.
        signal = signal - signal[0]
        signal -= signal.mean()
    stage, window, width = stage.on(signal), stage.source.window, typical_width(stage)
    ridges = extract_ridges(stage, count, n_jobs)
    modes = retrieve(signal, ridges, window, n_jobs)
    spectrum = _residual_spectrum(signal, ridges, modes, width)
    components = [
        Component.on(ridge, mode, _mean_along(ridge, spectrum))
        for ridge, mode in zip(ridges, modes, strict=True)
    ]
    if refine:
        components = refined(signal, components, width)
    components.sort(key=lambda own: (own.ridge.start, wrapped(own.ridge.frequency[0])))
    ridges, rates = [own.ridge for own in components], stage.source.rates[[0, -1]]
    components = [
        replace(
            own,
            ridge=replace(own.ridge, frequency=wrapped(own.ridge.frequency)),
            clipped=is_clipped(own.ridge.rate, own.amplitude**2, tuple(rates)),
        )
        for own in components
    ]
    condition = condition_numbers(ridges, window, len(signal))
    return Separation(tuple(components), _crossings(ridges), condition, width, abs(rates).max())


def _residual_spectrum(
    signal: np.ndarray, ridges: list[Ridge], modes: list[np.ndarray], width: float
) -> np.ndarray:
    """In bins so broad that the retrieval has taken little of the noise in any."""
    residual = signal.copy()
    for ridge, mode in zip(ridges, modes, strict=True):
        residual[ridge.start : ridge.stop] -= mode.real if np.isrealobj(signal) else mode
    size = min(max(round(width), 4), len(signal))
    return np.asarray(welch(residual, nperseg=size, detrend=False, return_onesided=False)[1])


def _mean_along(ridge: Ridge, spectrum: np.ndarray) -> float:
    return float(
        spectrum[np.rint(ridge.frequency * len(spectrum)).astype(int) % len(spectrum)].mean()
    )


def _crossings(ridges: list[Ridge]) -> tuple[Crossing, ...]:
    """Their margins are NaN, since no other pairing was fitted."""
    found = []
    for (i, one), (j, other) in combinations(enumerate(ridges), 2):
        times = np.arange(max(one.start, other.start), min(one.stop, other.stop))
        freqs = one.frequency[times - one.start]
        gaps = wrapped(freqs - other.frequency[times - other.start])
        # A gap that leaps from one sign to the other has only gone round the spectrum.
        for n in np.flatnonzero(np.diff(gaps > 0) & (np.abs(np.diff(gaps)) < 0.5)):
            time = times[n] + gaps[n] / (gaps[n] - gaps[n + 1])
            found.append(Crossing(i, j, float(time), float(wrapped(freqs[n])), np.nan))
    return tuple(found)
