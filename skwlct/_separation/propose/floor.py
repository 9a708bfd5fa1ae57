"""The noise floor under a spectrogram, coloured and with bursts."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from .scan import Scan

_QUANTILE = 0.3  # Low, so that modes may cover most of the picture.
_SPREAD = 25  # Bins in the running median: over twice the width of a steady tone.
_BURST_BINS = 96
_BURST_EXCESS = 1.5  # A frame's level varies by this much in steady noise.


def _steady_floor(power: np.ndarray, freqs: np.ndarray, least: float) -> np.ndarray:
    """The mean power of the noise at each frequency of an (n_frames, n_freqs) spectrogram.

    A quantile over time ignores modes that move, and a median over frequency those that do not.
    The median leaves slopes and steps as they are, so it follows rumble and filter edges.
    """
    level = _level(power[:: 1 + len(power) // 200], axis=0)
    # Rumble peaks at zero frequency: filtered apart, each side of it is a slope.
    sides = np.split(level, [np.searchsorted(freqs, 0)])
    steady = np.concatenate([_without_tones(side) for side in sides if len(side)])
    steady = np.maximum(steady, least)
    # Both steps are biased when frames are few; a sample of all cells corrects that.
    ratio = (power / steady).ravel()[:: 1 + power.size // 4096]
    return steady * np.clip(_level(ratio, axis=0), 0.4, 1.2)


def noise_floor(power: np.ndarray, freqs: np.ndarray, least: float) -> np.ndarray:
    """The steady floor in every cell, raised in frames that hold a click or a burst."""
    steady = _steady_floor(power, freqs, least)
    floor = np.empty(power.shape, np.float32)
    edges = np.linspace(0, len(freqs), max(1, round(len(freqs) / _BURST_BINS)) + 1).astype(int)
    for lo, hi in pairwise(edges):
        level = _level(power[:, lo:hi:2] / steady[lo:hi:2], axis=1) / _BURST_EXCESS
        # A burst is broad: it does not multiply what crowding modes have added to the floor.
        shape = np.minimum(steady[lo:hi], 10 * np.median(steady[lo:hi]))
        floor[:, lo:hi] = np.maximum(level[:, None] * shape, steady[lo:hi])
    return floor


def floor_under(signal: np.ndarray, scan: Scan, spectra: np.ndarray, least: float) -> np.ndarray:
    """The floor under a scan's frames, checked against another window's."""
    floor = noise_floor(scan.steady_power(spectra), scan.freqs, least)
    if len(signal) < 16 * scan.width:
        # With so few frames, chirps that the window smears cover their band all of the time.
        shorter = replace(scan, width=max(len(signal) / 40, 2.0))
        level = _seen_through(shorter, signal, np.arange(0, len(signal), shorter.width), least)
        return np.minimum(
            floor, 1.5 * np.interp(scan.freqs, shorter.freqs, level), dtype=np.float32
        )
    return floor


def _seen_through(scan: Scan, signal: np.ndarray, times: np.ndarray, least: float) -> np.ndarray:
    power = scan.steady_power(scan.spectra(signal, times.astype(np.int64)))
    return _steady_floor(power, scan.freqs, least)


def _level(power: np.ndarray, axis: int) -> np.ndarray:
    """The mean of exponentially distributed values, judged by a low quantile."""
    count = power.shape[axis]
    rank = int(_QUANTILE * count)
    expected = np.sum(1 / (count - np.arange(rank + 1)))
    return np.partition(power, rank, axis=axis).take(rank, axis=axis) / np.float32(expected)


def _without_tones(level: np.ndarray) -> np.ndarray:
    # Repeating the end values keeps a slope's end, unless chance makes that value low.
    padded = np.r_[level[:3].max(), level, level[-3:].max()]
    median = median_filter(padded, _SPREAD, mode="nearest")[1:-1]
    return np.maximum(median, np.exp(uniform_filter1d(np.log(median + 1e-30), 9, mode="nearest")))
