"""Modes with known tracks, and the random curves and envelopes that shape them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.signal.windows import tukey


class Voice(NamedTuple):
    """One mode over the whole signal. Its frequency and chirprate are NaN where it is silent."""

    wave: np.ndarray
    frequency: np.ndarray
    chirprate: np.ndarray
    unknowns: float  # About how many numbers describe it. An estimate takes in noise through each.


def oscillate(
    rng: Generator,
    frequency: np.ndarray,
    amplitude: np.ndarray | float,
    unknowns: float,
    *,
    real: bool = True,
) -> Voice:
    """A mode with a random starting phase, which is silent where its amplitude is zero."""
    cycles = cumulative_trapezoid(frequency, initial=0) + rng.random()
    wave = amplitude * np.exp(2j * np.pi * cycles)
    sounding = np.where(wave == 0, np.nan, 1)
    return Voice(
        wave.real if real else wave,
        sounding * ((frequency + 0.5) % 1 - 0.5),
        sounding * np.gradient(frequency, edge_order=2),
        unknowns,
    )


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def length(rng: Generator, shortest: int, longest: int = 20_000) -> int:
    return round(log_uniform(rng, shortest, longest))


def spaced(rng: Generator, count: int, low: float, high: float) -> np.ndarray:
    """Shuffled frequencies, one from the middle half of each equal step of the logarithm."""
    steps = (rng.permutation(count) + rng.uniform(0.25, 0.75, count)) / count
    return low * (high / low) ** steps


def wander(rng: Generator, n: int, turns: int) -> np.ndarray:
    """A smooth curve that spans -1 to 1 and changes direction at most `turns` times."""
    knots = np.linspace(0, n - 1, turns + 2)
    curve = CubicSpline(knots, rng.standard_normal(len(knots)), bc_type="natural")(np.arange(n))
    return 2 * (curve - curve.min()) / np.ptp(curve) - 1


def swell(rng: Generator, n: int) -> np.ndarray:
    """An amplitude within 10 dB below one that varies slowly by up to 30 %."""
    return log_uniform(rng, 0.32, 1) * (1 + rng.uniform(0, 0.3) * wander(rng, n, 2))


def gate(n: int, start: int, stop: int, taper: float) -> np.ndarray:
    """An envelope that is positive from `start` to `stop`, and fades for a share of that time."""
    return np.pad(tukey(stop - start + 2, taper)[1:-1], (start, n - stop))


def spans(rng: Generator, n: int, count: int) -> np.ndarray:
    """Rows of start and stop, with pauses before, between and after them."""
    durations = rng.uniform(0.5, 1.5, 2 * count + 1)
    durations[::2] *= log_uniform(rng, 0.3, 2)
    return (n * durations.cumsum()[:-1] / durations.sum()).astype(int).reshape(count, 2)
