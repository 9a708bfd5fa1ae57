"""A mode as two smooth curves: amplitude and phase."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .jit import kernel
from .smoothing import Smooth
from .track import Track


@dataclass(frozen=True, eq=False)
class Model:
    """``amplitude * exp(1j * phase)`` from ``start`` to ``stop``; the amplitude has a sign."""

    start: int
    stop: int
    width: float  # Of the window that found it.
    amplitude: Smooth
    phase: Smooth
    noise: float = np.inf  # Variance of the demodulated residual, per sample.

    @property
    def freedom(self) -> float:
        return self.amplitude.freedom + self.phase.freedom

    @cached_property
    def track(self) -> Track:
        count = max(4, int(2 * (self.stop - self.start) / self.width))
        times = self.start + (self.stop - self.start) * (np.arange(count) + 0.5) / count
        freqs, rates = (self.phase.spline(times, order) / (2 * np.pi) for order in (1, 2))
        amplitudes = abs(self.amplitude.spline(times))
        return Track(times, freqs, rates, amplitudes, self.width, self.start, self.stop)

    @cached_property
    def energy(self) -> float:
        """Of the complex mode."""
        return float(np.mean(self.track.amplitudes**2)) * (self.stop - self.start)

    def carrier(self) -> np.ndarray:
        return phasor(self.phase.spline(np.arange(self.start, self.stop, dtype=float)))

    def samples(self, real: bool, carrier: np.ndarray | None = None) -> np.ndarray:
        carrier = self.carrier() if carrier is None else carrier
        amplitude = self.amplitude.spline(np.arange(self.start, self.stop, dtype=float))
        return amplitude * (carrier.real if real else carrier)


@kernel
def phasor(phase: np.ndarray) -> np.ndarray:
    """``exp(1j * phase)`` by a series that vectorises: several times faster than numpy's."""
    out = np.empty(len(phase), np.complex128)
    for n in range(len(phase)):
        turns = phase[n] / (2 * np.pi)
        quarter = (turns - np.floor(turns + 0.5)) * (np.pi / 2)
        square = quarter * quarter
        cos = sin = 1.0
        for k in range(7, 0, -1):
            cos = 1 - cos * square * (1 / ((2 * k - 1) * 2 * k))
            sin = 1 - sin * square * (1 / (2 * k * (2 * k + 1)))
        sin *= quarter
        cos, sin = cos * cos - sin * sin, 2 * sin * cos
        out[n] = complex(cos * cos - sin * sin, 2 * sin * cos)
    return out
