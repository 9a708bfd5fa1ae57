"""All the voices of a signal, however many, as one row of numbers."""

from collections.abc import Sequence

import numpy as np

from .._numerics.level import unit_level
from .._voice import Voice
from .frames import spectra
from .measurements import DECIBELS

_QUANTILES = (10, 25, 50, 75, 90)
_TRACKS = ("pitch", "brightness", "sweep", "speed", "length", "level")
_N_BANDS, _BANDS_AN_OCTAVE = 16, 2
_EDGES = 0.5 * 2.0 ** (np.arange(1 - _N_BANDS, 0) / _BANDS_AN_OCTAVE)  # In cycles per sample.
_POINTS = 200  # At which each voice is read.
_QUIETEST = 1e-20  # The power given to an empty band of the residual, so that its level is finite.

VOICE_COLUMNS = (
    *(f"{track}_q{quantile}" for track in _TRACKS for quantile in _QUANTILES),
    *(f"band{k}" for k in range(_N_BANDS)),
    "sounding",
)
RESIDUAL_COLUMNS = tuple(f"residual_band{k}" for k in range(_N_BANDS))


def pooled_voices(voices: Sequence[Voice], n_times: int) -> np.ndarray:
    """The values of `VOICE_COLUMNS`; zeros if there is no voice."""
    if not voices:
        return np.zeros(len(VOICE_COLUMNS))
    scale = max(unit_level(mode.amplitude) for voice in voices for mode in voice._members)
    points, bands = zip(*(_points(voice, scale) for voice in voices), strict=True)
    *tracks, level, size = np.hstack(points)
    weights = size * np.exp(level / DECIBELS / 2)
    tracks.append(level - np.average(level, weights=weights))
    quantiles = [
        np.percentile(own, _QUANTILES, weights=weights, method="inverted_cdf") for own in tracks
    ]
    spectrum = np.sum(bands, axis=0) + 1e-300
    sounding = weights.sum() ** 2 / np.sum(weights**2 / size) / n_times
    return np.r_[np.ravel(quantiles), np.sqrt(spectrum / spectrum.sum()), sounding]


def residual_levels(residual: np.ndarray) -> np.ndarray:
    """The values of `RESIDUAL_COLUMNS`: each band's mean square, in decibels."""
    frame, scale = 1024, unit_level(residual)
    rows = np.atleast_2d(residual)
    rows = rows[~np.isnan(rows).all(axis=1)]
    rows = rows / scale - np.nanmean(rows / scale, axis=1, keepdims=True)
    power = np.sum(abs(spectra(rows, frame, 1)) ** 2, axis=(0, 2))
    frequency = abs(np.fft.fftfreq(frame)[: len(power)])
    bands = np.bincount(np.searchsorted(_EDGES, frequency), power, _N_BANDS)
    bands *= np.nanmean(abs(rows) ** 2) / (bands.sum() or 1)
    return DECIBELS * (np.log(bands + _QUIETEST) + 2 * np.log(scale))


def _points(voice: Voice, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """Rows of `_TRACKS` and of the samples that each point stands for; and the bands' energies."""
    length, fs = voice.stop - voice.start, voice._members[0].fs
    step = -(-length // _POINTS)
    at = np.arange(step // 2, length, step)
    power, moment, sweep = np.zeros((3, len(at)))
    bands = np.zeros(_N_BANDS)
    for mode in voice._members:
        span = voice._span(mode)
        inside = (at >= span.start) & (at < span.stop)
        own = at[inside] - span.start
        heard = np.sum((np.atleast_2d(mode.amplitude)[:, own] / scale).astype(float) ** 2, axis=0)
        # Less than a cycle in the whole voice is no pitch, and would have no logarithm.
        hertz = np.maximum(abs(mode.frequency[own].astype(float)), fs / length)
        power[inside] += heard
        moment[inside] += heard * np.log2(hertz)
        sweep[inside] += heard * mode.chirprate[own] / hertz**2
        bands += step * np.bincount(np.searchsorted(_EDGES, hertz / fs), heard**0.5, _N_BANDS)
    power += 1e-30
    pitch = np.maximum(abs(voice.fundamental[at].astype(float)), fs / length)
    sweep = np.arcsinh(1e4 * sweep / power)
    every = np.ones(len(at))
    tracks = np.log2(pitch), moment / power, sweep, abs(sweep), np.log2(length / fs) * every
    return np.array([*tracks, DECIBELS * np.log(power), step * every]), bands
