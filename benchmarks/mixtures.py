"""Recorded calls, brought to a common band and mixed in pairs."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import ShortTimeFFT, resample_poly

import skwlct

SUFFIXES = {".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff"}
PITCH = 0.125  # Cycles per sample to which every call is brought.
WINDOW = 128  # Samples: sixteen cycles.
PURE = 0.95  # Share of its energy that a pure call has on one ridge.
LOUD = 0.03  # Share of its peak power above which a call's ridge counts: 15 dB down.
BEATS = 4  # Cycles by which one ridge must lead before the crossing, and the other after it.
APART = 0.05 * PITCH  # The median distance between the ridges must exceed this.
SIDE = 0.15  # Share of each call's energy that must lie on either side of the crossing.
RETUNING = 1.5  # The greatest factor on a call's speed.
SNR_DB = 20
MARGIN = 256  # Samples of noise alone at each end.
MAX_DRAWS = 2000


class Call(NamedTuple):
    """A call at unit level, and its ridge in cycles per sample, which is NaN where it is faint."""

    wave: np.ndarray
    ridge: np.ndarray
    purity: float


def read_calls(folder: Path) -> list[Call]:
    """The first channel of each audio file that is not silent, in the order of their names."""
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)
    waves = (skwlct.read_signal(path, channel=0)[0] for path in paths)
    return [to_common_band(wave) for wave in waves if np.ptp(wave) > 0]


def to_common_band(wave: np.ndarray) -> Call:
    """Play a call faster or slower, so that the frequency which halves its energy is PITCH."""
    wave = wave.astype(float) - wave.mean()
    energy = np.cumsum(abs(np.fft.rfft(wave)) ** 2)
    pitch = np.searchsorted(energy, energy[-1] / 2) / len(wave)
    return _measure(_stretch(wave, pitch / PITCH))


def crossing_pair(calls: Sequence[Call], seed: int) -> np.ndarray:
    """Two different calls as rows, tuned and shifted so that their ridges cross."""
    rng = np.random.default_rng(seed)
    for _ in range(MAX_DRAWS):
        first, second = (calls[index] for index in rng.choice(len(calls), 2, replace=False))
        here, there = _anchor(rng, first), _anchor(rng, second)
        factor = second.ridge[there] / first.ridge[here]
        # The second ridge on the first's clock, once the two chosen points coincide.
        source = there + (np.arange(len(first.ridge)) - here) / factor
        moved = np.interp(source, np.arange(len(second.ridge)), second.ridge, np.nan, np.nan)
        if 1 / RETUNING < factor < RETUNING and _crosses(first.ridge - moved / factor, here):
            other = _stretch(second.wave, factor) * 10 ** (rng.uniform(-6, 6) / 20)
            return _align([first.wave, other], [here, round(there * factor)])
    raise ValueError("No two of the pure calls can be made to cross. Add some whose pitch sweeps.")


def lowered(call: Call) -> np.ndarray:
    """A call played more slowly, so that its harmonics have room when it is retuned."""
    return _stretch(call.wave, RETUNING)


def overlapping_pair(waves: Sequence[np.ndarray], seed: int) -> np.ndarray:
    """Two different calls as rows, one retuned and perhaps reversed, with their middles near."""
    rng = np.random.default_rng(seed)
    first, second = (waves[index] for index in rng.choice(len(waves), 2, replace=False))
    second = _stretch(second, RETUNING ** rng.uniform(-1, 1))[:: rng.choice([1, -1])]
    shift = round(rng.uniform(-SIDE, SIDE) * min(len(first), len(second)))
    pair = [first, second * 10 ** (rng.uniform(-6, 6) / 20)]
    return _align(pair, [len(first) // 2, len(second) // 2 + shift])


def add_noise(waves: np.ndarray, seed: int) -> np.ndarray:
    """The sum of the rows, in white noise SNR_DB below the weakest while that sounds."""
    power = min(np.mean(wave[wave != 0] ** 2) for wave in waves) * 10 ** (-SNR_DB / 10)
    return waves.sum(axis=0) + np.random.default_rng(seed).normal(0, np.sqrt(power), waves.shape[1])


def _measure(wave: np.ndarray) -> Call:
    """Follow the strongest peak of each frame; its main lobe is the ridge."""
    wave = np.pad(wave, (0, max(WINDOW - len(wave), 0)))
    stft = ShortTimeFFT.from_window("hann", 1, WINDOW, WINDOW - WINDOW // 8)
    power = stft.spectrogram(wave)
    lobe = power * (abs(np.arange(len(power))[:, None] - power.argmax(axis=0)) <= 2)
    level = lobe.sum(axis=0)
    loud = level > LOUD * level.max()
    ridge = stft.f @ lobe / np.where(loud, level, np.nan)
    ridge = np.interp(np.arange(len(wave)), stft.t(len(wave)), ridge)
    sounding = wave[ridge > 0]
    if not sounding.any():  # A click, too short to have a ridge.
        return Call(wave, ridge, 0.0)
    return Call(wave / sounding.std(), ridge, float(level.sum() / power.sum()))


def _stretch(wave: np.ndarray, factor: float) -> np.ndarray:
    ratio = Fraction(factor).limit_denominator(max(1000, round(100 / factor)))
    return resample_poly(wave, ratio.numerator, ratio.denominator)


def _anchor(rng: np.random.Generator, call: Call) -> int:
    """A random sample in the body of a call."""
    energy = np.cumsum(call.wave**2 * (call.ridge > 0))
    return int(np.searchsorted(energy, rng.uniform(SIDE, 1 - SIDE) * energy[-1]))


def _crosses(gap: np.ndarray, meeting: int) -> bool:
    before, after = np.nansum(gap[:meeting]), np.nansum(gap[meeting:])
    swaps = before * after < 0 and min(abs(before), abs(after)) >= BEATS
    return bool(swaps and np.nanmedian(abs(gap)) > APART)


def _align(waves: list[np.ndarray], anchors: list[int]) -> np.ndarray:
    starts = MARGIN + max(anchors) - np.array(anchors)
    stops = starts + [len(wave) for wave in waves]
    pads = np.transpose([starts, stops.max() + MARGIN - stops])
    return np.array([np.pad(wave, pad) for wave, pad in zip(waves, pads, strict=True)])
