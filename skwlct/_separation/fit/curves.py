"""A mode as two smooth curves: amplitude and phase."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._core.ridge import Ridge
from ..._numerics.jit import kernel
from ..._numerics.phasor import cos_sin
from ..._numerics.posterior import slope_variances
from ..._numerics.smoothing import Samples, Smooth, smooth
from ..._numerics.spline import Knots
from ..interface import Component
from ..model.knots import spread
from ..model.partial import Partial
from .rough import polar

_FIRST_CUTOFF = 2.0  # Radians per knot: nearly all that the knots can follow.
_POINTS_PER_KNOT, _FEWEST_POINTS = 3, 64  # At which the error of the frequency is kept.
_CHUNK = 2**14  # Samples whose temporaries stay in the cache.


@dataclass(frozen=True, eq=False)
class Curves:
    """``amplitude * exp(1j * phase)`` from ``start`` to ``stop``; the amplitude has a sign."""

    start: int
    stop: int
    width: float  # Between the partial's closer knots.
    amplitude: Smooth
    phase: Smooth
    limits: tuple[float, float]  # Of its span.
    noise: float = np.inf  # Variance of the demodulated residual, per sample.
    calm: float = np.inf  # The same away from bursts and from modes that are yet to be found.
    fades: tuple[int, int] = (0, 0)  # Samples at either end over which the finished mode dies away.

    @property
    def freedom(self) -> float:
        return self.amplitude.freedom + self.phase.freedom

    @classmethod
    def like(cls, partial: Partial, is_bound: bool) -> "Curves":
        """Loose curves through a partial, to start a fit from. They may be bound to its span."""
        width = float(np.quantile(partial.steps, 0.2))
        span, slack = (partial.start, partial.stop), width if is_bound else np.inf
        times = spread(span[0], span[1] - 1, width / 2) if width > 8 else np.arange(*span, 2.0)
        curves = _loose(times, *polar(partial.knots, times.astype(np.int64)), span, width)
        return cls(*span, width, *curves, (span[0] - slack, span[1] + slack))

    def through(self, times: np.ndarray, envelope: np.ndarray) -> "Curves":
        """Loose curves again, through a complex envelope about the present phase."""
        phase = self.phase.spline(times) + np.unwrap(np.angle(envelope))
        curves = _loose(times, abs(envelope), phase, (self.start, self.stop), self.width / 2)
        return replace(self, amplitude=curves[0], phase=curves[1])

    def changes_sign(self, silent: float) -> bool:
        """Whether the amplitude is heard on both sides of zero."""
        amplitude = self.amplitude.spline(spread(self.start, self.stop, self.width / 4))
        return bool(min(amplitude.max(), -amplitude.min()) > silent * abs(amplitude).max())

    def shifted(self, delay: int) -> "Curves":
        curves = []
        for curve in (self.amplitude, self.phase):
            knots = replace(curve.spline.knots, origin=curve.spline.knots.origin + delay)
            curves.append(replace(curve, spline=replace(curve.spline, knots=knots)))
        return replace(
            self,
            start=self.start + delay,
            stop=self.stop + delay,
            amplitude=curves[0],
            phase=curves[1],
            limits=(self.limits[0] + delay, self.limits[1] + delay),
        )

    def is_possible(self, real: bool, silent: float) -> bool:
        """Whether a real signal can have this frequency wherever the mode is heard."""
        times = spread(self.start, self.stop, self.width / 4)
        amplitude, freqs = (
            abs(self.amplitude.spline(times)),
            self.phase.spline(times, 1) / (2 * np.pi),
        )
        return not real or bool(
            np.all(abs(freqs[amplitude > silent * amplitude.max()] - 0.25) < 0.255)
        )

    def component(self, real: bool, present: np.ndarray) -> Component:
        span = self.start, self.stop
        amplitude, phase = self.amplitude.spline.sampled(*span), self.phase.spline.sampled(*span)
        phase[amplitude < 0] += np.pi
        for way, length in zip((1, -1), self.fades, strict=True):
            amplitude[::way][:length] *= fade_in(length)
        frequency, rate = (self.phase.spline.sampled(*span, order) for order in (1, 2))
        frequency /= 2 * np.pi
        rate /= 2 * np.pi
        if real:
            np.clip(frequency, 0, 0.5, out=frequency)
        ridge = Ridge(self.start, frequency, rate)
        noise = self.calm / (4 if real else 1)
        return Component(ridge, np.abs(amplitude, amplitude), phase, noise, self._errors(present))

    def _errors(self, present: np.ndarray) -> np.ndarray:
        """Some times, and the standard error of the frequency at each."""
        knots = self.phase.spline.knots
        begin = max(self.start, int(np.ceil(knots.origin)))
        end = min(self.stop, int(knots.origin + knots.step * knots.count) + 1)
        step = min(knots.step / _POINTS_PER_KNOT, (end - begin) / _FEWEST_POINTS)
        edges = np.arange(begin, end, max(int(step), 1))
        times = edges + (np.diff(edges, append=end) - 1) / 2
        weights = (
            np.add.reduceat(present[:end], edges, dtype=float) * self.amplitude.spline(times) ** 2
        )
        variances = self.noise / 2 * slope_variances(self.phase, times, weights)
        return np.array([times, np.sqrt(variances) / (2 * np.pi)])

    def render(self, real: bool, gains: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The mode's samples, and its unit carrier in single precision, times any ``gains``."""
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
        if gains is not None:
            samples *= gains[self.start : self.stop]
            carrier *= gains[self.start : self.stop]
        return samples, carrier


def _loose(
    times: np.ndarray, amplitude: np.ndarray, phase: np.ndarray, span: tuple[int, int], width: float
) -> tuple[Smooth, Smooth]:
    knots, cutoff = Knots.over(*span, width), _FIRST_CUTOFF / width
    # Against the level near by, so that a soft stretch is smoothed no more than a loud one.
    around = uniform_filter1d(amplitude**2, 25) + 1e-3 * np.mean(amplitude**2) + 1e-30
    levels = Samples(times, amplitude, np.ones(len(times)))
    angles = Samples(times, phase, amplitude**2 / around + 1e-6)
    return (
        smooth(levels, knots, order=2, cutoff=cutoff, reach=0),
        smooth(angles, knots, order=4, cutoff=cutoff),
    )


def fade_in(length: int) -> np.ndarray:
    return np.sin(np.pi / 2 * (np.arange(length) + 0.5) / max(length, 1)) ** 2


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
