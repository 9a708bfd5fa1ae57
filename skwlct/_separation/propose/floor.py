"""The noise floor under a spectrogram, coloured and with bursts."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.special import digamma, gammaincinv

from ..._numerics.columns import transposed
from ..model.channels import chance_factor
from .scan import Scan

_QUANTILE = 0.3  # Low, so that modes may cover most of the picture.
_SPREAD = 25  # Bins in the running median: over twice the width of a steady tone.
_MANY_BINS = 512  # Beyond which every other will do.
_BURST_BINS = 96
_BURST_EXCESS = 1.5  # A frame's level varies by this much in steady noise.
_FRAMES, _CELLS = 256, 2**21  # The floor is judged, and may change, over at most so many.


def floor_runs(n_frames: int, n_fft: int, stretch: int = 1, origin: int = 0) -> list[range]:
    """Runs of frames that each have a floor of their own, counted from the frame ``origin``."""
    length = max(min(_FRAMES * stretch * max(256 // n_fft, 1), _CELLS // n_fft), 32)
    room = 3 * length // 4
    inner = range(room + (origin - room) % length, n_frames - room, length)
    return [range(*ends) for ends in pairwise([0, *inner, n_frames])]


def _steady_floor(power: np.ndarray, freqs: np.ndarray, least: float) -> np.ndarray:
    """The mean power of the noise at each frequency of an (n_frames, n_freqs) spectrogram.

    A quantile over time ignores modes that move, and a median over frequency those that do not.
    The median leaves slopes and steps as they are, so it follows rumble and filter edges.
    """
    level = _level(transposed(power[:: 1 + len(power) // 200]))
    # Rumble peaks at zero frequency: filtered apart, each side of it is a slope.
    zero = freqs.searchsorted(0)
    sides = [_without_tones(side) for side in (level[:zero], level[zero:]) if len(side)]
    steady = np.maximum(np.concatenate(sides), least, dtype=np.float32)
    # Both steps are biased when frames are few; a sample of all cells corrects that.
    cells = np.arange(0, power.size, 1 + power.size // 4096)
    return steady * min(max(_level(power.take(cells) / steady[cells % len(steady)]), 0.4), 1.2)


def noise_floor(power: np.ndarray, freqs: np.ndarray, least: float) -> np.ndarray:
    """The steady floor in every cell, raised in frames that hold a click or a burst."""
    steady = _steady_floor(power, freqs, least)
    count = max(1, round(len(freqs) / _BURST_BINS))
    size = len(freqs) // count  # The last band takes the bins that are left over.

    def by_band(values: np.ndarray) -> np.ndarray:
        return values[..., : count * size].reshape(*values.shape[:-1], count, size)

    levels = _level(by_band(power)[..., ::2] / by_band(steady)[..., ::2]) / _BURST_EXCESS
    sizes = np.full(count, size)
    sizes[-1] += len(freqs) - count * size
    # A burst is broad: it does not multiply what crowding modes have added to the floor.
    floor = levels.repeat(sizes, axis=1)
    floor *= np.minimum(steady, 10 * np.sort(by_band(steady))[:, size // 2].repeat(sizes))
    return np.maximum(floor, steady, out=floor)


def floor_under(signal: np.ndarray, scan: Scan, power: np.ndarray, least: float) -> np.ndarray:
    """The floor under a scan's spectrogram, checked against another window's.

    Noise in any number of channels rises far above it as rarely as that of one does.
    """
    floor, (n_channels, n_times) = noise_floor(power, scan.freqs, least), signal.shape
    if n_times < 16 * scan.width:
        # With so few frames, chirps that the window smears cover their band all of the time.
        shorter = replace(scan, width=max(n_times / 40, 2.0))
        spectra = shorter.spectra(signal, range(0, n_times, round(shorter.width)))
        level = _steady_floor(shorter.steady_power(spectra), shorter.freqs, least)
        floor = np.minimum(
            floor, 1.5 * np.interp(scan.freqs, shorter.freqs, level), dtype=np.float32
        )
    if n_channels > 1:  # The quantile of their sum has been taken for that of one channel.
        floor *= chance_factor(n_channels) * gammaincinv(1, _QUANTILE)
        floor /= gammaincinv(n_channels, _QUANTILE)
    return floor


def _level(power: np.ndarray) -> Any:
    """The mean of exponentially distributed rows, judged by a low quantile. It sorts them."""
    count = power.shape[-1]
    rank = int(_QUANTILE * count)
    power.sort()  # Vectorised, and so faster than a partition.
    return power[..., rank] / np.float32(digamma(count + 1) - digamma(count - rank))


def _without_tones(level: np.ndarray) -> np.ndarray:
    step = 1 + (len(level) > _MANY_BINS)
    # Repeating the end values keeps a slope's end, unless chance makes that value low.
    padded = np.concatenate([[level[:3].max()], level[::step], [level[-3:].max()]])
    median = median_filter(padded, _SPREAD // step | 1, mode="nearest")[1:-1]
    mean = np.exp(uniform_filter1d(np.log(median + 1e-30), 9 // step | 1, mode="nearest"))
    return np.maximum(median, mean).repeat(step)[: len(level)]
