"""The spectrogram by orders: time is counted in a course's cycles, so its harmonics lie flat."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from ..._numerics.arrays import floats
from ..._numerics.jit import inner, kernel
from ..._numerics.lazy import lazy
from ..._numerics.threads import ALONE, Crew
from ..model.partial import Partial
from ..model.waveform import carrier_turns
from ..score.priors import Priors

_SHADOW = 3.0  # Times the inexact share of another voice's power: its misfit and breath.
_LENGTH = 4  # Intervals between frames in a frame; the window's width is half of one.
_BATCH = 256  # Frames per transform. All at once, a long course's would take hundreds of megabytes.


class Sound(NamedTuple):
    """A signal and what voices have taken of it, laid out as in `waveform`, and how to read it."""

    signal: np.ndarray
    voiced: np.ndarray
    priors: Priors
    sign: int = 1  # -1 makes negative frequencies positive.
    way: int = 1  # -1 runs time backwards.
    crew: Crew = ALONE

    @property
    def n_times(self) -> int:
        return self.signal.shape[-1]


@dataclass(frozen=True, eq=False)
class Orders:
    """``values[channel, m, b]`` is the envelope at ``times[m]`` of order ``b / per_order``."""

    times: np.ndarray
    freqs: np.ndarray  # Of the course.
    values: np.ndarray
    per_order: int
    shadow: np.ndarray | float  # The power that may be no more than what voices have left.
    priors: Priors

    @classmethod
    def of(cls, sound: Sound, course: Partial, cycles: int, top: float) -> "Orders":
        """Frames ``cycles`` apart from the course's start, up to the order ``top``."""
        times, freqs = _with_margins(course, _LENGTH * cycles / 2)
        turns = carrier_turns(Partial.bare(times, freqs).knots)
        turns -= np.interp(course.start, times, turns)
        count = int(np.interp(course.stop, times, turns) / cycles + 0.5) + 1
        hop = scipy.fft.next_fast_len(int(3.5 * (top + 1) * cycles), real=True)
        density, size = hop / cycles, hop * (count - 1 + _LENGTH)
        places, real = turns * density + hop * _LENGTH / 2, sound.signal.shape[1] == 1
        (window, gain), n_bins = _window(hop), int((top + 1) * _LENGTH * cycles)
        centres = np.interp(cycles * np.arange(count), turns, times)
        own = np.interp(centres, times, freqs)
        gains = ((1 + real) * density * own).astype(np.float32)[:, None] * gain[:n_bins]

        def envelopes(channels: np.ndarray) -> np.ndarray:
            values = np.empty((len(channels), *gains.shape), np.complex64)
            for samples, own in zip(channels, values, strict=True):
                in_channel(samples, own)
            return values

        def in_channel(samples: np.ndarray, values: np.ndarray) -> None:
            grids = np.zeros((len(samples), size), np.float32)
            for part, grid in zip(samples, grids, strict=True):
                _spread(part, sound.way, times, freqs * density, places, grid)
            grid = grids[0] if real else grids[0] + 1j * sound.sign * sound.way * grids[1]
            strides = hop * grid.itemsize, grid.itemsize
            frames = np.ndarray((count, len(window)), grid.dtype, grid, strides=strides)
            fft = scipy.fft.rfft if real else scipy.fft.fft
            for rows in (slice(lo, lo + _BATCH) for lo in range(0, count, _BATCH)):
                spectra = fft(frames[rows] * window, overwrite_x=True)
                np.multiply(spectra[:, :n_bins], gains[rows], out=values[rows])

        first, stop = max(int(times[0]), 0), max(int(times[-1]), 0)
        if not sound.voiced[..., :: sound.way][..., first:stop].any():
            return cls(centres, own, envelopes(sound.signal), _LENGTH * cycles, 0.0, sound.priors)
        values, voiced = sound.crew.map(envelopes, [sound.signal, sound.voiced])
        values -= voiced
        shadow = _SHADOW * sound.priors.inexact * np.sum(abs(voiced) ** 2, axis=0)
        return cls(centres, own, values, _LENGTH * cycles, shadow, sound.priors)

    @lazy
    def power(self) -> np.ndarray:
        """Of all channels together."""
        return np.asarray(np.sum(self.values.real**2 + self.values.imag**2, axis=0))

    @lazy
    def clear(self) -> np.ndarray:
        """How far each cell stands out of the shadow, from 0 to 1."""
        return (self.power + 1e-30) / (self.power + self.shadow + 1e-30)

    def contrast(self) -> np.ndarray:
        """The logarithm of each cell over those around it, so that a chance comb gathers none."""
        levels, contrast = np.empty((2, *self.power.shape), np.float32)
        _blur(self.power, self.per_order // 2, self.priors.inexact, levels)
        levels += self.priors.masking * levels.max(axis=1, keepdims=True) + 1e-30
        nyquist = self.per_order * 0.5 / self.freqs
        _over_surroundings(np.log(levels, out=levels), self.per_order // 2, nyquist, contrast)
        return contrast * self.clear if np.ndim(self.shadow) else contrast

    def lines(self, orders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whole orders' envelopes by channel, and signal-to-noise ratios, (n_frames, n_orders)."""
        bins = orders * self.per_order
        sides = min(self.per_order // 2, 2 * _LENGTH) * np.array([[-1], [1]])
        beside = uniform_filter1d(self.power[:, bins + sides], 5, axis=0, mode="nearest")
        noise = np.sqrt(beside.clip(0).prod(axis=1, dtype=float))
        noise += np.broadcast_to(self.shadow, self.power.shape)[:, bins]
        noise += self.priors.masking * self.power.max(axis=1, keepdims=True) + 1e-30
        # Beyond half the sampling rate the values would be vast, and spoil every running mean.
        is_possible = self.freqs[:, None] * orders < 0.5
        return self.values[..., bins] * is_possible, self.power[:, bins] / noise * is_possible


@lru_cache(maxsize=32)
def _window(hop: int) -> tuple[np.ndarray, np.ndarray]:
    """A frame's window, and the gain at each bin that makes up for it and for `_spread`."""
    places = np.arange(_LENGTH * hop) / hop
    window = np.exp(-2 * (places - _LENGTH / 2) ** 2)
    # Squared twice, as numpy's fourth power is slow.
    passed = np.square(np.sinc(places[: len(places) // 2] / _LENGTH) ** 2) * window.sum()
    return window.astype(np.float32), (1 / passed).astype(np.float32)


def _with_margins(course: Partial, cycles: float) -> tuple[np.ndarray, np.ndarray]:
    """The course, held steady past its ends; the times may lie outside the signal."""
    first, last = course.freqs[[0, -1]]
    before, after = np.ceil(course.start - cycles / first), np.ceil(course.stop + 2 * cycles / last)
    return np.concatenate([[before - 1], course.times, [after]]), np.concatenate(
        [[first], course.freqs, [last]]
    )


@kernel
def _blur(power: np.ndarray, reach: int, share: float, out: np.ndarray) -> None:
    """The mean of three frames, and a share of the mean of the bins within reach.

    Beside a loud line a faint one is its breath, not an order of a lower fundamental.
    """
    around = floats(power.shape[1])
    for m in range(len(power)):
        before, now, after = power[max(m - 1, 0)], power[m], power[min(m + 1, len(power) - 1)]
        own = out[m]
        for b in range(len(own)):
            own[b] = (before[b] + now[b] + after[b]) / 3
        _running_mean(own, reach, around)
        for b in range(len(own)):
            own[b] += share * max(around[b], 0.0)


@kernel
def _over_surroundings(levels: np.ndarray, reach: int, stops: np.ndarray, out: np.ndarray) -> None:
    """Each level less the mean of those within reach; zero from each frame's stop on."""
    around = floats(levels.shape[1])
    for m in range(len(levels)):
        own, row, stop = levels[m], out[m], stops[m]
        _running_mean(own, reach, around)
        for b in range(len(own)):
            row[b] = own[b] - around[b] if b < stop else 0.0


@inner
def _running_mean(values: np.ndarray, reach: int, out: np.ndarray) -> None:
    """As `uniform_filter1d`, which takes longer to be called than this takes to run."""
    last, total, share = len(values) - 1, 0.0, 1 / (2 * reach + 1)
    for b in range(reach):
        total += 2 * np.float64(values[b])
    for b in range(len(values)):
        entering, leaving = min(b + reach, 2 * last + 1 - b - reach), max(b - reach, reach - b - 1)
        total += values[entering]
        out[b] = total * share
        total -= values[leaving]


@kernel
def _spread(
    signal: np.ndarray,
    way: int,
    times: np.ndarray,
    speeds: np.ndarray,
    places: np.ndarray,
    grid: np.ndarray,
) -> None:
    """Share each sample among four points by a cubic B-spline, whose spectrum is known."""
    for j in range(len(times) - 1):
        half_rate = (speeds[j + 1] - speeds[j]) / (2 * (times[j + 1] - times[j]))
        for n in range(max(int(times[j]), 0), min(int(times[j + 1]), len(signal))):
            lag = n - times[j]
            place = places[j] + lag * (speeds[j] + lag * half_rate)
            i = int(place)
            if 1 <= place < len(grid) - 2:
                u, v = place - i, 1 - (place - i)
                sample = signal[n if way > 0 else len(signal) - 1 - n]
                grid[i - 1] += sample * (v * v * v / 6)
                grid[i] += sample * (2 / 3 - u * u * (1 - u / 2))
                grid[i + 1] += sample * (2 / 3 - v * v * (1 - v / 2))
                grid[i + 2] += sample * (u * u * u / 6)
