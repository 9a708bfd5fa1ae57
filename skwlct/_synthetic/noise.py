"""Gaussian noise of a given spectrum, at a level that leaves the modes recoverable."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from .parts import Voice, log_uniform, wander

FREQS = np.linspace(0, 0.5, 4097)  # Cycles per sample at which a spectrum gives the power.
_ATTAINABLE = 10**2.4  # 24 dB expected at best, so that an unlucky draw still allows 15 dB.


def coloured(slope: float) -> np.ndarray:
    """Power that falls as ``frequency ** -slope`` above a corner."""
    return np.maximum(FREQS, 0.005) ** -slope


def ordinary(rng: Generator) -> np.ndarray:
    """White half of the time, otherwise anything from white to brown."""
    return coloured(max(rng.uniform(-2, 2), 0))


def low_pass(corner: float, order: int) -> np.ndarray:
    return 1 / (1 + (FREQS / corner) ** (2 * order))


def band_pass(low: float, high: float, order: int) -> np.ndarray:
    passed = (FREQS * (high - low)) ** (2 * order)
    return passed / (passed + (FREQS**2 - low * high) ** (2 * order))


def resonance(centre: float, quality: float) -> np.ndarray:
    """The response of a damped oscillator to a random force."""
    ratio = FREQS / centre
    return 1 / ((1 - ratio**2) ** 2 + (ratio / quality) ** 2)


def gusts(rng: Generator, n: int) -> np.ndarray:
    """A gain that swings by 10 to 25 dB, over hundreds of samples or more."""
    turns = round(log_uniform(rng, 3, n / 200))
    gain = 10 ** (rng.uniform(10, 25) / 40 * wander(rng, n, turns))
    return gain / np.sqrt(np.mean(gain**2))


def draw(rng: Generator, n: int, spectrum: np.ndarray, *, real: bool = True) -> np.ndarray:
    """Noise whose expected power is one."""
    size = 2 * n  # Half is dropped, or the end would run on into the start.
    power = np.interp(abs(np.fft.fftfreq(size)), FREQS, spectrum)
    white = rng.standard_normal(2 * size).view(complex)
    noise = np.fft.ifft(white * np.sqrt(power / power.mean()), norm="ortho")[:n]
    return noise.real if real else noise / np.sqrt(2)


def beneath(
    rng: Generator,
    voices: Sequence[Voice],
    snr_db: tuple[float, float],
    spectrum: np.ndarray | None = None,
    gain: np.ndarray | float = 1.0,
) -> np.ndarray:
    """Noise at an SNR from the given range, or as much weaker as the hardest mode needs.

    The SNR counts the time during which any mode sounds.
    """
    spectrum = ordinary(rng) if spectrum is None else spectrum
    clean = np.sum([voice.wave for voice in voices], axis=0)
    power = np.mean(abs(clean[clean != 0]) ** 2) * 10 ** (-rng.uniform(*snr_db) / 10)
    for voice in voices:
        energy = abs(voice.wave) ** 2
        density = np.interp(abs(voice.frequency), FREQS, spectrum / spectrum.mean()) * gain**2
        error = voice.unknowns * np.nansum(density * energy) / energy.sum()
        power = min(power, energy.sum() / (error * _ATTAINABLE))
    return np.sqrt(power) * gain * draw(rng, len(clean), spectrum, real=np.isrealobj(clean))
