"""A mode as two smooth curves: amplitude and phase."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numerics.jit import kernel
from .._numerics.phasor import cos_sin
from .._numerics.smoothing import Smooth
from .track import Track

_CHUNK = 2**14  # Samples whose temporaries stay in the cache.


@dataclass(frozen=True, eq=False)
class Model:
    """``amplitude * exp(1j * phase)`` from ``start`` to ``stop``; the amplitude has a sign."""

    start: int
    stop: int
    width: float  # Of the window that found it.
    amplitude: Smooth
    phase: Smooth
    noise: float = np.inf  # Variance of the demodulated residual, per sample.
    calm: float = np.inf  # The same away from bursts and from modes that are yet to be found.

    @property
    def freedom(self) -> float:
        return self.amplitude.freedom + self.phase.freedom

    @property
    def clarity(self) -> float:
        """The signal-to-noise ratio over one width."""
        return self.track.energy / (self.stop - self.start) * self.width / self.noise

    @cached_property
    def track(self) -> Track:
        count = max(4, int(2 * (self.stop - self.start) / self.width))
        times = self.start + (self.stop - self.start) * (np.arange(count) + 0.5) / count
        freqs, rates = (self.phase.spline(times, order) / (2 * np.pi) for order in (1, 2))
        amplitudes = abs(self.amplitude.spline(times))
        return Track(times, freqs, rates, amplitudes, self.width, self.start, self.stop)

    def part(self, start: int, stop: int) -> "Model":
        """What lies between two samples, with time counted from the first."""
        curves = []
        for curve in (self.amplitude, self.phase):
            knots = replace(curve.spline.knots, origin=curve.spline.knots.origin - start)
            curves.append(replace(curve, spline=replace(curve.spline, knots=knots)))
        first, last = max(self.start, start) - start, min(self.stop, stop) - start
        return Model(first, last, self.width, curves[0], curves[1], self.noise, self.calm)

    def render(self, real: bool) -> tuple[np.ndarray, np.ndarray]:
        """The mode's samples, and its unit carrier in single precision."""
        samples = np.empty(self.stop - self.start, float if real else complex)
        carrier = np.empty(len(samples), np.complex64)
        for first in range(self.start, self.stop, _CHUNK):
            last = min(first + _CHUNK, self.stop)
            part = slice(first - self.start, last - self.start)
            _modulate(
                self.amplitude.spline.sampled(first, last),
                self.phase.spline.sampled(first, last),
                samples[part].view(float),
                carrier[part].view(np.float32),
            )
        return samples, carrier


@kernel
def _modulate(
    amplitude: np.ndarray, phase: np.ndarray, samples: np.ndarray, carrier: np.ndarray
) -> None:
    """Complex outputs come as pairs of reals."""
    if len(samples) == len(phase):
        for n in range(len(phase)):
            cos, sin = cos_sin(phase[n])
            carrier[2 * n], carrier[2 * n + 1], samples[n] = cos, sin, amplitude[n] * cos
    else:
        for n in range(len(phase)):
            cos, sin = cos_sin(phase[n])
            carrier[2 * n], carrier[2 * n + 1] = cos, sin
            samples[2 * n], samples[2 * n + 1] = amplitude[n] * cos, amplitude[n] * sin
